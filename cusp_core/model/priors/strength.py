"""The strength parameter α: a fixed number or gamma-distributed."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from cusp_core.arrays import Array

_NEGLECTED_TAIL = 1e-10  # the probability of α beyond each end of the quadrature
_NEAR_ZERO = 0.05  # a range of √α that starts below this share of its end is extended to 0
_jacobi_rule = lru_cache(maxsize=512)(special.roots_jacobi)


@dataclass(frozen=True)
class Alpha:
    """α = `fixed`, or α ~ Gamma(shape, rate) with mean shape / rate."""

    fixed: float | None = None
    shape: float = 1.0
    rate: float = 1.0

    @property
    def learned(self) -> bool:
        return self.fixed is None

    @property
    def mean(self) -> float:
        return self.shape / self.rate if self.fixed is None else self.fixed

    def sample(self, rng: np.random.Generator, draws: int) -> Array:
        if self.fixed is not None:
            return np.full(draws, self.fixed)
        return np.maximum(rng.gamma(self.shape, 1 / self.rate, draws), 1e-200)

    def quadrature(self, most_nodes: int) -> tuple[Array, Array]:
        """Nodes and weights for averaging over α.

        The rule works on √α, where a Poisson-like law of the count has constant width.
        """
        if self.fixed is not None:
            return np.array([self.fixed]), np.ones(1)
        tails = np.array([_NEGLECTED_TAIL, 1 - _NEGLECTED_TAIL])
        low, high = np.sqrt(special.gammaincinv(self.shape, tails) / self.rate)
        size = min(most_nodes, int(20 + 6 * (high - low)))
        power = 2 * self.shape - 1
        if low < _NEAR_ZERO * high:  # the density may be singular at 0: Gauss–Jacobi carries it
            points, weights = _jacobi_rule(size, 0, power)
            roots = high * (points + 1) / 2
            log_density = -self.rate * roots**2
        else:
            points, weights = special.roots_legendre(size)
            roots = low + (high - low) * (points + 1) / 2
            log_density = power * np.log(roots) - self.rate * roots**2
        return roots**2, special.softmax(np.log(weights) + log_density)
