"""Each item's scale. Every table, figure and syntax takes its placing and its order from here."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from cusp_core.arrays import Array
from cusp_core.errors import InputError
from cusp_core.factors.counting.membership import belongs
from cusp_core.factors.inference import Inference
from cusp_core.factors.solution.tables import Solution

# Absolute loadings. From SALIENT, a loading can place an item that has no scale; under NEGLIGIBLE,
# it takes the item off the scale that the count gave it.
SALIENT, NEGLIGIBLE = 0.3, 0.2


def has_level(result: Inference, count: int) -> bool:
    return 1 <= count <= len(result.counts.ladder.levels)


def check_level(result: Inference, count: object) -> None:
    if not isinstance(count, int | np.integer) or not has_level(result, int(count)):
        raise InputError(
            f"These items cannot be split into {count} scales: ask for 1 to "
            f"{len(result.counts.ladder.levels)}."
        )


class Placing(NamedTuple):
    """Arrays with an entry for each item. The factor −1 stands for no scale."""

    place: Array  # its factor in the end
    split: Array  # its factor in the partition of the count by scales
    main: Array  # the factor of its largest loading
    overruled: Array  # whether the loadings overruled `split`


def placing(result: Inference, pattern: Array) -> Placing:
    """Place the items, given the rotated loadings (m, k).

    The partition of the count by scales leads, since it agrees best with published keys. The
    loadings overrule it where they are negligible on that scale, or salient for an item without
    one.
    """
    magnitudes, items, count = np.abs(pattern), np.arange(len(pattern)), pattern.shape[1]
    split = main = magnitudes.argmax(axis=1)
    if has_level(result, count):  # else there are more factors than the items can form scales
        level = result.counts.ladder.levels[count - 1]
        factors = scipy.optimize.linear_sum_assignment(-np.abs(level.pattern.T @ pattern))[1]
        split = np.where(belongs(result.correlations, level), factors[level.scale], -1)
    is_salient = magnitudes[items, main] >= SALIENT
    overruled = np.where(split < 0, is_salient, magnitudes[items, split] < NEGLIGIBLE)
    place = np.where(overruled, np.where(is_salient, main, -1), split)
    return Placing(place, split, main, overruled)


def _probabilities(result: Inference, solution: Solution, placed: Placing) -> Array:
    count = len(solution.names)
    sureness = result.counts.findings.sureness(count) if has_level(result, count) else None
    if sureness is not None and not placed.overruled.any():
        return sureness
    draws = np.abs(solution.draws.patterns)
    by_loadings = np.mean(draws.argmax(axis=2) == placed.main, axis=0)
    weak = np.mean(draws.max(axis=2) < SALIENT, axis=0)
    overruling = np.where(placed.place < 0, weak, by_loadings)
    return np.where(placed.overruled, overruling, by_loadings if sureness is None else sureness)


def scales_and_loadings(result: Inference, solution: Solution) -> pd.DataFrame:
    """A row for each variable: `scale` (missing if none), and its `loading` there."""
    pattern = solution.pattern.to_numpy()
    place, _, main, _ = placing(result, pattern)
    table = {
        "scale": pd.Categorical.from_codes(place, solution.factor_names),
        "loading": pattern[np.arange(len(pattern)), np.where(place < 0, main, place)],
    }
    return pd.DataFrame(table, solution.pattern.index)


def place_items(result: Inference, solution: Solution) -> pd.DataFrame:
    """`scales_and_loadings`, with each place's `probability` and any `rival` scale.

    The probability needs resampling. The rival is the scale to which other evidence points.
    """
    _, split, main, overruled = placed = placing(result, solution.pattern.to_numpy())
    rival = np.where(overruled, split, np.where((split >= 0) & (main != split), main, -1))
    return scales_and_loadings(result, solution).assign(
        probability=_probabilities(result, solution, placed),
        rival=pd.Categorical.from_codes(rival, solution.factor_names),
    )


def scale_lists(table: pd.DataFrame) -> dict[str, list[str]]:
    """The items of each scale, strongest first."""
    ordered = table.sort_values("loading", key=abs, ascending=False, kind="stable")
    groups = ordered.groupby("scale", observed=True)
    return {name: list(group.index) for name, group in groups}
