"""The multiplicative gamma process of Bhattacharya and Dunson (2011)."""

from dataclasses import dataclass

import numpy as np

from cusp_core.arrays import Array
from cusp_core.model.priors.family import log_gamma_draws

_DRAWS = 4000  # from which the distribution function and quantiles of θ are estimated
# Beyond this, θ and the loadings that it scales would overflow when squared.
_LOG_LIMIT = 300.0


@dataclass(frozen=True)
class MultiplicativeGamma:
    """1/θₕ = δ₁ … δₕ with δ₁ ~ Gamma(first, 1) and the others Gamma(later, 1).

    A loading is √θₕ times a t variable. There is no spike, so a count needs a threshold.
    """

    columns: int
    first: float
    later: float
    freedom: float  # of the t law

    @property
    def shrinks_in_mean(self) -> bool:
        """E(θₕ₊₁) / E(θₕ) = 1 / (later − 1), so the mean falls only when later > 2."""
        return self.later > 2

    def sample_theta(self, rng: np.random.Generator, draws: int) -> Array:
        shapes = np.full((draws, self.columns), float(self.later))
        shapes[:, 0] = self.first
        log_theta = -np.cumsum(log_gamma_draws(rng, shapes), axis=1)
        return np.exp(np.clip(log_theta, -_LOG_LIMIT, _LOG_LIMIT))

    def sample_loadings(self, rng: np.random.Generator, draws: int, variables: int) -> Array:
        """(draws, variables, H)"""
        spread = np.sqrt(self.sample_theta(rng, draws))[:, None]
        return spread * rng.standard_t(self.freedom, (draws, variables, self.columns))

    def theta_cdf(self, epsilon: float) -> Array:
        return np.mean(self.sample_theta(np.random.default_rng(0), _DRAWS) <= epsilon, axis=0)

    def theta_quantiles(self, levels: Array) -> Array:
        return np.quantile(self.sample_theta(np.random.default_rng(0), _DRAWS), levels, axis=0)
