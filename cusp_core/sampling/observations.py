"""From a dataset to the root that the sweeps take."""

import math

import numpy as np

from cusp_core.data.dataset import Dataset
from cusp_core.sampling.structures import Observations

_BLOCK = 24  # smaller blocks of zeros are not worth a product of their own


def observe(dataset: Dataset) -> Observations:
    """A chain's view of the data. Missing cells start at their column's mean, which is 0."""
    root, incomplete = dataset.complete_root, dataset.incomplete_rows
    complete_rows = dataset.n_rows - len(incomplete)
    fixed_squares = np.sum(root**2, axis=0)
    fixed_rows = len(root)
    # The root is a triangle standing on its widest row, so products can skip a block of zeros.
    zero_columns = _BLOCK * (fixed_rows // (2 * _BLOCK))
    missing_at = np.argwhere(np.isnan(incomplete)).astype(np.int64, order="C")
    if len(incomplete):
        mean_row = [math.sqrt(complete_rows) * dataset.complete_mean] if complete_rows else []
        root = np.vstack([root, *mean_row, np.nan_to_num(incomplete)])
        missing_at[:, 0] += len(root) - len(incomplete)
    return Observations(
        root=root,
        root_t=root.T.copy(),
        zero_rows=fixed_rows - zero_columns if zero_columns else 0,
        zero_columns=zero_columns,
        squares=np.sum(root**2, axis=0),
        degrees=dataset.n_rows if len(incomplete) else dataset.n_rows - 1,
        fixed_rows=fixed_rows,
        fixed_squares=fixed_squares,
        complete_rows=complete_rows,
        missing_at=missing_at,
    )
