"""Rotating a stack of loading matrices (draws, m, k) at once, by Jennrich's gradient projection.

Each function returns the patterns and the factor correlations.
"""

from collections.abc import Callable

import numpy as np

from cusp_core.arrays import Array

_MOST_ITERATIONS = 400
_PROMAX_POWER = 4


def nearest_rotation(matrices: Array) -> Array:
    left, _, right = np.linalg.svd(matrices)
    return left @ right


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
        if np.mean(np.abs(rotated - previous).max(axis=(1, 2)) < tolerance) >= 0.99:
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
    loadings: Array, tolerance: float, most: int = 2 * _MOST_ITERATIONS
) -> tuple[Array, Array]:
    """Without Kaiser's normalisation, as in R's psych. Each draw keeps its own step size."""

    def evaluate(unrotated: Array, axes: Array) -> tuple[Array, Array]:
        inverse = np.linalg.inv(axes)
        patterns = unrotated @ inverse.mT
        value, slope = quartimin(patterns)
        gradient = -(patterns.mT @ slope @ inverse).mT
        return value, gradient - axes * np.sum(axes * gradient, axis=1, keepdims=True)

    axes, step = _identities(loadings), np.ones(len(loadings))
    value, gradient = evaluate(loadings, axes)
    for _ in range(most):
        steepness = np.sum(gradient**2, axis=(1, 2))
        moving = np.flatnonzero(steepness > tolerance**2)
        if not len(moving):
            break
        trial = axes[moving] - step[moving, None, None] * gradient[moving]
        trial /= np.linalg.norm(trial, axis=1, keepdims=True)
        new_value, new_gradient = evaluate(loadings[moving], trial)
        better = value[moving] - new_value > step[moving] * steepness[moving] / 2
        taken = moving[better]
        axes[taken], value[taken] = trial[better], new_value[better]
        gradient[taken] = new_gradient[better]
        step[moving] *= np.where(better, 1.5, 0.5)
    return loadings @ np.linalg.inv(axes).mT, axes.mT @ axes


ROTATIONS: dict[str, Callable[[Array, float], tuple[Array, Array]]] = {
    "oblimin": oblimin,
    "varimax": varimax,
    "promax": promax,
}
