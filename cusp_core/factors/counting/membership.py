"""How surely each item belongs to its scale."""

import numpy as np

from cusp_core.arrays import Array
from cusp_core.factors.correlations.matrix import Correlations
from cusp_core.factors.counting.partition import Partition, placed, refined
from cusp_core.system.threads import one_blas_thread

_WEAKEST, _ENOUGH = 0.15, 0.3  # bounds on the least loading with which an item belongs
_WORK = 1e9  # bounds resamples × m³
_STANDARD_ERRORS = 3  # between those bounds, a loading must be this many times 1/√n


def belongs(correlations: Correlations, level: Partition) -> Array:
    """False where a loading is negligible or, with few rows, within three standard errors of 0."""
    return np.abs(level.loading) >= np.clip(
        _STANDARD_ERRORS / np.sqrt(correlations.effective_rows), _WEAKEST, _ENOUGH
    )


@one_blas_thread()
def sureness(correlations: Correlations, level: Partition) -> Array:
    """The share of resamples in which an item keeps its place: in its scale, or in none."""
    rng, belonged, agreements = np.random.default_rng(0), belongs(correlations, level), []
    for _ in range(int(np.clip(_WORK / len(correlations) ** 3, 20, 200))):
        resample = correlations.resample(rng)
        refit = placed(resample, refined(resample, level))
        still_belongs = belongs(correlations, refit)
        agreements.append(
            np.where(belonged, still_belongs & (refit.scale == level.scale), ~still_belongs)
        )
    return np.mean(agreements, axis=0)
