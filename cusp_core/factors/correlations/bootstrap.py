"""The nonparametric bootstrap over rows, which reflects skewed answers, gaps and weights."""

from collections.abc import Iterator

import numpy as np

from cusp_core.arrays import Array
from cusp_core.reading.dataset import Dataset

MOST_ROWS = 5000  # of more, a random part is resampled, and its noise scaled down
_BATCH_CELLS = 4e6  # bounds the memory of a batch of resamples
_LEAST_VARIANCE = 1e-4  # of a standardised variable; with less in a resample it counts as constant


def _moments(cells: Array, observed: Array, weights: Array) -> tuple[Array, Array]:
    """Pairwise correlations (sets, m, m) and spreads (sets, m), under weights (sets, n)."""
    totals, gaps = weights @ observed + 1e-9, ~observed.all(axis=1)
    means = weights @ cells / totals
    products = (weights[:, None, :] * cells.T) @ cells
    if gaps.any():  # each pair has its own rows, and so its own means and spreads
        weighted, present = weights[:, None, gaps], observed[gaps]
        absent = 1 - present
        pairs = totals[:, :, None] - (weighted * present.T) @ absent + 1e-9
        sums = (means * totals)[:, :, None] - (weighted * cells[gaps].T) @ absent
        squares = np.einsum("sii->si", products)[:, :, None]
        squares = squares - (weighted * cells[gaps].T ** 2) @ absent
        variances, covariances = squares - sums**2 / pairs, products - sums * sums.mT / pairs
    else:
        covariances = products - means[:, :, None] * (means * totals)[:, None, :]
        variances = np.einsum("sii->si", covariances)[:, :, None]
    spreads = np.sqrt(np.maximum(np.einsum("sii->si", covariances) / totals, 0))
    varies = variances > _LEAST_VARIANCE * totals[:, :, None]
    variances = np.where(varies, variances, np.nan)
    return covariances / np.sqrt(variances * variances.mT), spreads


def row_resamples(data: Dataset, count: int, seed: int = 0) -> Iterator[tuple[Array, Array]]:
    """Batches of how far resampling moves the correlations, (sets, m, m), and by what factor it
    changes the spreads, (sets, m). A pair that no longer varies does not move."""
    rng, used = np.random.default_rng(seed), min(data.n_rows, MOST_ROWS)
    rows = np.sort(rng.choice(data.n_rows, used, replace=False))
    mean, spread = data.means_and_spreads
    cells = ((data.values[rows] - mean) / spread).astype(np.float32)
    observed = (~np.isnan(cells)).astype(np.float32)
    cells, weights = np.nan_to_num(cells), data.row_weights[rows].astype(np.float32)
    correlations, spreads = _moments(cells, observed, weights[None])
    noise_scale, variables = np.sqrt(used / data.n_rows), len(mean)
    batch = max(int(_BATCH_CELLS / (variables * max(used, variables))), 1)
    for first in range(0, count, batch):
        picks = rng.integers(used, size=(min(batch, count - first), used))
        multiplicities = np.array([np.bincount(pick, minlength=used) for pick in picks], np.float32)
        new_correlations, new_spreads = _moments(cells, observed, multiplicities * weights)
        ratios = np.divide(
            new_spreads, spreads, np.ones_like(new_spreads), where=new_spreads * spreads > 0
        )
        yield (
            noise_scale * np.nan_to_num(new_correlations - correlations).astype(float),
            ratios**noise_scale,
        )
