"""From each earlier version of the saved run to the next."""

import re
from contextlib import suppress
from graphlib import TopologicalSorter
from typing import Any

import numpy as np

from cusp_core.arrays import Array
from cusp_core.errors import InputError
from cusp_core.factors.correlations.sums import sums_of
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.names import expand_columns
from cusp_core.storage.layout import FORMAT_VERSION

Saved = tuple[dict[str, Any], dict[str, Array]]
_ITEM_LIKE = "mostly empty|an exact copy|can be computed|is the rounded|the same value"
_BY_COLUMN = ("dropped", "blocks", "labels", "response_scales", "suspects", "lost_items")
_PEOPLE = ("omitted_rows", "held_rows", "ids", "groups", "weights")
_KINDS = {"Modelled ": "missing_cells", r"Left out [\d,]+ (more )?rows? ": "without_missing"}


def _completed_rows(data: Dataset, stored: Array) -> Array:
    """The incomplete rows with each chain's draws filled in, from what version 1 stored.

    It held each chain's incomplete rows minus its current means. Before them, if any row was
    complete, stood √n (the mean of the n complete rows − those means).
    """
    rows = sums_of(data).incomplete_rows
    if complete := data.n_rows - len(rows):
        means = sums_of(data).complete_mean - stored[:, 0] / np.sqrt(complete)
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
    codes_by_column = ([code for code in codes if code in column] for column in values.T)
    data["suspects"] = {
        name: column_codes
        for name, column_codes in zip(data["columns"], codes_by_column, strict=True)
        if column_codes
    }
    data["lost_items"] = [
        name for name, why in data["dropped"].items() if re.match(_ITEM_LIKE, why)
    ]
    # The reader now chooses otherwise in these cases, and the run's code must repeat the run.
    was_unlike = any(text.startswith("Some columns look unlike") for text in warnings)
    if was_unlike or any(why.startswith("mostly empty") for why in data["dropped"].values()):
        data["options"] = data["options"] | {"columns": data["columns"]}
    return about | {"data": data, "key": {}, "looks": []}, arrays


def _from_version_3(about: dict[str, Any], arrays: dict[str, Array]) -> Saved:
    """Version 3 gave reasons for dropping without their leading "it", and fixed two MGP settings.

    The directions of named factors need the draws: see earlier_directions.py.
    """
    values = about["prior_values"]
    if values["family"] == "mgp":
        values = {"mgp_drop": 1e-4, "mgp_start": 200} | values
    earlier = [
        run | {"dropped": {item: why and f"it {why}" for item, why in run["dropped"].items()}}
        for run in about["earlier"]
    ]
    return about | {"prior_values": values, "earlier": earlier, "directions": {}}, arrays


def _in_file_order(data: dict[str, Any]) -> list[str]:
    """The columns in the file's order, as far as the items and questionnaires show it."""
    blocks, order = list(data["blocks"].values()), TopologicalSorter[str]()
    for names in (data["columns"], *blocks, [block[0] for block in blocks]):
        for position, name in enumerate(names):
            order.add(name, *names[max(position - 1, 0) : position])
    return list(dict.fromkeys([*order.static_order(), *data["dropped"]]))


def _from_version_4(about: dict[str, Any], arrays: dict[str, Array]) -> Saved:
    """Gather the recipe from the several fields in which version 4 held it.

    That version saved the codes of labels only where the user had stated them.
    """
    data: dict[str, Any] = {name: {} for name in (*_BY_COLUMN, *_PEOPLE[2:])} | about["data"]
    names, options = _in_file_order(data), data.pop("options", {})
    dropped, blocks, labels, scales, suspects, lost = (data.pop(name) for name in _BY_COLUMN)
    people = {name: data.pop(name) for name in _PEOPLE if name in data}
    roles = {name: role for role in ("id", "group", "weight") for name in people[f"{role}s"]}
    roles |= {options.get("frequencies"): "frequency"}
    questionnaire_of = {
        name: questionnaire for questionnaire, members in blocks.items() for name in members
    }
    guessed = {
        label for n in data["notices"] if n["kind"] == "guessed_order" for label in n["columns"]
    }
    stated = {option: dict[str, list[str]]() for option in ("na_in", "order")}
    for option, given in stated.items():
        for pattern, values in options.get(option, {}).items():
            with suppress(InputError):  # the ends of a range may not have been saved
                for name in expand_columns(pattern, names):
                    given[name] = [*(given.get(name, ()) if option == "na_in" else ()), *values]
    columns = [
        {
            "name": name,
            "role": roles.get(name, "left out") if name in dropped else "item",
            "reason": dropped.get(name, ""),
            "questionnaire": questionnaire_of.get(name, ""),
            "coding": {
                "numbers": {
                    label: position + 1.0
                    for position, label in enumerate(stated["order"].get(name, ()))
                },
                "missing": [*options.get("na", ()), *stated["na_in"].get(name, ())],
                "is_guess": name in guessed,
            },
            "wording": labels.get(name, ""),
            "response_scale": scales.get(name),
            "suspect_codes": suspects.get(name, []),
            "is_lost_item": name in lost,
        }
        for name in names
    ]
    data |= {"people": people, "recipe": {"columns": columns, "options": options}}
    return about | {"data": data}, arrays


def _from_version_5(about: dict[str, Any], arrays: dict[str, Array]) -> Saved:
    """Version 5 reported on every table as a questionnaire."""
    recipe = about["data"]["recipe"] | {"kind": "questionnaire"}
    return about | {"data": about["data"] | {"recipe": recipe}}, arrays


_STEPS = {
    1: _from_version_1,
    2: _from_version_2,
    3: _from_version_3,
    4: _from_version_4,
    5: _from_version_5,
    6: lambda *saved: saved,  # it has no schedule, so its moves go on at their highest rates
}


def migrated(version: int, about: dict[str, Any], arrays: dict[str, Array]) -> Saved:
    for earlier in range(version, FORMAT_VERSION):
        about, arrays = _STEPS[earlier](about, arrays)
    return about, arrays
