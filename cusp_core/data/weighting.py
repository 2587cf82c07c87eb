"""Correlations of weighted rows."""

import numpy as np

from cusp_core.arrays import Array


def weighted_correlations(centred: Array, weights: Array) -> Array:
    """Each pair of columns uses the rows that have both."""
    seen, rows = 1.0 - np.isnan(centred), np.nan_to_num(centred)
    weighted, total = rows.T * weights, (seen.T * weights) @ seen + 1e-300
    means = weighted @ seen / total
    variances = (weighted * rows.T) @ seen / total - means**2
    spreads = np.sqrt(np.maximum(variances * variances.T, 1e-300))
    matrix = np.clip((weighted @ rows / total - means * means.T) / spreads, -1, 1)
    np.fill_diagonal(matrix, 1)
    return matrix
