"""Ordered answers as a latent standard normal value z, cut at thresholds.

An answer is in category k if τₖ < z ≤ τₖ₊₁, where τₖ = Φ⁻¹(the share of the answers below category
k), as in the two-step estimate of polychoric correlations (Olsson, 1979).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from cusp_core.arrays import Array


def normal_density(x: Array) -> Array:
    return np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi)


@dataclass(frozen=True, eq=False)
class Ratings:
    levels: dict[int, Array]  # position of an ordinal column → its answers, lowest first
    categories: Array  # (n, m) from 0; −1 for a cell that is missing or continuous
    cuts: Array  # (m, most categories + 1) the thresholds τ, from −∞, padded with ∞

    @cached_property
    def efficiency(self) -> Array:
        """(m,) the share of the latent variance that an answer reveals; 1 if it is continuous.

        Var E[z | answer] = Σₖ (φ(τₖ₊₁) − φ(τₖ))² / pₖ, where pₖ is the share of category k.
        """
        shares, density_steps = np.diff(special.ndtr(self.cuts)), np.diff(normal_density(self.cuts))
        return np.sum(density_steps**2 / np.maximum(shares, 1e-300), axis=1) + ~self.is_ordinal

    @property
    def is_ordinal(self) -> Array:
        return np.isfinite(self.cuts[:, 1])

    def categories_of(self, values: Array) -> Array:
        """As `categories`, for any rows. An answer that was never given counts as the nearest."""
        categories = np.full(values.shape, -1, np.int16)
        for i, levels in self.levels.items():
            nearest = np.searchsorted((levels[1:] + levels[:-1]) / 2, values[:, i])
            categories[:, i] = np.where(np.isnan(values[:, i]), -1, nearest)
        return categories


def ratings_of(values: Array, positions: list[int]) -> Ratings:
    categories = np.full(values.shape if positions else (0, values.shape[1]), -1, np.int16)
    levels, cumulative_shares = {}, {}
    for i in positions:
        is_observed = ~np.isnan(values[:, i])
        levels[i], categories[is_observed, i], counts = np.unique(
            values[is_observed, i], return_inverse=True, return_counts=True
        )
        cumulative_shares[i] = np.cumsum(counts)[:-1] / counts.sum()
    cuts = np.full((values.shape[1], max(map(len, levels.values()), default=1) + 1), np.inf)
    cuts[:, 0] = -np.inf
    for i, below in cumulative_shares.items():
        cuts[i, 1 : len(below) + 1] = special.ndtri(below)
    return Ratings(levels, categories, cuts)
