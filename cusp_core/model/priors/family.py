"""What the exchangeable and the stick-breaking families share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from cusp_core.arrays import Array
from cusp_core.model.priors.strength import Alpha


def binomial_pmf(trials: int, success: Array) -> Array:
    """P(k successes) for k = 0 … trials; shape (*success.shape, trials + 1)."""
    k = np.arange(trials + 1)
    p = np.clip(success, 1e-300, 1 - 1e-16)[..., None]
    log_choose = -np.log(trials + 1) - special.betaln(k + 1, trials - k + 1)
    return np.exp(np.maximum(log_choose + k * np.log(p) + (trials - k) * np.log1p(-p), -700))


def log_gamma_draws(rng: np.random.Generator, shape: Array) -> Array:
    """Logs of Gamma(shape, 1) draws; the draws themselves underflow when the shape is small.

    Gamma(s) is Gamma(s + 1) × U^(1/s), for uniform U (Marsaglia and Tsang, 2000).
    """
    return np.log(rng.gamma(shape + 1)) - rng.standard_exponential(shape.shape) / shape


@dataclass(frozen=True)
class BetaFamily(ABC):
    """A law of increasing spike probabilities π₁ … π_H, made from H beta variables.

    Variable h is Beta(a[h] + a_per_alpha[h] α, b[h] + b_per_alpha[h] α).
    """

    alpha: Alpha
    a: Array  # (H,), as are the next three
    a_per_alpha: Array
    b: Array
    b_per_alpha: Array

    @property
    def columns(self) -> int:
        return len(self.a)

    @property
    def max_count(self) -> int:
        return self.columns

    def shapes(self, alpha: Array) -> tuple[Array, Array]:
        """The beta shapes, each (len(alpha), H)."""
        return (
            self.a + np.outer(alpha, self.a_per_alpha),
            self.b + np.outer(alpha, self.b_per_alpha),
        )

    def _sample_log_odds(self, rng: np.random.Generator, alpha: Array) -> Array:
        a, b = self.shapes(alpha)
        return log_gamma_draws(rng, a) - log_gamma_draws(rng, b)

    @abstractmethod
    def sample_log_slab(self, rng: np.random.Generator, alpha: Array) -> Array:
        """Draws of log(1 − πₕ), decreasing in h; one row for each α."""

    @abstractmethod
    def count_pmf(self) -> Array:
        """P(H* = k) for k = 0 … H."""

    @abstractmethod
    def pi_mean(self) -> Array:
        """E(πₕ)."""

    @abstractmethod
    def pi_quantiles(self, levels: Array) -> Array:
        """Quantiles of πₕ, (len(levels), H)."""

    def truncation_loss(self) -> float:
        """Expected stick mass beyond column H, for a process with infinitely many columns."""
        return 0.0
