"""A key gives each item its scale. These are the one found, the one intended, and their gap."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cusp_core.data.dataset import Dataset
from cusp_core.data.names import expand_columns
from cusp_core.errors import InputError
from cusp_core.posterior.assessment import Assessment
from cusp_core.posterior.scales import scales_and_loadings
from cusp_core.wording.text import listing, quoted

Key = dict[str, str]


def found_key(assessment: Assessment) -> Key:
    return {item: name for name, items in assessment.members.items() for item in items}


def partition(key: Key) -> list[list[str]]:
    """The same whatever the scales are called, and in whatever order."""
    return sorted(sorted(item for item in key if key[item] == name) for name in {*key.values()})


def directions(loadings: pd.Series, key: Key, like: pd.Series | None) -> pd.Series:
    """For each scale, the sign that makes its loadings point the way of those others or, where
    there are none, of most of its items."""
    scale, names = pd.factorize(np.array([key[item] for item in loadings.index], object))
    others, sizes = pd.Series(like, dtype=float).reindex(loadings.index), loadings.to_numpy()
    ballots = (sizes * others.to_numpy(), np.sign(sizes), sizes)
    votes = np.array([np.bincount(scale, np.nan_to_num(ballot)) for ballot in ballots])
    first = votes[np.argmax(votes != 0, axis=0), np.arange(len(names))]
    return pd.Series(1 - 2 * (first < 0), names)


def signed_items(assessment: Assessment, key: Key) -> pd.Series:
    """The loadings that these scales are to point like. A scale follows the one found that has its
    name or, each way, most of its items; any other is left to itself."""
    loadings = scales_and_loadings(assessment.result, assessment.solution)["loading"]
    followed = []
    for name in dict.fromkeys(key.values()):
        items = [item for item in key if key[item] == name]
        for found, members in assessment.members.items():
            keyed, shared = [i for i in members if i in key], [i for i in items if i in members]
            if name == found or 2 * len(shared) > max(len(items), len(keyed)):
                followed += shared
    return loadings[list(dict.fromkeys(followed))]


def checked_key(given: Mapping[Any, Any], data: Dataset) -> Key:
    """From names, ranges or wildcards → scale, or from scale → a list of them. Items that the
    run left out are passed over."""
    if not isinstance(given, Mapping):
        raise InputError('The key must be a dictionary, such as {"q1": "Calm", "q2:q5": "Joy"}.')
    key: Key = {}
    for left, right in given.items():
        names, scale = (list(right), left) if isinstance(right, list | tuple) else ([left], right)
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
    """By questionnaire or, within one, by the names less their numbers. Empty if that is one."""
    blocks = {item: name for name, items in data.blocks.items() for item in items}
    stems = {item: re.sub(r"[\W_]*\d+[a-zA-Z]?$", "", item) for item in data.columns}
    for names in (blocks, stems):
        key = {item: names.get(item, "") for item in data.columns}
        if 1 < len(set(key.values())) <= len(key) / 2:
            return key
    return {}


def nearest_scales(assessment: Assessment, items: list[str]) -> Key:
    """The scales found, with an item that has none put on its largest loading."""
    pattern, found = assessment.solution.pattern[list(assessment.members)], found_key(assessment)
    return {item: found.get(item) or pattern.loc[item].abs().idxmax() for item in items}


@dataclass(frozen=True, eq=False)
class Agreement:
    table: pd.DataFrame  # items, by intended scale and scale found
    strays: dict[str, str]  # item → where it went
    merged: list[list[str]]
    split: list[str]

    def as_dict(self) -> dict[str, Any]:
        parts = {"strays": self.strays, "merged": self.merged, "split": self.split}
        return {"agreement": self.table, **parts, "verdict": self.sentence()}

    def sentence(self) -> str:
        parts = [f"{listing(map(quoted, names), 12)} merge into one" for names in self.merged]
        parts += [f"{quoted(name)} splits" for name in self.split]
        if moves := [f"{item} to {place}" for item, place in self.strays.items()]:
            parts.append(
                f"{'these items stray' if moves[1:] else 'one item strays'}: {listing(moves, 20)}"
            )
        if not parts:
            return "The scales found are the intended ones, item for item."
        return f"Against the intended scales, {'; '.join(parts)}."


def agreement(assessment: Assessment, key: Key) -> Agreement:
    intended = pd.Series(key, name="intended")
    found = pd.Series(found_key(assessment), name="found").reindex(intended.index)
    table = pd.crosstab(intended, found.fillna("none")).loc[intended.unique()]
    placed = table.drop(columns="none", errors="ignore") if found.notna().any() else table
    home = placed.idxmax(axis=1)[placed.max(axis=1) > 0]
    # A scale found that is no other's home, and holds two items or more, is a part of this one.
    parts = {
        name: [k for k in placed if k == home.get(name) or (row[k] > 1 and k not in set(home))]
        for name, row in placed.iterrows()
    }
    strays = {
        item: place if pd.notna(place) else "no scale"
        for item, place in found.items()
        if place not in parts[key[item]]
    }
    merged = [list(names.index) for _, names in home.groupby(home, sort=False) if len(names) > 1]
    return Agreement(table, strays, merged, [name for name, own in parts.items() if len(own) > 1])
