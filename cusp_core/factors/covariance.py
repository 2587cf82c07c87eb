"""The posterior of the covariance matrix Ω, in the units of the analysis or of the data."""

from numbers import Real

import numpy as np
import pandas as pd

from cusp_core.arrays import Array
from cusp_core.errors import InputError
from cusp_core.factors.inference import Inference
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.tails import tails_of, weighed_down

OWN, STANDARDISED, LATENT = "the data's own", "standardised", "latent"


def _scale(data: Dataset) -> Array:
    """What each variable was divided by, before the sampler saw it."""
    rows = weighed_down(data, tails_of(data).weights).rows if data.heavy_tails else data
    return rows.location_and_scale[1]


def _table(result: Inference, omega: Array, own_units: bool) -> pd.DataFrame:
    data, names = result.dataset, list(result.dataset.columns)
    if own_units and data.ordinal:
        raise InputError(
            "Ordered answers have latent values, which have no units: leave own_units out."
        )
    scale = _scale(data) if own_units else np.ones(len(names))
    table = pd.DataFrame(omega * np.outer(scale, scale), names, names)
    units = STANDARDISED if data.standardize and not own_units else OWN
    table.attrs["units"] = LATENT if data.ordinal else units
    return table


def mean_covariance(result: Inference, own_units: bool) -> pd.DataFrame:
    return _table(result, result.draws.mean_omega, own_units)


def covariance_interval(
    result: Inference, level: float, own_units: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    if not isinstance(level, Real) or not 0 < level < 1:
        raise InputError(f"level must lie between 0 and 1, such as 0.9, not {level!r}.")
    lower, upper = result.draws.omega_quantiles([(1 - level) / 2, (1 + level) / 2])
    return _table(result, lower, own_units), _table(result, upper, own_units)
