"""Pairs of items that nearly repeat each other."""

from typing import NamedTuple

import numpy as np
from scipy import special

from cusp_core.arrays import Array
from cusp_core.factors.correlations.matrix import Correlations

_CORRELATION = 0.9  # a pair that correlates more is flagged whatever the factors explain
_RESIDUAL = 0.3  # so is a pair with a larger residual correlation, if it meets the next two
_LEAST_CORRELATION = 0.5
_LEAD = 0.1  # of the pair's correlation over either item's next highest


class Twins(NamedTuple):
    first: int
    second: int
    chance: float  # that the pair is beyond a limit in the population too


def _beyond(correlations: Array, limit: float) -> Array:
    """How far the correlations exceed the limit, in Fisher's z."""
    return np.arctanh(np.clip(correlations, 0, 0.999)) - np.arctanh(limit)


def near_twins(correlations: Correlations, common_part: Array | None = None) -> list[Twins]:
    """Pairs that correlate very highly, or far more than the (m, m) `common_part` ΛΦΛᵀ explains."""
    matrix, size = correlations.matrix, np.abs(correlations.matrix)
    beyond = _beyond(size, _CORRELATION)
    if common_part is not None:
        unique = np.sqrt(1 - np.diag(common_part))
        residual_correlation = np.sign(matrix) * (matrix - common_part) / np.outer(unique, unique)
        # A poor solution leaves large residuals throughout a scale, so twins must also stand out.
        next_best = np.sort(size, axis=1)[:, -3]
        stands_out = size >= np.maximum(
            np.maximum.outer(next_best, next_best) + _LEAD, _LEAST_CORRELATION
        )
        beyond = np.where(
            stands_out, np.maximum(beyond, _beyond(residual_correlation, _RESIDUAL)), beyond
        )
    chances = special.ndtr(beyond * np.sqrt(correlations.effective_rows))
    return [Twins(i, j, chances[i, j]) for i, j in np.argwhere(np.triu(beyond > 0, 1))]
