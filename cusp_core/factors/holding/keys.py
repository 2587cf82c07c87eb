"""A key gives each item its scale: the key found, the one intended, and their agreement."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cusp_core.errors import InputError
from cusp_core.factors.solution.assessment import Assessment
from cusp_core.factors.solution.scales import scales_and_loadings
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.names import expand_columns

Key = dict[str, str]


def found_key(assessment: Assessment) -> Key:
    return {item: name for name, items in assessment.members.items() for item in items}


def partition(key: Key) -> list[list[str]]:
    """A form of the key that does not depend on the scales' names or order."""
    return sorted(sorted(item for item in key if key[item] == name) for name in {*key.values()})


def directions(loadings: pd.Series, key: Key, like: pd.Series | None) -> pd.Series:
    """For each scale, the sign that makes its loadings agree with the loadings `like`.

    Where those do not decide, most of its items are made positive, and in a tie their sum.
    """
    scale, names = pd.factorize(np.array([key[item] for item in loadings.index], object))
    reference, values = pd.Series(like, dtype=float).reindex(loadings.index), loadings.to_numpy()
    ballots = (values * reference.to_numpy(), np.sign(values), values)
    votes = np.array([np.bincount(scale, np.nan_to_num(ballot)) for ballot in ballots])
    deciding = votes[np.argmax(votes != 0, axis=0), np.arange(len(names))]
    return pd.Series(1 - 2 * (deciding < 0), names)


def signed_items(assessment: Assessment, key: Key) -> pd.Series:
    """The exploratory loadings from which the key's scales take their directions.

    A scale follows a scale found if they have the same name, or if the items that they share are
    most of each. Any other scale gets no loadings here.
    """
    loadings = scales_and_loadings(assessment.result, assessment.solution)["loading"]
    followed = []
    for name in dict.fromkeys(key.values()):
        items = [item for item in key if key[item] == name]
        for found_name, members in assessment.members.items():
            keyed, shared = [i for i in members if i in key], [i for i in items if i in members]
            if name == found_name or 2 * len(shared) > max(len(items), len(keyed)):
                followed += shared
    return loadings[list(dict.fromkeys(followed))]


def checked_key(given: Mapping[Any, Any], data: Dataset) -> Key:
    """A key from a mapping of items to scales, or of scales to lists of items.

    Items may be names, ranges or wildcards. Those that the run left out are passed over.
    """
    if not isinstance(given, Mapping):
        raise InputError('The key must be a dictionary, such as {"q1": "Calm", "q2:q5": "Joy"}.')
    key: Key = {}
    for entry, value in given.items():
        names, scale = (list(value), entry) if isinstance(value, list | tuple) else ([entry], value)
        if pd.isna(scale) or not (scale := " ".join(str(scale).split())):
            continue
        parts = [str(name) for name in names if str(name) not in data.dropped]
        for item in expand_columns(parts, data.columns, "item"):
            if key.setdefault(item, scale) != scale:
                raise InputError(f"The key puts {item} in two scales: give each item one.")
    if len(key) < 3:
        raise InputError("The key must give a scale to at least 3 of the items that were analysed.")
    return key


def suggested_key(data: Dataset) -> Key:
    """A key by questionnaire, or else by the items' names without their trailing numbers.

    It is empty unless that gives several scales, with two items or more on average.
    """
    blocks = {item: name for name, items in data.blocks.items() for item in items}
    stems = {item: re.sub(r"[\W_]*\d+[a-zA-Z]?$", "", item) for item in data.columns}
    for names in (blocks, stems):
        key = {item: names.get(item, "") for item in data.columns}
        if 1 < len(set(key.values())) <= len(key) / 2:
            return key
    return {}


def nearest_scales(assessment: Assessment, items: list[str]) -> Key:
    """The scales found, with an item that has none put on its largest loading."""
    pattern, scale_of = assessment.solution.pattern[list(assessment.members)], found_key(assessment)
    return {item: scale_of.get(item) or pattern.loc[item].abs().idxmax() for item in items}


@dataclass(frozen=True, eq=False)
class Agreement:
    table: pd.DataFrame  # items, by intended scale and scale found
    strays: dict[str, str]  # item → where it went
    merged: list[list[str]]
    split: list[str]

    def as_dict(self) -> dict[str, Any]:
        parts = {"strays": self.strays, "merged": self.merged, "split": self.split}
        return {"agreement": self.table, **parts}


def agreement(assessment: Assessment, key: Key) -> Agreement:
    intended = pd.Series(key, name="intended")
    found_scales = pd.Series(found_key(assessment), name="found").reindex(intended.index)
    table = pd.crosstab(intended, found_scales.fillna("none")).loc[intended.unique()]
    placed = table.drop(columns="none", errors="ignore") if found_scales.notna().any() else table
    main_scale = placed.idxmax(axis=1)[placed.max(axis=1) > 0]
    # An intended scale's parts are the scale found that has most of its items, and any other that
    # has two or more of them and is no intended scale's main one.
    parts = {
        name: [
            k
            for k in placed
            if k == main_scale.get(name) or (row[k] > 1 and k not in set(main_scale))
        ]
        for name, row in placed.iterrows()
    }
    strays = {
        item: place if pd.notna(place) else "no scale"
        for item, place in found_scales.items()
        if place not in parts[key[item]]
    }
    merged = [
        list(names.index)
        for _, names in main_scale.groupby(main_scale, sort=False)
        if len(names) > 1
    ]
    return Agreement(
        table, strays, merged, [name for name, pieces in parts.items() if len(pieces) > 1]
    )
