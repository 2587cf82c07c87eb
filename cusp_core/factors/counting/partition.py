"""Giving every item to one scale, so that rᵢⱼ ≈ λᵢ λⱼ φ(scale of i, scale of j)."""

from dataclasses import dataclass, replace

import numpy as np

from cusp_core.arrays import Array
from cusp_core.factors.correlations.matrix import made_positive, standardised

FEWEST_ITEMS = 2
_MOST_ROUNDS = 25  # of alternating least squares
_SETTLING_ROUNDS = 2  # of λ and φ, before any item may move
_EM_STEPS = 10
_SETTLED_LOADING = 3e-3  # the search ends when no item moves and no loading changes by this much
_MOST_LOADING = 0.98  # keeps each uniqueness positive


@dataclass(frozen=True, eq=False)
class Partition:
    scale: Array  # (m,) whole numbers from 0
    loading: Array  # (m,) λ
    phi: Array  # (k, k)

    @property
    def sizes(self) -> Array:
        return np.bincount(self.scale, minlength=len(self.phi))

    @property
    def pattern(self) -> Array:
        return _pattern(self.scale, self.loading, len(self.phi))


def _pattern(scale: Array, loading: Array, count: int) -> Array:
    pattern = np.zeros((len(scale), count))
    pattern[np.arange(len(scale)), scale] = loading
    return pattern


def by_largest_loading(pattern: Array) -> Partition:
    """Give each item to its largest loading. A scale with too few items then takes those that lose
    least by joining it."""
    size, items, count = np.abs(pattern), np.arange(len(pattern)), pattern.shape[1]
    scale = size.argmax(axis=1)
    while (sizes := np.bincount(scale, minlength=count)).min() < FEWEST_ITEMS:
        smallest = sizes.argmin()
        loss = np.where(sizes[scale] > FEWEST_ITEMS, size[items, scale] - size[:, smallest], np.inf)
        scale[loss.argmin()] = smallest
    return Partition(scale, np.clip(pattern[items, scale], -0.95, 0.95), np.eye(count))


def _move_items(scale: Array, gain: Array) -> list[int]:
    """Make the best moves in `scale`, in place, and return the items that moved.

    `gain` (m, k) is each item's fit in each scale. No two moves share a scale, so that none undoes
    another's gain.
    """
    best = gain.argmax(axis=1)
    advantage = gain.max(axis=1) - gain[np.arange(len(scale)), scale]
    sizes, changed_scales, moved = np.bincount(scale), set[int](), []
    for item in np.argsort(-advantage)[: np.count_nonzero(advantage > 1e-9)]:
        if sizes[scale[item]] > FEWEST_ITEMS and changed_scales.isdisjoint(
            pair := (scale[item], best[item])
        ):
            changed_scales.update(pair)
            scale[item] = best[item]
            moved.append(item)
    return moved


def refined(correlation: Array, start: Partition) -> Partition:
    """Alternating least squares on the off-diagonal correlations, moving items between scales.

    No step depends on the items' order or signs.
    """
    scale, loading, items = start.scale.copy(), start.loading, np.arange(len(correlation))
    for iteration in range(_MOST_ROUNDS):
        pattern = _pattern(scale, loading, len(start.phi))
        weight, off_diagonal_product = (
            np.sum(pattern**2, axis=0) + 1e-9,
            correlation @ pattern - pattern,
        )
        phi = np.clip(pattern.T @ off_diagonal_product / np.outer(weight, weight), -1, 1)
        np.fill_diagonal(phi, 1)
        # For each item in each scale: its best loading, and the squares that this would explain.
        cross, structure = off_diagonal_product @ phi, (pattern @ phi) ** 2
        squares = structure.sum(axis=0) - structure + 1e-9
        fitted = np.clip(cross / squares, -_MOST_LOADING, _MOST_LOADING)
        # Half steps, since all loadings are updated at once, each given the others' old values.
        previous, loading = loading, (loading + fitted[items, scale]) / 2
        if iteration < _SETTLING_ROUNDS:
            continue
        moved = _move_items(scale, fitted * (2 * cross - fitted * squares))
        loading[moved] = fitted[moved, scale[moved]]
        if not moved and np.abs(loading - previous).max() < _SETTLED_LOADING:
            break
    return Partition(scale, loading, phi)


def placed(correlation: Array, fit: Partition) -> Partition:
    """Each item in the scale whose factor, measured by the other items, it correlates with most.

    Least squares would leave an item in a scale that it hardly loads on, if that suits its small
    correlations with all the rest.
    """
    pattern = fit.pattern
    weight = np.sum(pattern**2, axis=0) - pattern**2 + 1e-9
    structure = (correlation @ pattern - pattern) / weight
    return replace(by_largest_loading(structure), phi=fit.phi)


def _regression(pattern: Array, phi: Array, uniqueness: Array) -> tuple[Array, Array, Array]:
    """Ψ⁻¹Λ, the covariance of the factors given the items, and their product."""
    weighted = pattern / uniqueness[:, None]
    factor_covariance = np.linalg.inv(np.linalg.inv(phi) + pattern.T @ weighted)
    return weighted, factor_covariance, weighted @ factor_covariance


def discrepancy(correlation: Array, level: Partition) -> float:
    """½ tr(Ω⁻¹R − I)², after some EM steps towards the partition's maximum-likelihood Ω."""
    pattern, phi = level.pattern, made_positive(level.phi, 0.01)
    uniqueness, membership = np.maximum(1 - level.loading**2, 0.05), np.eye(len(phi))[level.scale]
    for _ in range(_EM_STEPS):
        _, factor_covariance, weights = _regression(pattern, phi, uniqueness)
        cross = correlation @ weights
        moments = factor_covariance + weights.T @ cross
        pattern, phi = membership * cross / np.sqrt(np.diag(moments)), standardised(moments)
        uniqueness = np.maximum(1 - np.sum(pattern**2, axis=1), 0.03)
    weighted, _, weights = _regression(pattern, phi, uniqueness)
    excess = correlation / uniqueness[:, None] - weights @ (weighted.T @ correlation)
    excess -= np.eye(len(excess))
    return float(np.sum(excess * excess.T) / 2)


def mean_squared_residual(correlation: Array, level: Partition) -> float:
    squares = (correlation - level.pattern @ level.phi @ level.pattern.T) ** 2
    return float((squares.sum() - np.trace(squares)) / (squares.size - len(squares)))
