"""The bootstrap over rows, which sees skewed answers, gaps and weights as they are."""

from collections.abc import Iterator

import numpy as np

from cusp_core.arrays import Array
from cusp_core.data.dataset import Dataset

MOST_ROWS = 5000  # of more, a random part is resampled, and its noise scaled down
_BATCH_CELLS = 4e6


def _moments(cells: Array, seen: Array, weights: Array) -> tuple[Array, Array]:
    """Pairwise correlations (sets, m, m) and spreads (sets, m), under weights (sets, n)."""
    totals, gaps = weights @ seen + 1e-9, ~seen.all(axis=1)
    means = weights @ cells / totals
    products = (weights[:, None, :] * cells.T) @ cells
    if gaps.any():  # each pair has its own rows, and so its own means and spreads
        weighted, present = weights[:, None, gaps], seen[gaps]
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
    varies = variances > 1e-4 * totals[:, :, None]
    variances = np.where(varies, variances, np.nan)
    return covariances / np.sqrt(variances * variances.mT), spreads


def row_resamples(data: Dataset, count: int, seed: int = 0) -> Iterator[tuple[Array, Array]]:
    """Batches of how far resampling moves the correlations, (sets, m, m), and by what factor it
    changes the spreads, (sets, m). A pair that no longer varies does not move."""
    rng, used = np.random.default_rng(seed), min(data.n_rows, MOST_ROWS)
    rows = np.sort(rng.choice(data.n_rows, used, replace=False))
    mean, spread = data.means_and_spreads
    cells = ((data.values[rows] - mean) / spread).astype(np.float32)
    seen = (~np.isnan(cells)).astype(np.float32)
    cells, weights = np.nan_to_num(cells), data.row_weights[rows].astype(np.float32)
    correlations, spreads = _moments(cells, seen, weights[None])
    share, variables = np.sqrt(used / data.n_rows), len(mean)
    batch = max(int(_BATCH_CELLS / (variables * max(used, variables))), 1)
    for first in range(0, count, batch):
        picks = rng.integers(used, size=(min(batch, count - first), used))
        times = np.array([np.bincount(own, minlength=used) for own in picks], np.float32)
        moved, changed = _moments(cells, seen, times * weights)
        ratios = np.divide(changed, spreads, np.ones_like(changed), where=changed * spreads > 0)
        yield share * np.nan_to_num(moved - correlations).astype(float), ratios**share
