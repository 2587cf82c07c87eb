"""How surely each item belongs to its scale."""

import numpy as np

from cusp_core.arrays import Array
from cusp_core.structure.correlations import Correlations
from cusp_core.structure.partition import Partition, placed, refined
from cusp_core.system.threads import one_blas_thread

_WEAKEST, _ENOUGH = 0.15, 0.3
_WORK = 1e9  # bounds resamples × m³


def belongs(correlations: Correlations, level: Partition) -> Array:
    """False where a loading is negligible or, with few rows, within three standard errors of 0."""
    return np.abs(level.loading) >= np.clip(
        3 / np.sqrt(correlations.effective_rows), _WEAKEST, _ENOUGH
    )


@one_blas_thread()
def sureness(correlations: Correlations, level: Partition) -> Array:
    """The share of resamples in which an item keeps its place: in its scale, or in none."""
    rng, inside, same = np.random.default_rng(0), belongs(correlations, level), []
    for _ in range(int(np.clip(_WORK / len(correlations) ** 3, 20, 200))):
        resample = correlations.resample(rng)
        again = placed(resample, refined(resample, level))
        still = belongs(correlations, again)
        same.append(np.where(inside, still & (again.scale == level.scale), ~still))
    return np.mean(same, axis=0)
