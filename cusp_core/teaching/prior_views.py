"""What a prior implies, remembered so that a slider recomputes only what it changes."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from cusp_core.arrays import Array
from cusp_core.model.priors.catalogue import FAMILIES
from cusp_core.model.priors.count_law import CountLaw
from cusp_core.model.priors.mixture import mixture_quantiles
from cusp_core.model.priors.prior import GAMMA_PRIOR, NOMINAL_ROWS, NOMINAL_VARIABLES, Prior
from cusp_core.model.priors.resolved import ResolvedPrior
from cusp_core.plots.style import BOX_LEVELS
from cusp_core.reading.dataset import Dataset
from cusp_core.system.threads import one_blas_thread


@dataclass(frozen=True)
class CountView:
    law: CountLaw
    pi_mean: Array
    pi_quantiles: Array
    truncation_loss: float


@lru_cache(maxsize=128)
def resolved(prior: Prior) -> ResolvedPrior:
    return prior.resolve()


def size_of(data: Dataset | None) -> tuple[int, int]:
    return (data.effective_rows, len(data.columns)) if data else (NOMINAL_ROWS, NOMINAL_VARIABLES)


@lru_cache(maxsize=512)
def _stated_in_full(prior: Prior, size: tuple[int, int]) -> Prior:
    return Prior(prior.preset, **prior.resolve(*size).values)


def at_size(prior: Prior, data: Dataset | None) -> Prior:
    """With every number stated as it is for these data, so that what is shown is what is fitted."""
    return _stated_in_full(prior, size_of(data)) if data else prior


@lru_cache(maxsize=512)
def _count_view(values: tuple[tuple[str, Any], ...]) -> CountView:
    prior = ResolvedPrior(dict(values))
    with one_blas_thread():  # more threads would only spin, on cores that the browser needs
        law, quantiles = CountLaw(prior.count_pmf()), prior.pi_quantiles(BOX_LEVELS)
        return CountView(law, prior.pi_mean(), quantiles, prior.truncation_loss())


def count_view(prior: Prior) -> CountView | None:
    if not resolved(prior).shows("pi"):
        return None
    values = resolved(prior).values
    names = ("family", "H", *GAMMA_PRIOR, *FAMILIES[values["family"]].parameters)
    return _count_view(tuple((name, values[name]) for name in names if name in values))


@lru_cache(maxsize=512)
def theta_quantiles(prior: Prior) -> Array:
    if view := count_view(prior):
        return mixture_quantiles(resolved(prior).spike_slab, view.pi_mean, BOX_LEVELS)
    return resolved(prior).theta_quantiles(BOX_LEVELS)
