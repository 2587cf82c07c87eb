"""The generalized CUSP prior (Frühwirth-Schnatter, 2023), with independent beta sticks.

νₕ ~ Beta(aₕ, bₕ), and column h is active with probability 1 − πₕ = Πₗ≤ₕ (1 − νₗ). Equivalently, it
is active if zₕ > h, where the indicator zₕ is the first stick that stops it, and stick ℓ stops each
indicator that reaches it with probability νₗ.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from cusp_core.arrays import Array
from cusp_core.model.priors.family import BetaFamily, binomial_pmf
from cusp_core.model.priors.strength import Alpha

_QUANTILE_DRAWS = 4000  # for quantiles of πₕ that have no closed form
_NEGLIGIBLE = 1e-13  # the probability below which the recursion drops a state
_MANY_STICKS = 10  # with fewer, the recursion is quick, and more exact than a quadrature
_BATCH = 200_000  # matrix entries worked on at once: enough to hide NumPy's cost per call


def _thinning(a: Array, b: Array, size: int) -> tuple[Array, Array, Array]:
    """The beta-binomial chance that k of r indicators pass a Beta(a[i], b[i]) stick.

    It is returned in factors, as passed[i, k] × stopped[i, k, r] / total[i, r], for k, r < size.
    """
    counts = np.arange(size)
    # The damping cancels in the product, and keeps each factor below e^size, against overflow.
    damping = (size / (a + b + size))[:, None]

    def rising(shape: Array) -> Array:  # shape (shape + 1) … (shape + j − 1) / j!, damped
        ratios = damping * (shape[:, None] + counts[:-1]) / counts[1:]
        return np.cumprod(np.column_stack([np.ones(len(shape)), ratios]), axis=1)

    padded = np.column_stack([np.zeros((len(a), size - 1)), rising(a)])
    stopped = sliding_window_view(padded, size, axis=1)[:, ::-1].copy()  # entry r − k of a row
    return rising(b), stopped, rising(a + b)


def _count_mass(a: Array, b: Array, weights: Array, free_sticks: int) -> Array:
    """The exact law of H* = #{h: zₕ > h}, as a weighted sum over rows of shapes.

    state[i, r, k]: r of the indicators not yet examined have passed every stick so far, and k
    columns are active so far. States too unlikely to matter are cut off as they arise.

    `a` and `b` are (nodes, H), and `weights` (nodes,) are those of the quadrature over α.
    """
    laws, columns = a.shape
    changes = np.r_[True, np.any((np.diff(a) != 0) | (np.diff(b) != 0), axis=0)]
    mass = np.zeros(columns + 1)
    state = np.zeros((laws, columns + 1, 1))
    state[:, columns, 0] = weights
    for stick in range(free_sticks):
        size = state.shape[1]
        if changes[stick]:
            passed, stopped, total = _thinning(a[:, stick], b[:, stick], size)
        thinned = stopped[:, :size, :size] @ (state / total[:, :size, None])
        active = passed[:, :size] * np.arange(size) / (columns - stick)
        state = np.zeros((laws, size, state.shape[2] + 1))
        state[:, :, :-1] = thinned * (passed[:, :size] - active)[:, :, None]
        state[:, :-1, 1:] += thinned[:, 1:] * active[:, 1:, None]
        rows, counts = _extent(state.sum(axis=(0, 2))), _extent(state.sum(axis=(0, 1)))
        state = state[:, :rows, :counts]
        if rows == 1:
            break
    mass[: state.shape[2]] = state.sum(axis=(0, 1))
    return mass


def _poisson_count_mass(b: Array, weights: Array, sticks: int) -> Array:
    """The law of H* for Beta(1, b) sticks, whose −log(1 − πₕ) form a Poisson process of rate b.

    Given the next point T, those before it are uniform, so H* is binomial with p = (1 − e⁻ᵀ) / T.
    """
    gammas, chances = Alpha(shape=sticks + 1).quadrature(60)
    depth = gammas / b[:, None]
    return weights @ (chances @ binomial_pmf(sticks, -np.expm1(-depth) / depth))


def _extent(mass: Array) -> int:
    return int(np.flatnonzero(mass > _NEGLIGIBLE).max(initial=0)) + 1


@dataclass(frozen=True)
class StickBreaking(BetaFamily):
    last_stick_one: bool
    infinite: bool

    @property
    def max_count(self) -> int:
        return self.columns - self.last_stick_one

    @property
    def _is_dirichlet(self) -> bool:
        """Whether all sticks are Beta(1, b), with one b."""
        a, b = self.shapes(np.array([1.0, 2.0]))  # shapes are linear in α, so two values tell
        return bool(np.all(a == 1) and np.all(b == b[:, :1]))

    def sample_log_slab(self, rng: np.random.Generator, alpha: Array) -> Array:
        log_slab = -np.cumsum(np.logaddexp(0, self._sample_log_odds(rng, alpha)), axis=1)
        log_slab[:, self.max_count :] = -np.inf
        return log_slab

    def count_pmf(self) -> Array:
        nodes, weights = self.alpha.quadrature(40)
        a, b = self.shapes(nodes)
        if self.max_count >= _MANY_STICKS and self._is_dirichlet:
            mass = _poisson_count_mass(b[:, 0], weights, self.max_count)
            return np.pad(mass, (0, self.columns - self.max_count))
        step = max(_BATCH // self.columns**2, 1)
        batches = [slice(first, first + step) for first in range(0, len(nodes), step)]
        masses = [_count_mass(a[i], b[i], weights[i], self.max_count) for i in batches]
        return np.sum(masses, axis=0) / np.sum(masses)

    def _mean_left_over(self) -> Array:
        """E Πₗ≤ₕ (1 − νₗ), the stick that is left after each break; (H,)."""
        nodes, weights = self.alpha.quadrature(200)
        a, b = self.shapes(nodes)
        return weights @ np.cumprod(b / (a + b), axis=1)

    def pi_mean(self) -> Array:
        mean = 1 - self._mean_left_over()
        mean[self.max_count :] = 1
        return mean

    def pi_quantiles(self, levels: Array) -> Array:
        h, levels = np.arange(1, self.columns + 1), levels[:, None]
        b = self.shapes(np.array([self.alpha.mean]))[1][0]
        if not self._is_dirichlet or (self.alpha.learned and self.b.any()):
            rng = np.random.default_rng(0)
            log_slab = self.sample_log_slab(rng, self.alpha.sample(rng, _QUANTILE_DRAWS))
            return np.quantile(-np.expm1(log_slab), levels[:, 0], axis=0)
        # Beta(1, b) sticks: −log(1 − πₕ) is Gamma(h, b), and a multiple of F if b is gamma too.
        if self.alpha.learned:
            depth = special.fdtri(2 * h, 2 * self.alpha.shape, levels) * h / b[0]
        else:
            depth = special.gammaincinv(h, levels) / b[0]
        depth[:, self.max_count :] = np.inf
        return -np.expm1(-depth)

    def truncation_loss(self) -> float:
        return float(self._mean_left_over()[-1]) if self.infinite else 0.0
