"""The count by scales, the rules beside it, and the answer that is made of them."""

import gc
import weakref

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cusp_core
from cusp_core import InputError, Prior
from cusp_core.factors.correlations.adequacy import adequacy
from cusp_core.factors.correlations.matrix import Correlations
from cusp_core.factors.correlations.moments import correlations_of
from cusp_core.factors.counting import graph
from cusp_core.factors.counting.classical import classical_counts
from cusp_core.factors.counting.ladder import climb
from cusp_core.reading.examples import EXAMPLES
from cusp_core.runs.remedies import remedy_for
from cusp_core.studies.simulation import paper_design, simple_structure, survey
from tests.support.results import warned
from tests.support.tables import survey_frame


def correlations(values):
    return correlations_of(cusp_core.read(values))


def with_gaps(values, share, rng):
    return np.where(rng.random(values.shape) < share, np.nan, values)


def hierarchy(rng, broad=4, facets=4, items=4, rows=3000):
    general = np.repeat(rng.normal(size=(rows, broad)), facets, axis=1)
    narrow = np.repeat(0.7 * general + 0.71 * rng.normal(size=general.shape), items, axis=1)
    return 0.75 * narrow + 0.66 * rng.normal(size=narrow.shape)


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_the_order_and_direction_of_items_change_nothing(seed):
    rng = np.random.default_rng(seed)
    matrix = np.corrcoef(survey(rng, "untidy").values.T)
    order, signs = rng.permutation(len(matrix)), rng.choice([-1, 1], len(matrix))
    first = climb(Correlations(matrix, 400))
    second = climb(Correlations(matrix[np.ix_(order, order)] * np.outer(signs, signs), 400))
    np.testing.assert_allclose(first.pmf, second.pmf, atol=1e-6)
    one, other = first.levels[first.count - 1].scale[order], second.levels[first.count - 1].scale
    assert np.array_equal(one[:, None] == one, other[:, None] == other)


def test_twin_items_and_wording_make_no_scale():
    rng = np.random.default_rng(1)
    values = simple_structure(rng, 3000, 3, 7, 0.65).values
    for pair in ([0, 1], [7, 8], [14, 15]):
        values[:, pair] += 0.6 * rng.normal(size=(3000, 1))
    values[:, 2::3] += 0.4 * rng.normal(size=(3000, 1))
    posterior = cusp_core.fit(values, draws=500, kind="questionnaire")
    assert posterior.summary()["answer"]["count"] == 3 < posterior.summary()["factors"]["mode"]
    assert "no items of their own" in repr(posterior)


def test_both_levels_of_a_hierarchy_are_offered():
    rows = hierarchy(np.random.default_rng(1))
    posterior = cusp_core.fit(rows, kind="questionnaire", chains=1, draws=200)
    answer = posterior.summary()["answer"]
    assert {answer["count"], answer["second_level"]} == {4, 16}
    assert "A second level is well supported" in repr(posterior)
    for count in (4, 16):
        assert set(posterior.scales(count)["scale"].value_counts()) == {64 // count}


def test_noise_and_dense_loadings_have_no_scales():
    for rows, variables, factors in ((300, 20, 0), (100, 50, 10)):
        data = paper_design(np.random.default_rng(1), rows, variables, factors).dataset()
        posterior = cusp_core.fit(data, draws=500)
        answer = posterior.summary()["answer"]
        assert (answer["count"], answer["basis"]) == (factors, "H_star")
        assert "These data have no scales" in repr(posterior)
        with pytest.raises(InputError, match="no scales"):
            posterior.scales()


def test_under_a_chosen_prior_h_star_leads(survey):
    posterior = cusp_core.fit(survey, Prior(H=2), draws=200)
    summary = posterior.summary()
    assert summary["answer"]["basis"] == "H_star"
    assert summary["answer"]["pmf"] == summary["factors"]["pmf"]
    assert "Counted by scales, there are 3 factors" in repr(posterior)


def test_loadings_beyond_h_agree_with_a_run_that_had_room(survey, posterior, tmp_path):
    cramped = cusp_core.fit(survey, Prior(H=2), draws=200)
    theirs, ours = posterior.loadings(3), cramped.loadings(3)
    order = np.abs(theirs.pattern.T.to_numpy() @ ours.pattern.to_numpy()).argmax(axis=1)
    np.testing.assert_allclose(ours.pattern.iloc[:, order], theirs.pattern, atol=0.06)
    widths = [np.mean(found.upper - found.lower) for found in (ours, theirs)]
    assert widths[0] == pytest.approx(widths[1], rel=0.25)
    assert cramped.scores(3).shape == (300, 3)
    assert "bootstrap" in cramped.methods(3)
    cramped.save_report(tmp_path / "report.html", 3)


def test_each_item_has_its_scale_or_none():
    frame, rng = survey_frame(rows=600), np.random.default_rng(2)
    frame["q2"] *= -1
    frame["torn"] = frame.iloc[:, 4:12].sum(axis=1) / 14 + rng.normal(size=600)
    frame["stray"] = rng.normal(size=600)
    posterior = cusp_core.fit(frame, draws=300)
    scales = posterior.scales()
    main = posterior.loadings().pattern.abs().idxmax(axis=1)
    assert list(scales["scale"][:12]) == list(main[:12])
    assert pd.isna(scales["scale"]["stray"])
    assert list(scales.index[:12][scales["loading"][:12] < 0]) == ["q2"]
    assert scales["probability"][:12].min() > 0.95
    assert scales["probability"]["torn"] < scales["probability"][:12].min()
    with pytest.raises(InputError, match="ask for 1 to 7"):
        posterior.scales(8)


def test_each_row_answering_a_third_of_the_items():
    counts = []
    for seed in range(5):
        rng = np.random.default_rng(seed)
        found = correlations(with_gaps(simple_structure(rng, 900, 3, 10, 0.65).values, 2 / 3, rng))
        counts.append((classical_counts(found, 1)["parallel_components"], climb(found).count))
    assert set(counts) == {(3, 3)}


def test_pairs_that_nobody_answered_split_no_scale():
    values = simple_structure(np.random.default_rng(1), 900, 2, 12, 0.7).values
    for booklet in range(2):
        values[booklet::2, booklet::3] = np.nan
    assert climb(correlations(values)).count == 2


@pytest.mark.parametrize("share", [0.1, 0.5])
def test_noise_with_missing_cells_is_not_significant(share):
    rng = np.random.default_rng(1)
    sets = [correlations(with_gaps(rng.normal(size=(500, 15)), share, rng)) for _ in range(60)]
    # Under a true level of 5%, more than 10 of 60 has a chance of 0.0002.
    assert sum(adequacy(found).p_value < 0.05 for found in sets) <= 10
    assert sum(climb(found).has_scales for found in sets) <= 2


def test_graph_analysis_matches_qgraph_and_igraph():
    """EBICglasso(gamma = 0.5, lambda.min.ratio = 0.1) and cluster_walktrap."""
    found = correlations_of(EXAMPLES["holzinger"].dataset())
    weights = graph.network(found.matrix, 301)
    assert weights[0] == pytest.approx(
        [0, 0.104, 0.256, 0.121, 0, 0.092, 0, 0.018, 0.187], abs=3e-3
    )
    assert np.count_nonzero(weights) == 2 * 18
    assert list(pd.factorize(graph.communities(found))[0]) == [0, 0, 0, 1, 1, 1, 2, 2, 2]


def test_each_advised_run_clears_its_warning(survey):
    twin = survey.q1 + np.random.default_rng(1).normal(0, 0.05, len(survey))
    minor = simple_structure(np.random.default_rng(1), 2000, 5, 5, 0.6, minor=0.3).dataset()
    for kind, posterior in {
        "presses_against_limit": cusp_core.fit(survey, Prior(H=2)),
        "spike_holds_factors": cusp_core.fit(minor, "paper"),
        "uniqueness_near_zero": cusp_core.fit(survey.assign(twin=twin)),
        "small_scale": cusp_core.fit(survey / 100, standardize=False),
    }.items():
        assert kind in warned(posterior._result)
        run = remedy_for(kind, posterior._result).plan()
        assert kind not in warned(cusp_core.fit(run.dataset, run.prior)._result)


def test_runs_share_findings_only_on_the_same_data_and_while_they_live(survey):
    def findings(data, prior="survey", **options):
        return cusp_core.fit(data, prior, draws=10, warmup=0, **options)._result.counts.findings

    first = findings(survey[1:])
    assert findings(survey[1:], "paper") is first
    assert first not in (findings(survey[2:]), findings(survey[1:], seed=2))
    gone = weakref.ref(first)
    del first
    gc.collect()
    assert gone() is None
