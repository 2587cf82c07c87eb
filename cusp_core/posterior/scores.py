"""Factor scores by the regression method."""

import numpy as np
import pandas as pd

from cusp_core.data.dataset import Dataset
from cusp_core.errors import InputError
from cusp_core.posterior.loadings import Solution

_BATCH_ROWS = 4096


def factor_scores(dataset: Dataset, solution: Solution) -> pd.DataFrame:
    """A row for each row of the file's table, from the cells it has; NaN if it was left out."""
    dataset.check_not_withheld()
    if dataset.is_matrix:
        raise InputError("A matrix has no rows to score: fit the raw data to get factor scores.")
    pattern = solution.pattern.to_numpy()
    factors = pattern.shape[1]
    weighted = pattern / (1 - solution.communalities.to_numpy())[:, None]
    information = (weighted[:, :, None] * pattern[:, None, :]).reshape(len(pattern), -1)
    precision = np.linalg.inv(solution.factor_correlations.to_numpy()) + pattern.T @ weighted
    spread = 1 if dataset.standardize else np.nanstd(dataset.values, axis=0, ddof=1)

    batches = []
    for first in range(0, dataset.n_rows, _BATCH_ROWS):
        rows = dataset.centred(slice(first, first + _BATCH_ROWS)) / spread
        evidence, missing = np.nan_to_num(rows) @ weighted, np.isnan(rows)
        scores = np.linalg.solve(precision, evidence.T).T
        gaps = missing.any(axis=1)
        own = precision - (missing[gaps] @ information).reshape(-1, factors, factors)
        scores[gaps] = np.linalg.solve(own, evidence[gaps, :, None])[:, :, 0]
        batches.append(scores)
    everyone = pd.RangeIndex(1, dataset.n_rows + len(dataset.omitted_rows) + 1, name="row")
    used = everyone.delete(list(dataset.omitted_rows))
    return pd.DataFrame(np.concatenate(batches), used, solution.factor_names).reindex(everyone)
