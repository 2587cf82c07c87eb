"""Each item's scale, named after the factor of the loadings that it matches."""

import numpy as np
import pandas as pd
import scipy

from cusp_core.errors import InputError
from cusp_core.posterior.inference import Inference
from cusp_core.posterior.loadings import Solution
from cusp_core.structure.membership import belongs


def has_level(result: Inference, count: int) -> bool:
    return 1 <= count <= len(result.ladder.levels)


def check_level(result: Inference, count: object) -> None:
    if not isinstance(count, int | np.integer) or not has_level(result, int(count)):
        raise InputError(
            f"These items cannot be split into {count} scales: ask for 1 to "
            f"{len(result.ladder.levels)}."
        )


def _by_largest_loading(solution: Solution) -> pd.DataFrame:
    """For more factors than the items can form scales."""
    pattern = solution.pattern.to_numpy()
    main = np.abs(pattern).argmax(axis=1)
    table = {
        "scale": pd.Categorical.from_codes(main, solution.factor_names),
        "loading": pattern[np.arange(len(main)), main],
        "probability": np.mean(np.abs(solution.pattern_draws).argmax(axis=2) == main, axis=0),
    }
    return pd.DataFrame(table, solution.pattern.index)


def scale_table(result: Inference, solution: Solution) -> pd.DataFrame:
    """A row for each variable; `scale` is missing where it belongs nowhere."""
    if not has_level(result, len(solution.factor_names)):
        return _by_largest_loading(solution)
    level = result.ladder.levels[len(solution.factor_names) - 1]
    match = level.pattern.T @ solution.pattern.to_numpy()
    scales, factors = scipy.optimize.linear_sum_assignment(-np.abs(match))
    signs = np.where(match[scales, factors] < 0, -1, 1)
    names = pd.Series(pd.Categorical.from_codes(factors[level.scale], solution.factor_names))
    table = {
        "scale": names.where(belongs(result.correlations, level)),
        "loading": level.loading * signs[level.scale],
        "probability": result.findings.sureness(len(level.phi)),
    }
    return pd.DataFrame(table).set_axis(pd.Index(solution.variables, name="variable"))


def scale_lists(table: pd.DataFrame) -> dict[str, list[str]]:
    """The items of each scale, strongest first."""
    ordered = table.sort_values("loading", key=abs, ascending=False)
    groups = ordered.groupby("scale", observed=True)
    return {name: list(group.index) for name, group in groups}
