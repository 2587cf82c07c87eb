"""A table of measurements is reported in its own field's words."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn import datasets

import cusp_core
from cusp_core.factors.inference import Inference
from cusp_core.report.firmness import objection
from cusp_core.runs.fitting import run_to_end
from cusp_core.runs.remedies import remedy_for
from tests.support.agreement import assert_shown_as, html_tables, word_tables
from tests.support.panels import prices, psychometric_words, returns
from tests.support.results import warned, word_text

FIXTURES = Path(__file__).parents[1] / "fixtures"
SHORT = {"chains": 2, "draws": 500, "warmup": 300}


def untidy():
    table = prices(tails=4).mask(np.random.default_rng(1).random((400, 18)) < 0.01).astype(object)
    table.iloc[3, 2], table.iloc[9, 4] = "halted", 9999
    return table.assign(flat=1, rare=[1.5, 2.5, *[np.nan] * 398], copy=table.AAA).to_csv()


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (returns(tails=3), {}),
        (returns(tails=3), {"likelihood": "auto", "prior": "paper"}),
        (untidy(), {}),
        (untidy(), {"transform": "log_returns", "likelihood": "student_t", "na": [9999]}),
        (returns(stocks=40, sectors=8, persistence=0.5), {"missing": "drop"}),
        (np.random.default_rng(1).standard_normal((40, 60)), {}),
        (returns().corr(), {"n": 400, "kind": "measurements"}),
    ],
    ids=["tails", "student", "levels", "untidy", "many", "noise", "matrix"],
)
def test_no_word_from_psychometrics(table, options, tmp_path, blank_figures):
    posterior = cusp_core.fit(table, **options, **SHORT)
    posterior.save_report(tmp_path / "report.docx")
    report = word_text((tmp_path / "report.docx").read_bytes())
    assert psychometric_words(f"{report}\n{posterior!r}\n{posterior._repr_html_()}") == []
    assert "Eigenvalues above 1 give" in report
    assert "by clusters" not in report.lower()
    assert ("Bai & Ng, 2002" in report) == (len(posterior.covariance()) >= 40)


def test_the_same_check_fails_a_questionnaires_report(posterior):
    assert {"items", "scales", "cronbach"} <= set(psychometric_words(posterior.methods()))


def test_the_report_shows_variance_leading_variables_and_time(tmp_path):
    posterior = cusp_core.fit(returns(), **SHORT)
    posterior.save_report(tmp_path / "report.docx")
    report, solution = word_text((tmp_path / "report.docx").read_bytes()), posterior.loadings()
    assert "The Factors Over Time" in report
    for factor, share in solution.variance_explained.items():
        assert f"\n{factor}\n{share:.1%}\n" in report
        assert f"%\n{solution.pattern[factor].abs().idxmax()} (" in report
    assert "It is within the count" in report
    posterior.save_report(tmp_path / "report.html")
    loadings = word_tables(tmp_path / "report.docx")["Factor Loadings"]
    assert loadings.equals(html_tables(tmp_path / "report.html")["Factor Loadings"])
    for _, row in loadings.set_index("Variable").iterrows():
        parts = (solution.pattern, solution.lower, solution.upper)
        assert_shown_as([row[row.Cluster]], [part.at[row.name, row.Cluster] for part in parts])
    lines = posterior.plot("factors").data
    np.testing.assert_allclose(np.transpose([line.y for line in lines]), posterior.scores())
    assert lines[0].x[0] == "2020-01-01"


def test_under_one_prior_the_kind_changes_no_number_and_every_member_works(tmp_path):
    measured, asked = (
        cusp_core.fit(returns(), "survey", kind=kind, **SHORT)
        for kind in ("measurements", "questionnaire")
    )
    for member in ("reliability", "scales", "item_statistics", "scale_correlations", "scores"):
        assert getattr(measured, member)().equals(getattr(asked, member)())
    for member in ("classical", "fit_indices", "syntax"):
        assert getattr(measured, member)() == getattr(asked, member)()
    assert measured.confirm()["chi2"] == asked.confirm()["chi2"]
    measured.save_tables(tmp_path / "tables.xlsx")
    sheets = pd.read_excel(tmp_path / "tables.xlsx", None, engine="openpyxl")
    assert not sheets.keys() & {"Scales", "Reliability", "Item statistics", "Count by scales"}
    assert not any("mean" in name for name in sheets["Factor scores"])
    assert "Bai" not in asked.methods()


def test_many_strong_factors_are_explained_and_no_prior_is_advised():
    posterior = cusp_core.fit(datasets.load_breast_cancer(as_frame=True).data, **SHORT)
    count, strong = posterior.summary()["answer"]["count"], posterior.summary()["factors"]["strong"]
    assert f"take {count} to describe the data, and {strong} to reproduce" in repr(posterior)
    assert "spike_holds_factors" not in warned(posterior._result)


def test_a_trend_is_not_blamed_on_near_duplicates():
    warnings = cusp_core.fit(prices(), **SHORT).summary()["warnings"]
    assert warnings[0].startswith("The rows follow a trend")
    assert not any("duplicate" in text or "tails" in text for text in warnings)


def market_and_spreads():
    """One market, and two contrasts that vary smoothly over a grid, so no clusters form."""
    return pd.read_csv(FIXTURES / "ordinary" / "market_and_spreads.csv").select_dtypes(float)


def test_h_star_leads_for_measurements_and_the_scales_for_a_questionnaire():
    measured, asked = (
        cusp_core.fit(market_and_spreads(), **kind, **SHORT).summary()
        for kind in ({}, {"kind": "questionnaire"})
    )
    assert measured["prior"]["preset"] == "measurements"
    assert [measured["answer"][key] for key in ("count", "basis", "firm")] == [3, "H_star", True]
    assert asked["prior"]["preset"] == "questionnaire"
    assert asked["answer"]["basis"] == "scales"
    assert asked["answer"]["count"] < 3


def test_a_matrix_gives_both_counts_only_where_they_differ():
    matrix = market_and_spreads().corr()
    unsure = cusp_core.fit(matrix, n=300, **SHORT)
    assert "as other measurements it is 3" in " ".join(unsure.summary()["warnings"])
    assert not unsure.summary()["answer"]["firm"]
    remedy = remedy_for("kind_in_doubt", unsure._result)
    assert remedy.plan().prior == cusp_core.Prior("measurements")
    assert "kind_in_doubt" not in warned(Inference(run_to_end(remedy.otherwise.plan())))
    assert cusp_core.fit(returns().corr(), n=400, **SHORT).summary()["answer"]["firm"]


@pytest.mark.parametrize(
    ("table", "why"),
    [
        (datasets.load_iris(as_frame=True).data, "so few variables cannot identify more"),
        (returns(rows=2000, stocks=6, sectors=2), "so few variables"),
        (market_and_spreads()[:45], "so few rows cannot show more"),
        (
            market_and_spreads().cumsum().set_axis(returns(rows=300).index),
            "follow a trend",
        ),
    ],
    ids=["iris", "at the bound", "few rows", "trend"],
)
def test_a_count_that_means_little_is_not_firm(table, why):
    posterior = cusp_core.fit(table, **SHORT)
    assert not posterior.summary()["answer"]["firm"]
    assert why in objection(posterior._result)
    assert "is firm" not in repr(posterior)


def test_a_published_prior_stands_alone_and_is_never_firm(survey):
    posterior = cusp_core.fit(survey, "paper", **SHORT)
    assert "by scales" not in f"{posterior!r} {posterior.methods()} {posterior._repr_html_()}"
    assert not posterior.summary()["answer"]["firm"]
    assert posterior.scales()["scale"].nunique() == 3


def test_the_default_prior_is_advised_where_it_finds_more():
    large_spike = cusp_core.Prior("paper", c_kappa=1000, b_kappa=50_000, c_nu=1000)
    advised = cusp_core.fit(returns(stocks=36, sectors=6), large_spike, **SHORT).summary()[
        "warnings"
    ]
    assert "Use the default prior, which finds about 6" in " ".join(advised)


@pytest.mark.parametrize("seed", range(1, 5))
def test_a_near_tie_of_counts_brings_no_advice(seed):
    cancer = datasets.load_breast_cancer(as_frame=True).data
    less_room = cusp_core.Prior("measurements", H=12)
    result = cusp_core.fit(cancer, less_room, seed=seed, **SHORT)._result
    assert result.spike_holds_factors
    assert not warned(result).keys() & {"spike_holds_factors", "uniqueness_near_zero"}


def test_a_return_that_runs_the_other_way_is_negated():
    table = returns(sectors=1, stocks=6)
    scores = cusp_core.fit(table.assign(AAA=-table.AAA), **SHORT).scores(1, with_ids=True)
    np.testing.assert_allclose(scores["F1 (mean)"], table.mean(axis=1), atol=1e-12)
