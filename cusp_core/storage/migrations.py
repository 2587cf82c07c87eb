"""From each earlier version of the saved run to the next."""

from typing import Any

import numpy as np

from cusp_core.arrays import Array
from cusp_core.data.dataset import Dataset
from cusp_core.storage.layout import FORMAT_VERSION

Saved = tuple[dict[str, Any], dict[str, Array]]


def _completed_rows(data: Dataset, stored: Array) -> Array:
    """Version 1 held each chain's incomplete rows less its current means, after a row that held
    √n times the complete rows' mean less the same."""
    rows = data.incomplete_rows
    if complete := data.n_rows - len(rows):
        means = data.complete_mean - stored[:, 0] / np.sqrt(complete)
    else:
        means = np.nanmean(rows - stored, axis=1)
    return np.where(np.isnan(rows), stored[:, -len(rows) :] + means[:, None], rows)


def _from_version_1(about: dict[str, Any], arrays: dict[str, Array]) -> Saved:
    about = about | {"default_prior": about["preset"] == "survey" and not about["prior_settings"]}
    about |= {"factor_names": {}, "earlier": []}
    if (stored := arrays.get("checkpoint/explicit_rows")) is None:
        return about, arrays
    if stored.size:
        described = {name: about["data"][name] for name in ("columns", "n_rows", "standardize")}
        stored = _completed_rows(
            Dataset(values=arrays["observed_data/values"], **described), stored
        )
    return about, arrays | {
        "checkpoint/explicit_rows": stored,
        "checkpoint/latent_correlation": np.zeros((len(stored), 0, 0)),
    }


_STEPS = {1: _from_version_1}


def migrated(version: int, about: dict[str, Any], arrays: dict[str, Array]) -> Saved:
    for earlier in range(version, FORMAT_VERSION):
        about, arrays = _STEPS[earlier](about, arrays)
    return about, arrays
