"""Correlation matrices that differ from the estimate as another sample might."""

from collections.abc import Iterator
from enum import Enum

import numpy as np

from cusp_core.arrays import Array
from cusp_core.factors.correlations.bootstrap import row_resamples
from cusp_core.factors.correlations.matrix import Correlations, standardised
from cusp_core.factors.inference import Inference
from cusp_core.model.draws import pooled

_BATCH_CELLS = 4e6  # matrix entries in one batch, which bounds the memory


class Source(Enum):
    """Its value completes "90% intervals from …"."""

    ROWS = "a bootstrap of the rows"
    POSTERIOR = "refits to the posterior's draws"
    WISHART = "simulated normal samples of the same size"


def has_room(result: Inference, factors: int) -> bool:
    """Whether every draw has this many columns. The posterior says nothing of further factors."""
    return factors <= result.draws.rank


def matrix_to_fit(result: Inference, factors: int) -> Array:
    if has_room(result, factors):
        return standardised(result.draws.mean_omega)
    return result.correlations.positive


def source_for(result: Inference, factors: int) -> Source:
    """The ordinal likelihood allows for skewed answers itself, and a matrix has no rows."""
    if result.dataset.ordinal and has_room(result, factors):
        return Source.POSTERIOR
    return Source.WISHART if result.dataset.ordinal or result.dataset.is_matrix else Source.ROWS


def _posterior_draws(result: Inference, indices: Array) -> Array:
    beta, noise = (
        pooled(result.draws.thinned[name])[indices].astype(float) for name in ("loadings", "noise")
    )
    beta /= np.sqrt(noise + np.sum(beta**2, axis=1))[:, None]
    matrices = beta.mT @ beta
    np.einsum("dii->di", matrices)[:] = 1
    return matrices


def replicates(
    result: Inference, source: Source, centre: Array, count: int, seed: int = 0
) -> Iterator[Array]:
    """Up to `count` matrices around `centre`, in batches (sets, m, m)."""
    if source is Source.ROWS:
        ratio = result.tails.noise_ratio(len(centre)) if result.tails else 1
        resamples = row_resamples(result.normal_rows.rows, count, seed)
        yield from (centre + ratio * changes for changes, _ in resamples)
        return
    stored = len(pooled(result.draws.thinned["noise"]))
    count = min(count, stored) if source is Source.POSTERIOR else count
    chosen, rng = np.linspace(0, stored - 1, count).astype(int), np.random.default_rng(seed)
    correlations = Correlations(centre, result.correlations.rows, result.correlations.pair_rows)
    for indices in np.array_split(chosen, min(int(count * centre.size / _BATCH_CELLS) + 1, count)):
        if source is Source.POSTERIOR:
            yield _posterior_draws(result, indices)
        else:
            yield np.array([correlations.resample(rng) for _ in indices])
