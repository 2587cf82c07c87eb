"""A dataset's sums of squares, and the plain correlations that follow from them."""

import numpy as np
import pandas as pd

from cusp_core.arrays import Array
from cusp_core.model.rows.sums import Sums
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.weighting import weighted_correlations
from cusp_core.system.caching import per_object


@per_object
def sums_of(data: Dataset) -> Sums:
    location, scale = data.location_and_scale
    return Sums(data.values, data.n_rows, location, scale, data.is_matrix)


@per_object
def pearson(data: Dataset) -> Array:
    """With missing cells, each pair of columns uses the rows that have both."""
    if data.people.weights:
        return weighted_correlations(data.centred(), data.row_weights)
    if data.missing_per_column.any():
        pairwise = np.nan_to_num(pd.DataFrame(data.values).corr().to_numpy())
        np.fill_diagonal(pairwise, 1)
        return pairwise
    root = None if data.is_matrix else sums_of(data).complete_root
    scatter = data.values if root is None else root.T @ root
    spread = np.sqrt(np.diag(scatter))
    return scatter / np.outer(spread, spread)
