"""Exchangeable slab probabilities τₕ ~ Beta(a, b), in CUSP form: πₕ = 1 − τ₍ₕ₎."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from cusp_core.arrays import Array
from cusp_core.priors.family import BetaFamily

# A grid in log(−log τ). Outside it π is 0 or 1 to ten decimals.
_GRID = np.linspace(-24.0, 3.3, 420)


def _binomial_pmf(trials: int, success: Array) -> Array:
    """Shape (*success.shape, trials + 1)."""
    k = np.arange(trials + 1)
    p = np.clip(success, 1e-300, 1 - 1e-16)[..., None]
    log_choose = -np.log(trials + 1) - special.betaln(k + 1, trials - k + 1)
    return np.exp(np.maximum(log_choose + k * np.log(p) + (trials - k) * np.log1p(-p), -700))


@dataclass(frozen=True)
class Exchangeable(BetaFamily):
    def sample_log_slab(self, rng: np.random.Generator, alpha: Array) -> Array:
        return -np.sort(np.logaddexp(0, -self._sample_log_odds(rng, alpha)), axis=1)

    def count_pmf(self) -> Array:
        nodes, weights = self.alpha.quadrature(200)
        a, b = self.shapes(nodes)
        return weights @ _binomial_pmf(self.columns, a[:, 0] / (a[:, 0] + b[:, 0]))

    @cached_property
    def _pi_cdf(self) -> Array:
        """P(πₕ ≤ 1 − t) = P(at least h of the τ exceed t), on the grid; (grid, H)."""
        nodes, weights = self.alpha.quadrature(48)
        a, b = self.shapes(nodes)
        exceeds = 1 - special.betainc(a[:, :1], b[:, :1], np.exp(-np.exp(_GRID)))
        pmf = np.tensordot(weights, _binomial_pmf(self.columns, exceeds), axes=1)
        return np.cumsum(pmf[:, :0:-1], axis=1)[:, ::-1]

    def pi_mean(self) -> Array:
        slope = np.exp(_GRID - np.exp(_GRID))  # dπ / d(grid)
        return 1 - np.trapezoid(self._pi_cdf * slope[:, None], _GRID, axis=0)

    def pi_quantiles(self, levels: Array) -> Array:
        probits = special.ndtri(np.clip(self._pi_cdf, 1e-12, 1 - 1e-12))
        at = [np.interp(special.ndtri(levels), column, _GRID) for column in probits.T]
        return -np.expm1(-np.exp(np.transpose(at)))
