"""Each item's scale. Every table, figure and syntax takes its placing and its order from here."""

import numpy as np
import pandas as pd
import scipy

from cusp_core.errors import InputError
from cusp_core.posterior.inference import Inference
from cusp_core.posterior.solution import Solution
from cusp_core.structure.membership import belongs

SALIENT, NEGLIGIBLE = 0.3, 0.2  # loadings


def has_level(result: Inference, count: int) -> bool:
    return 1 <= count <= len(result.ladder.levels)


def check_level(result: Inference, count: object) -> None:
    if not isinstance(count, int | np.integer) or not has_level(result, int(count)):
        raise InputError(
            f"These items cannot be split into {count} scales: ask for 1 to "
            f"{len(result.ladder.levels)}."
        )


def place_items(result: Inference, solution: Solution) -> pd.DataFrame:
    """A row for each variable: `scale` (missing if none), its `loading` there, the `probability` of
    that place, and the `rival` scale to which other evidence points, if any.

    The count's own split leads, since it agrees best with published keys. The loadings overrule it
    where they show next to nothing for an item on that scale.
    """
    pattern, names = solution.pattern.to_numpy(), solution.factor_names
    size, items = np.abs(pattern), np.arange(len(pattern))
    main, draws = size.argmax(axis=1), np.abs(solution.pattern_draws)
    by_loadings = np.mean(draws.argmax(axis=2) == main, axis=0)
    if has_level(result, len(names)):
        level = result.ladder.levels[len(names) - 1]
        factors = scipy.optimize.linear_sum_assignment(-np.abs(level.pattern.T @ pattern))[1]
        split = np.where(belongs(result.correlations, level), factors[level.scale], -1)
        probability = result.findings.sureness(len(names))
    else:  # more factors than the items can form scales
        split, probability = main, by_loadings
    is_salient = size[items, main] >= SALIENT
    overruled = np.where(split < 0, is_salient, size[items, split] < NEGLIGIBLE)
    place = np.where(overruled, np.where(is_salient, main, -1), split)
    weak = np.mean(draws.max(axis=2) < SALIENT, axis=0)
    rival = np.where(overruled, split, np.where((split >= 0) & (main != split), main, -1))
    table = {
        "scale": pd.Categorical.from_codes(place, names),
        "loading": pattern[items, np.where(place < 0, main, place)],
        "probability": np.where(overruled, np.where(is_salient, by_loadings, weak), probability),
        "rival": pd.Categorical.from_codes(rival, names),
    }
    return pd.DataFrame(table, solution.pattern.index)


def scale_lists(table: pd.DataFrame) -> dict[str, list[str]]:
    """The items of each scale, strongest first."""
    ordered = table.sort_values("loading", key=abs, ascending=False, kind="stable")
    groups = ordered.groupby("scale", observed=True)
    return {name: list(group.index) for name, group in groups}
