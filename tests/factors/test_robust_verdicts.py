"""Confirmatory verdicts on skewed ratings, their intervals, and what must not matter to them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cusp_core
from cusp_core.factors.confirmatory import samples
from cusp_core.factors.confirmatory.arrow import Arrow
from cusp_core.factors.correlations.sums import pearson
from cusp_core.factors.holding import invariance
from cusp_core.factors.holding.confirming import confirm_on
from cusp_core.factors.holding.invariance import invariance_of
from cusp_core.reading.dataset import Dataset
from cusp_core.report.sections.holding import verdicts
from tests.support.groups import MIXED, Groups

SMALL = Groups(answers="mixed", scales=2, items=4)


def at_most(share, sets):
    return share * sets + 3 * np.sqrt(share * (1 - share) * sets)


def as_frame(data):
    return pd.DataFrame(data.values, columns=data.columns).assign(site=data.row_groups)


def test_items_of_mixed_difficulty_fool_the_line_but_not_the_verdict():
    rng, sets, design = np.random.default_rng(1), 12, replace(MIXED, rows=600, scales=2)
    compared = [invariance_of(design.dataset(rng), design.key) for _ in range(sets)]
    assert sum(x.steps.at["metric", "p_robust"] < 0.025 for x in compared) > sets / 2
    assert sum(not x.means_compare for x in compared) <= at_most(0.05, sets)
    assert sum(bool(x.differing) for x in compared) <= at_most(0.05, sets)


@pytest.mark.parametrize("planted, step", [("intercept", "scalar"), ("loading", "metric")])
def test_a_moved_item_fails_its_step_and_is_named_first(planted, step):
    design = Groups(3000, "even", apart=0, scales=2, planted=planted)
    compared = invariance_of(design.dataset(np.random.default_rng(1), 7), design.key)
    assert not compared.steps.at[step, "holds"]
    assert (compared.differing[0], compared.items["differs_in"].iloc[0]) == ("q8", planted)
    assert compared.items["size"].iloc[0] == pytest.approx(
        0.5 if step == "scalar" else 0.4, abs=0.1
    )
    assert compared.items.loc["q8", ["group", "is_higher"]].tolist() == ["2", step == "scalar"]
    assert verdicts.invariance_frame(compared).attrs["means"] == []


def test_order_names_and_directions_do_not_matter():
    rng = np.random.default_rng(1)
    frame = as_frame(replace(SMALL, groups=3, gaps=0.03, planted="intercept").dataset(rng, 2))
    other = frame.assign(
        q2=5 - frame.q2, q7=10 * frame.q7, site=frame.site.map({"1": "z", "2": "y", "3": "x"})
    )
    other = other.iloc[rng.permutation(len(other)), ::-1]
    key = {item: f"other {scale}" for item, scale in reversed(SMALL.key.items())}
    first, second = (
        invariance_of(cusp_core.read(rows, columns=list(stated), groups="site"), stated)
        for rows, stated in ((frame, SMALL.key), (other, key))
    )
    pd.testing.assert_frame_equal(first.steps, second.steps, rtol=2e-3, atol=1e-5)
    pd.testing.assert_frame_equal(
        *(x.items.drop(columns=["group", "is_higher"]) for x in (first, second)),
        rtol=5e-3,
        atol=1e-5,
    )


def test_equal_weights_leave_the_robust_figures_alone():
    data = replace(SMALL, gaps=0.05).dataset(np.random.default_rng(1))
    weighted = replace(data, people=replace(data.people, weights={"w": [2.5] * data.n_rows}))
    steps = (invariance_of(rows, SMALL.key).steps for rows in (data, weighted))
    pd.testing.assert_frame_equal(*steps, rtol=1e-3, atol=1e-5)


def test_filled_gaps_give_nearly_the_exact_figures_and_say_so(monkeypatch):
    design = Groups(1500, groups=1, gaps=0.03)
    exact = confirm_on(design.dataset(np.random.default_rng(1)), design.key).as_dict([])
    monkeypatch.setattr(samples, "_MOST_ITEMS_WITH_GAPS", 5)
    filled = confirm_on(design.dataset(np.random.default_rng(1)), design.key).as_dict([])
    assert exact["scaling"] > 1.2
    assert filled["scaling"] == pytest.approx(exact["scaling"], rel=0.05)
    np.testing.assert_allclose(filled["loading_errors"], exact["loading_errors"], rtol=0.1)
    assert "approximate" in filled["warnings"][-1]
    assert "approximate" not in " ".join(exact["warnings"])


def test_a_matrix_says_that_it_is_not_robust():
    data = replace(SMALL, answers="continuous").dataset(np.random.default_rng(1))
    matrix = Dataset(data.columns, data.n_rows, pearson(data), is_matrix=True)
    fit, of_rows = (confirm_on(x, SMALL.key).as_dict([]) for x in (matrix, data))
    assert np.isnan([fit[name] for name in ("chi2_robust", "cfi_robust", "rmsea_robust")]).all()
    assert "not robust" in fit["warnings"][0]
    np.testing.assert_allclose(fit["loading_errors"], of_rows["loading_errors"], rtol=0.2)


def test_few_rows_and_extreme_weights_are_warned_of(survey):
    short = {"chains": 1, "draws": 100, "warmup": 100}
    ten = cusp_core.fit(survey.iloc[:10, :4], **short)
    assert "With only 10 rows" in repr(ten)
    assert "The 10 rows are too few" in ten.confirm(key={"q1:q4": "a"}, factors=1)["warnings"][-1]
    weights = np.where(np.arange(len(survey)) < 3, 1e4, 1)
    three = cusp_core.fit(survey.assign(w=weights), weights="w", **short)
    assert "300 rows worth only 3" in repr(three)
    assert (
        "make worth 3, are too few" in three.confirm(key={"q1:q4": "a"}, factors=1)["warnings"][-1]
    )


def test_a_group_whose_fit_fails_is_left_out_and_progress_is_told(monkeypatch):
    data, fit_model = (
        replace(SMALL, groups=4).dataset(np.random.default_rng(1)),
        invariance.fit_model,
    )
    fitted, stages = [], []

    def failing_second(*arguments, **options):
        fitted.append(fit_model(*arguments, **options))
        return replace(fitted[-1], converged=len(fitted) != 2)

    monkeypatch.setattr(invariance, "fit_model", failing_second)
    compared = invariance_of(data, SMALL.key, tell=lambda *stage: stages.append(stage))
    assert (compared.groups, compared.left_out) == (["1", "3", "4"], ["2"])
    assert "the 3 groups compared" in verdicts.of_groups(compared).lower()
    assert "“2” (300 rows), in which the fit did not converge" in compared.warnings[0]
    assert stages[0][0] == "Fitting group 1 of 4"
    assert np.all(np.diff([done for _, done in stages]) > 0)
    invariance_of(data, SMALL.key)
    assert len(fitted) == 6


def test_no_means_are_offered_beside_a_poor_fit_or_unlike_counts(monkeypatch):
    design = Groups(600, "continuous", scales=2)
    data = design.dataset(np.random.default_rng(1))
    one = invariance_of(data, dict.fromkeys(design.key, "all"))
    assert not one.steps.at["configural", "holds"]
    assert "means can be compared" not in verdicts.of_groups(one)
    two = invariance_of(data, design.key)
    assert "work alike" in verdicts.of_groups(two)
    monkeypatch.setattr(verdicts, "counts_within", lambda *_: pd.Series({"1": 1, "2": 5}))
    unlike = verdicts.of_groups(two)
    assert "work alike" not in unlike
    assert "the groups differ in their count of scales" in unlike


def test_a_scale_that_a_group_was_not_asked_and_a_group_of_noise_are_named():
    design, rng = Groups(300, "continuous", groups=3, scales=2), np.random.default_rng(1)
    unasked, noise = design.dataset(rng), design.dataset(rng)
    unasked.values[unasked.row_groups == "3", 6:] = np.nan
    verdict = verdicts.of_groups(invariance_of(unasked, design.key))
    assert verdict.endswith("None of this holds for S2, which could not be tested.")
    assert "afresh" not in verdict
    noise.values[noise.row_groups == "3"] = rng.standard_normal((300, 12))
    compared = invariance_of(noise, design.key)
    assert "work alike in these groups" not in verdicts.of_groups(compared)


def test_an_arrow_is_inverted_as_the_whole_matrix_is():
    rng, shared = np.random.default_rng(1), np.array([True, True, False, False, False])
    free = np.array([~shared] * 3)
    free[0, 4] = False
    roots, scores = rng.normal(size=(2, 3, 5, 9)), rng.normal(size=(3, 5))
    a, b = roots @ roots.swapaxes(2, 3)
    places = np.zeros((3, 5, 10))
    places[:, [0, 1], [0, 1]] = 1
    places[(*np.nonzero(free), np.arange(2, 10))] = 1
    inverse, whole = (
        np.linalg.inv(np.sum(places.swapaxes(1, 2) @ a @ places, 0)),
        np.sum(places.swapaxes(1, 2) @ b @ places, 0),
    )
    arrow = Arrow(a, shared, free)
    step = places @ inverse @ np.einsum("gpq,gp->q", places, scores)
    np.testing.assert_allclose(arrow.solve(scores), step, atol=1e-7)
    np.testing.assert_allclose(arrow.trace(b), np.trace(inverse @ whole), rtol=1e-7)
    covariances = places @ inverse @ whole @ inverse @ places.swapaxes(1, 2)
    np.testing.assert_allclose(arrow.sandwich(b), covariances, atol=1e-7)


def test_a_lone_item_and_a_pair_can_be_compared():
    data = replace(SMALL, answers="even").dataset(np.random.default_rng(1))
    key = {"q1": "a", "q2": "a", "q3": "a", "q5": "b", "q6": "b", "q8": "c"}
    compared = invariance_of(data, key)
    assert compared.items.loc[["q1", "q8"], "df"].tolist() == [2, 0]
    assert compared.items["chi2"].notna().all()
    assert "A scale of one item (c)" in " ".join(compared.warnings)


def test_many_small_groups_fail_a_wrong_model_and_not_a_true_one():
    design = Groups(25, "continuous", groups=12, scales=2, items=8)
    data = design.dataset(np.random.default_rng(1))
    true, wrong = (invariance_of(data, key) for key in (design.key, dict.fromkeys(design.key, "a")))
    assert true.steps.at["configural", "cfi_robust"] < 0.9
    assert "It counts as holding" in " ".join(true.warnings)
    assert true.steps.at["configural", "holds"]
    assert not wrong.steps.at["configural", "holds"]
