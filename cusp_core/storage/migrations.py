"""From each earlier version of the saved run to the next."""

import re
from typing import Any

import numpy as np

from cusp_core.arrays import Array
from cusp_core.data.dataset import Dataset
from cusp_core.storage.layout import FORMAT_VERSION

Saved = tuple[dict[str, Any], dict[str, Array]]
_ITEM_LIKE = "mostly empty|an exact copy|can be computed|is the rounded|the same value"
_KINDS = {"Modelled ": "missing_cells", r"Left out [\d,]+ (more )?rows? ": "without_missing"}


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


def _notice(sentence: str, is_warning: bool) -> dict[str, Any]:
    """Version 2 held sentences, some of which ended in a flag."""
    kind = next((kind for start, kind in _KINDS.items() if re.match(start, sentence)), "reading")
    remedy: dict[str, Any] = {}
    if flagged := re.fullmatch(r"(.*) \((--[^()]*)\)\.", sentence, re.DOTALL):
        sentence, codes = f"{flagged[1]}.", re.findall(r"--na=(\S+)", flagged[2])
        remedy = {"na": codes} if codes else {flagged[2].removeprefix("--"): None}
        kind = "suspect_codes" if codes else kind
    return {"kind": kind, "text": sentence, "is_warning": is_warning, "remedy": remedy}


def _from_version_2(about: dict[str, Any], arrays: dict[str, Array]) -> Saved:
    data, values = dict(about["data"]), arrays["observed_data/values"]
    warnings = data.pop("warnings")
    data["notices"] = [_notice(text, False) for text in data.pop("notes")]
    data["notices"] += [_notice(text, True) for text in warnings]
    codes = [float(code) for code in data.pop("suspect_codes", [])]
    held = ([code for code in codes if code in column] for column in values.T)
    data["suspects"] = {name: own for name, own in zip(data["columns"], held, strict=True) if own}
    data["lost_items"] = [
        name for name, why in data["dropped"].items() if re.match(_ITEM_LIKE, why)
    ]
    # The reader now chooses otherwise in these cases, and the run's code must repeat the run.
    was_unlike = any(text.startswith("Some columns look unlike") for text in warnings)
    if was_unlike or any(why.startswith("mostly empty") for why in data["dropped"].values()):
        data["options"] = data["options"] | {"columns": data["columns"]}
    return about | {"data": data, "key": {}, "looks": []}, arrays


def _from_version_3(about: dict[str, Any], arrays: dict[str, Array]) -> Saved:
    """Reasons lacked their "it", and two settings were built into the sampler. The directions of
    named factors need the draws: see earlier_directions.py."""
    values = about["prior_values"]
    if values["family"] == "mgp":
        values = {"mgp_drop": 1e-4, "mgp_start": 200} | values
    earlier = [
        run | {"dropped": {item: why and f"it {why}" for item, why in run["dropped"].items()}}
        for run in about["earlier"]
    ]
    return about | {"prior_values": values, "earlier": earlier, "directions": {}}, arrays


_STEPS = {1: _from_version_1, 2: _from_version_2, 3: _from_version_3}


def migrated(version: int, about: dict[str, Any], arrays: dict[str, Array]) -> Saved:
    for earlier in range(version, FORMAT_VERSION):
        about, arrays = _STEPS[earlier](about, arrays)
    return about, arrays
