"""Exchangeable slab probabilities τₕ ~ Beta(a, b), in CUSP form: πₕ = 1 − τ₍ₕ₎.

τ₍₁₎ ≥ … ≥ τ₍H₎ are the sorted probabilities, and πₕ is the spike probability of column h
(Frühwirth-Schnatter, 2023). Given α, H* is Binomial(H, a / (a + b)). The depth of a column is
−log(1 − πₕ).
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import special

from cusp_core.arrays import Array
from cusp_core.model.priors.family import BetaFamily, binomial_pmf
from cusp_core.model.priors.strength import Alpha

# A grid in log(−log τ). Outside it π is 0 or 1 to ten decimals.
_GRID = np.linspace(-24.0, 3.3, 420)
_REFERENCE_SHAPE = 1000.0  # so large that no −log τ worth knowing lies above the grid


@dataclass(frozen=True)
class Exchangeable(BetaFamily):
    def sample_log_slab(self, rng: np.random.Generator, alpha: Array) -> Array:
        return -np.sort(np.logaddexp(0, -self._sample_log_odds(rng, alpha)), axis=1)

    def count_pmf(self) -> Array:
        nodes, weights = self.alpha.quadrature(200)
        a, b = self.shapes(nodes)
        return weights @ binomial_pmf(self.columns, a[:, 0] / (a[:, 0] + b[:, 0]))

    @cached_property
    def _pi_cdf(self) -> Array:
        """P(πₕ ≤ 1 − t) = P(at least h of the τ exceed t), on the grid; (grid, H)."""
        nodes, weights = self.alpha.quadrature(48)
        a, b = self.shapes(nodes)
        exceeds = 1 - special.betainc(a[:, :1], b[:, :1], np.exp(-np.exp(_GRID)))
        pmf = np.tensordot(weights, binomial_pmf(self.columns, exceeds), axes=1)
        return np.cumsum(pmf[:, :0:-1], axis=1)[:, ::-1]

    @property
    def _is_1pb(self) -> bool:
        """Whether τ ~ Beta(sα, 1), so that −log τ is exponential, which saves most of the work."""
        return self.a[0] == 0 and self.b[0] == 1 and self.b_per_alpha[0] == 0

    def pi_mean(self) -> Array:
        if self._is_1pb:  # the gaps between sorted exponentials are exponential and independent
            nodes, weights = self.alpha.quadrature(200)
            rates = self.shapes(nodes)[0] * np.arange(self.columns, 0, -1)
            return 1 - weights @ np.cumprod(rates / (rates + 1), axis=1)
        slope = np.exp(_GRID - np.exp(_GRID))  # dπ / d(grid)
        return 1 - np.trapezoid(self._pi_cdf * slope[:, None], _GRID, axis=0)

    def depth_quantiles(self, levels: Array) -> Array:
        """Quantiles of −log(1 − πₕ)."""
        probits = special.ndtri(np.clip(self._pi_cdf, 1e-12, 1 - 1e-12))
        log_depths = [np.interp(special.ndtri(levels), column, _GRID) for column in probits.T]
        return np.exp(np.transpose(log_depths))

    def pi_quantiles(self, levels: Array) -> Array:
        shape = self.a_per_alpha[0] * self.alpha.mean
        if not self._is_1pb or shape > _REFERENCE_SHAPE:
            return -np.expm1(-self.depth_quantiles(levels))
        alpha_shape = self.alpha.shape if self.alpha.learned else None
        depths = _reference_depths(self.columns, alpha_shape, tuple(levels))
        return -np.expm1(-depths * _REFERENCE_SHAPE / shape)


@lru_cache(maxsize=512)
def _reference_depths(columns: int, alpha_shape: float | None, levels: tuple[float, ...]) -> Array:
    """Quantiles of the depths under 1PB at one mean of α. Any other mean only rescales them."""
    alpha = Alpha(None, alpha_shape, alpha_shape) if alpha_shape else Alpha(1.0)
    zero, one = np.zeros(columns), np.ones(columns)
    reference = Exchangeable(alpha, zero, _REFERENCE_SHAPE * one, one, zero)
    return reference.depth_quantiles(np.array(levels))
