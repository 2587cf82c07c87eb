"""Correlations of weighted rows."""

import numpy as np

from cusp_core.arrays import Array


def weighted_correlations(centred: Array, weights: Array) -> Array:
    """(m, m) correlations of (n, m) rows with (n,) weights. Each pair of columns uses the rows in
    which neither is NaN."""
    observed, rows = 1.0 - np.isnan(centred), np.nan_to_num(centred)
    weighted, pair_weights = rows.T * weights, (observed.T * weights) @ observed + 1e-300
    means = weighted @ observed / pair_weights
    variances = (weighted * rows.T) @ observed / pair_weights - means**2
    spreads = np.sqrt(np.maximum(variances * variances.T, 1e-300))
    matrix = np.clip((weighted @ rows / pair_weights - means * means.T) / spreads, -1, 1)
    np.fill_diagonal(matrix, 1)
    return matrix
