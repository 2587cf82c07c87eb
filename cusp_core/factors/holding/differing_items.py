"""Which items differ among groups, and by how much, by score tests of equal parameters.

Ratings are tested in the graded response model (Samejima, 1969), and an item is named only if the
linear model agrees. Alone, the linear model mistakes skew for a difference, and the graded model
mistakes a noisier group for one.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from cusp_core.factors.confirmatory.differences import Scores, Test, linear_scores
from cusp_core.factors.confirmatory.fitting import Fit
from cusp_core.factors.confirmatory.graded import graded_scores
from cusp_core.reading.likelihood import category_counts

# The level of an invariance step in the graded model, and of all items' tests together. On a few
# hundred skewed rows these tests reject up to twice as often as their level says.
SCORE_LEVEL = 0.01
_AGREEING_LEVEL = 0.05  # of the test in the linear model, which only has to confirm
_MOST_FREED = 5  # in one scale


def _p(test: Test) -> float:
    return float(special.chdtrc(test.freedom, test.chi2)) if test.freedom else 1.0


def _row(deciding: Scores, linear: Scores, item: int, freed: list[int]) -> dict[str, Any]:
    intercept, loading = deciding.tests([item], freed)
    in_intercept = intercept.chi2 >= loading.chi2
    both, as_numbers = intercept + loading, sum(linear.tests([item], freed), Test(0, 0))
    return {
        "chi2": both.chi2,
        "df": both.freedom,
        "p": _p(both),
        "differs_in": "intercept" if in_intercept else "loading",
        "size": deciding.size(item, in_intercept, intercept if in_intercept else loading),
        "farthest": linear.farthest(item, in_intercept),
        "as_number": _p(as_numbers) < _AGREEING_LEVEL,
    }


def _scale_rows(deciding: Scores, linear: Scores, level: float) -> Iterator[tuple[int, Any]]:
    """Test a scale's items, freeing the one that differs most before the others are judged.

    An item that differs makes the others seem to. Two items must remain to define the factor.
    """
    constrained, freed = list(range(deciding.scores.shape[1] // 2)), list[int]()
    while True:
        rows = {item: _row(deciding, linear, item, freed) for item in constrained}
        worst = max(constrained, key=lambda item: (rows[item]["as_number"], rows[item]["chi2"]))
        can_tell = len(freed) < _MOST_FREED and (len(constrained) > 2 or not freed)
        if not (can_tell and rows[worst]["p"] < level and rows[worst]["as_number"]):
            break
        named = [worst] if len(constrained) > 2 else constrained  # of two, either may be the one
        yield from ((item, rows[item] | {"differs": True}) for item in named)
        constrained, freed = [item for item in constrained if item not in named], [*freed, *named]
        if not constrained:
            return
    yield from ((item, row | {"differs": False}) for item, row in rows.items())


def item_differences(scalar: Fit, labels: list[str]) -> tuple[pd.DataFrame, dict[str, float]]:
    """A row for each item, most different first; and, for ratings, each step's graded-model p.

    `size` is in standard deviations of the item, and `is_higher` says whether the intercept, or the
    size of the loading, is higher in the `group` that differs most.
    """
    data, members = scalar.samples[0].data, [np.flatnonzero(x) for x in scalar.model.member.T]
    deciding = linear = linear_scores(scalar)
    by_group = [scalar.standardised(group)[0] for group in range(len(labels))]
    step_p_values, loadings = {}, np.nan_to_num(by_group).mean(axis=0)
    if category_counts(data):
        deciding = [graded_scores(scalar.samples, items, loadings[items]) for items in members]
        tests = [
            x.tests(list(range(len(items_of_scale))), [])
            for x, items_of_scale in zip(deciding, members, strict=True)
        ]
        intercepts, slopes = (sum(part, Test(0, 0)) for part in zip(*tests, strict=True))
        step_p_values = {"metric": _p(slopes), "scalar": _p(intercepts)}
    rows = {
        data.columns[items[item]]: row
        for items, *scores in zip(members, deciding, linear, strict=True)
        for item, row in _scale_rows(scores[0], scores[1], SCORE_LEVEL / len(data.columns))
    }
    for item, row in rows.items():
        group, is_higher = row.pop("farthest")
        is_turned = row["differs_in"] == "loading" and loadings[data.columns.index(item)] < 0
        row |= {"group": labels[group], "is_higher": is_higher != is_turned}
    table = pd.DataFrame.from_dict(rows, "index").drop(columns="as_number").rename_axis("variable")
    return table.sort_values(["differs", "chi2"], ascending=False), step_p_values
