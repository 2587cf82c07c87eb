"""Generalized CUSP: independent sticks νₕ ~ Beta(aₕ, bₕ) and 1 − πₕ = ∏ (1 − νₗ)."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from cusp_core.arrays import Array
from cusp_core.priors.family import BetaFamily

_QUANTILE_DRAWS = 4000
_NEGLIGIBLE = 1e-14


def _thinning_matrix(a: float, b: float, size: int) -> Array:
    """Entry (k, r): the chance that k of r indicators pass a Beta(a, b) stick."""
    steps = np.arange(size - 1)

    def log_rising(shape: float) -> Array:  # log of shape (shape + 1) … (shape + j − 1) / j!
        return np.concatenate([[0.0], np.cumsum(np.log((shape + steps) / (steps + 1)))])

    stopped = linalg.toeplitz(np.r_[0.0, np.full(size - 1, -np.inf)], log_rising(a))
    return np.exp(stopped + log_rising(b)[:, None] - log_rising(a + b))


def _count_pmf(a: Array, b: Array, free_sticks: int) -> Array:
    """The exact law of H* = #{h: zₕ > h}, by recursion over the sticks.

    state[r, k]: r of the indicators not yet examined have passed every stick so far, and k
    columns were found active. States too unlikely to matter are cut off as they arise.
    """
    columns = len(a)
    pmf = np.zeros(columns + 1)
    state = np.zeros((columns + 1, 1))
    state[columns] = 1
    for stick in range(free_sticks):
        size = len(state)
        if stick == 0 or (a[stick], b[stick]) != (a[stick - 1], b[stick - 1]):
            thinning = _thinning_matrix(a[stick], b[stick], size)
        state = thinning[:size, :size] @ state
        found = state * (np.arange(size) / (columns - stick))[:, None]
        following = np.zeros((size, state.shape[1] + 1))
        following[:, :-1] = state - found
        following[:-1, 1:] += found[1:]
        rows = np.flatnonzero(following.sum(axis=1) > _NEGLIGIBLE)[-1] + 1
        counts = np.flatnonzero(following.sum(axis=0) > _NEGLIGIBLE)[-1] + 1
        state = following[:rows, :counts]
        if rows == 1:
            break
    pmf[: state.shape[1]] = state.sum(axis=0)
    return pmf / pmf.sum()


@dataclass(frozen=True)
class StickBreaking(BetaFamily):
    last_stick_one: bool
    infinite: bool

    @property
    def max_count(self) -> int:
        return self.columns - self.last_stick_one

    def sample_log_slab(self, rng: np.random.Generator, alpha: Array) -> Array:
        log_slab = -np.cumsum(np.logaddexp(0, self._sample_log_odds(rng, alpha)), axis=1)
        log_slab[:, self.max_count :] = -np.inf
        return log_slab

    def count_pmf(self) -> Array:
        nodes, weights = self.alpha.quadrature(40)
        laws = [_count_pmf(a, b, self.max_count) for a, b in zip(*self.shapes(nodes), strict=True)]
        return weights @ np.array(laws)

    def _mean_left_over(self) -> Array:
        nodes, weights = self.alpha.quadrature(200)
        a, b = self.shapes(nodes)
        return weights @ np.cumprod(b / (a + b), axis=1)

    def pi_mean(self) -> Array:
        mean = 1 - self._mean_left_over()
        mean[self.max_count :] = 1
        return mean

    def pi_quantiles(self, levels: Array) -> Array:
        b = self.shapes(np.array([self.alpha.mean]))[1][0]
        if self.alpha.learned or np.any(self.a != 1) or np.ptp(b) > 0:
            rng = np.random.default_rng(0)
            log_slab = self.sample_log_slab(rng, self.alpha.sample(rng, _QUANTILE_DRAWS))
            return np.quantile(-np.expm1(log_slab), levels, axis=0)
        # Beta(1, b) sticks: −log(1 − πₕ) is Gamma(h, b).
        depth = special.gammaincinv(np.arange(1, self.columns + 1), levels[:, None]) / b[0]
        depth[:, self.max_count :] = np.inf
        return -np.expm1(-depth)

    def truncation_loss(self) -> float:
        return float(self._mean_left_over()[-1]) if self.infinite else 0.0
