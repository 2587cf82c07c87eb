"""Pairs of items that nearly repeat each other."""

from typing import NamedTuple

import numpy as np
from scipy import special

from cusp_core.arrays import Array
from cusp_core.structure.correlations import Correlations

_CORRELATION = 0.9
_RESIDUAL, _LEAST_CORRELATION, _LEAD = 0.3, 0.5, 0.1


class Twins(NamedTuple):
    first: int
    second: int
    chance: float  # that the pair is beyond a limit in the population too


def _beyond(correlations: Array, limit: float) -> Array:
    return np.arctanh(np.clip(correlations, 0, 0.999)) - np.arctanh(limit)


def near_twins(correlations: Correlations, common_part: Array | None = None) -> list[Twins]:
    """Those that correlate very highly or, given what factors explain, far more than that."""
    matrix, size = correlations.matrix, np.abs(correlations.matrix)
    beyond = _beyond(size, _CORRELATION)
    if common_part is not None:
        unique = np.sqrt(1 - np.diag(common_part))
        left_over = np.sign(matrix) * (matrix - common_part) / np.outer(unique, unique)
        # A poor solution leaves much between all items of a scale; twins are closer than the rest.
        next_best = np.sort(size, axis=1)[:, -3]
        apart = size >= np.maximum(
            np.maximum.outer(next_best, next_best) + _LEAD, _LEAST_CORRELATION
        )
        beyond = np.where(apart, np.maximum(beyond, _beyond(left_over, _RESIDUAL)), beyond)
    chances = special.ndtr(beyond * np.sqrt(correlations.effective_rows))
    return [Twins(i, j, chances[i, j]) for i, j in np.argwhere(np.triu(beyond > 0, 1))]
