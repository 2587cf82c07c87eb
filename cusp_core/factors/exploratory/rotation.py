"""Rotating a stack of loading matrices (draws, m, k) at once.

Varimax is Kaiser's (1958), promax that of Hendrickson and White (1964), and direct oblimin that of
Jennrich and Sampson (1966), minimised by gradient projection. Each rotation returns the patterns
(draws, m, k) and the factor correlations (draws, k, k).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from cusp_core.arrays import Array
from cusp_core.factors.exploratory.extraction import canonical

_MOST_ITERATIONS = 400
_PROMAX_POWER = 4  # the default of R's `promax`
_RANDOM_STARTS = 14  # a criterion can have several local optima
_SAME_OPTIMUM = 1e-4  # relative difference in the criterion
_CONVERGED_SHARE = 0.99  # varimax ends once this share of the stack has converged


class Rotated(NamedTuple):
    pattern: Array  # (m, k)
    phi: Array  # (k, k)
    optimum: Array  # (m, k) where the criterion is least: the pattern or, for promax, its varimax


def nearest_rotation(matrices: Array) -> Array:
    """The orthogonal matrix nearest to each, in least squares."""
    left, _, right = np.linalg.svd(matrices)
    return left @ right


def turned_to(loadings: Array, target: Array) -> Array:
    """The orthogonal Procrustes rotation of the loadings to the target."""
    return loadings @ nearest_rotation(loadings.mT @ target)


def rearranged(pattern: Array, phi: Array, order: Array, signs: Array) -> tuple[Array, Array]:
    return pattern[..., order] * signs, phi[..., order, :][..., order] * np.outer(signs, signs)


def matching(pattern: Array, target: Array) -> tuple[Array, Array]:
    """The order and signs that bring its factors nearest the target's."""
    match = target.T @ pattern
    order = scipy.optimize.linear_sum_assignment(-np.abs(match))[1]
    return order, np.where(match[np.arange(len(order)), order] < 0, -1, 1)


def _identities(loadings: Array) -> Array:
    return np.tile(np.eye(loadings.shape[2]), (len(loadings), 1, 1))


def varimax(loadings: Array, tolerance: float, most: int = _MOST_ITERATIONS) -> tuple[Array, Array]:
    """With Kaiser's normalisation, as in R's `varimax`."""
    lengths = np.linalg.norm(loadings, axis=2, keepdims=True) + 1e-300
    unit = rotated = loadings / lengths
    for _ in range(most):
        squares = rotated**2
        gradient = unit.mT @ (rotated * (squares - squares.mean(axis=1, keepdims=True)))
        previous, rotated = rotated, unit @ nearest_rotation(gradient)
        if np.mean(np.abs(rotated - previous).max(axis=(1, 2)) < tolerance) >= _CONVERGED_SHARE:
            break
    return rotated * lengths, _identities(loadings)


def promax(loadings: Array, tolerance: float, most: int = _MOST_ITERATIONS) -> tuple[Array, Array]:
    """Varimax, then the least-squares fit to its fourth powers, as in R's `promax`."""
    simple = varimax(loadings, tolerance, most)[0]
    transform = np.linalg.pinv(simple) @ (simple * np.abs(simple) ** (_PROMAX_POWER - 1))
    inverse = np.linalg.pinv(transform)
    scale = np.linalg.norm(inverse, axis=2, keepdims=True)
    axes = inverse / scale
    return simple @ transform * scale.mT, axes @ axes.mT


def quartimin(patterns: Array) -> tuple[Array, Array]:
    """The criterion of direct oblimin with δ = 0, and its gradient."""
    squares = patterns**2
    others = squares @ (1 - np.eye(patterns.shape[2]))
    return np.einsum("dik,dik->d", squares, others) / 4, patterns * others


def oblimin(
    loadings: Array, tolerance: float, most: int = 2 * _MOST_ITERATIONS, axes: Array | None = None
) -> tuple[Array, Array]:
    """Without Kaiser's normalisation, as in R's psych. Each draw keeps its own step size."""

    def evaluate(unrotated: Array, axes: Array) -> tuple[Array, Array]:
        inverse = np.linalg.inv(axes)
        patterns = unrotated @ inverse.mT
        value, pattern_gradient = quartimin(patterns)
        gradient = -(patterns.mT @ pattern_gradient @ inverse).mT
        return value, gradient - axes * np.sum(axes * gradient, axis=1, keepdims=True)

    axes = _identities(loadings) if axes is None else np.tile(axes, (len(loadings), 1, 1))
    step = np.ones(len(loadings))
    value, gradient = evaluate(loadings, axes)
    for _ in range(most):
        squared_norm = np.sum(gradient**2, axis=(1, 2))
        moving = np.flatnonzero(squared_norm > tolerance**2)
        if not len(moving):
            break
        trial = axes[moving] - step[moving, None, None] * gradient[moving]
        trial /= np.linalg.norm(trial, axis=1, keepdims=True)
        new_value, new_gradient = evaluate(loadings[moving], trial)
        better = value[moving] - new_value > step[moving] * squared_norm[moving] / 2
        accepted = moving[better]
        axes[accepted], value[accepted] = trial[better], new_value[better]
        gradient[accepted] = new_gradient[better]
        step[moving] *= np.where(better, 1.5, 0.5)
    return loadings @ np.linalg.inv(axes).mT, axes.mT @ axes


def unrotated(loadings: Array, tolerance: float) -> tuple[Array, Array]:
    """The canonical axes of maximum likelihood, as in R's `factanal`."""
    return np.array([canonical(one) for one in loadings]), _identities(loadings)


OBLIQUE = ("oblimin", "promax")
ROTATIONS: dict[str, Callable[[Array, float], tuple[Array, Array]]] = {
    "oblimin": oblimin,
    "varimax": varimax,
    "promax": promax,
    "none": unrotated,
}


def _criterion(patterns: Array, rotation: str) -> Array:
    if rotation == "oblimin":
        return quartimin(patterns)[0]
    unit = patterns / (np.linalg.norm(patterns, axis=2, keepdims=True) + 1e-300)
    return -np.var(unit**2, axis=1).sum(axis=1)


def local_rotations(loadings: Array, rotation: str) -> list[Rotated]:
    """The optima that several starts reach, best first, each with its largest factor first.

    The starts are the unrotated axes, as in R's psych, their varimax, and random ones.
    """
    size = loadings.shape[1]
    if rotation == "none":
        axes = canonical(loadings)
        axes = axes[:, np.argsort(-np.sum(axes**2, axis=0), kind="stable")]
        return [Rotated(axes, np.eye(size), axes)]
    random_matrices = np.random.default_rng(0).standard_normal((_RANDOM_STARTS, size, size))
    starts = np.array([loadings, *(loadings @ nearest_rotation(random_matrices))])
    if rotation == "oblimin":
        starts = np.concatenate([starts, varimax(starts[:1], 1e-6)[0]])
        patterns, phis = oblimin(starts, 1e-5)
        optima = patterns
    else:
        optima = varimax(starts, 1e-7)[0]
        patterns, phis = ROTATIONS[rotation](optima, 1e-7)
    values, solutions, previous_value = _criterion(optima, rotation), [], -np.inf
    for start in np.argsort(values, kind="stable"):
        if values[start] - previous_value > _SAME_OPTIMUM * abs(values[start]) + 1e-9:
            order = np.argsort(-np.sum(patterns[start] * (patterns[start] @ phis[start]), axis=0))
            ordered = rearranged(patterns[start], phis[start], order, np.ones(size))
            solutions.append(Rotated(*ordered, optima[start][:, order]))
            previous_value = values[start]
    return solutions


def complexity(stack: Array, loadings: Array, reference: Rotated, rotation: str) -> Array:
    """Each matrix's criterion, under the transformation that takes `loadings` to the reference."""
    return _criterion(stack @ np.linalg.lstsq(loadings, reference.optimum)[0], rotation)


def rotated_like(stack: Array, reference: Rotated, rotation: str) -> tuple[Array, Array]:
    """Rotate each matrix from the reference's axes, and give it that solution's order and signs."""
    if rotation == "oblimin":
        values, vectors = np.linalg.eigh(reference.phi)
        axes = (vectors * np.sqrt(np.maximum(values, 1e-12))) @ vectors.T
        patterns, phis = oblimin(turned_to(stack, reference.pattern @ axes), 1e-3, axes=axes)
    else:
        patterns, phis = ROTATIONS[rotation](turned_to(stack, reference.optimum), 1e-3)
    for draw, pattern in enumerate(patterns):
        patterns[draw], phis[draw] = rearranged(
            pattern, phis[draw], *matching(pattern, reference.pattern)
        )
    return patterns, phis
