"""A table of measurements is reported in its own field's words."""

import numpy as np
import pytest
from sklearn import datasets

import cusp_core
from tests.support.agreement import assert_shown_as, html_tables, word_tables
from tests.support.panels import prices, psychometric_words, returns
from tests.support.results import warned, word_text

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
def test_no_word_from_psychometrics(table, options, tmp_path):
    posterior = cusp_core.fit(table, **options, **SHORT)
    posterior.save_report(tmp_path / "report.docx")
    report = word_text((tmp_path / "report.docx").read_bytes())
    assert psychometric_words(f"{report}\n{posterior!r}\n{posterior._repr_html_()}") == []
    assert "Bai & Ng, 2002" in report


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
    assert "share one common movement" in report
    posterior.save_report(tmp_path / "report.html")
    loadings = word_tables(tmp_path / "report.docx")["Factor Loadings"]
    assert loadings.equals(html_tables(tmp_path / "report.html")["Factor Loadings"])
    for _, row in loadings.set_index("Variable").iterrows():
        parts = (solution.pattern, solution.lower, solution.upper)
        assert_shown_as([row[row.Cluster]], [part.at[row.name, row.Cluster] for part in parts])
    lines = posterior.plot("factors").data
    np.testing.assert_allclose(np.transpose([line.y for line in lines]), posterior.scores())
    assert lines[0].x[0] == "2020-01-01"


def test_the_kind_changes_no_number_and_every_member_works(tmp_path):
    measured, asked = (
        cusp_core.fit(returns(), kind=kind, **SHORT) for kind in ("measurements", "questionnaire")
    )
    for member in ("reliability", "scales", "item_statistics", "scale_correlations", "scores"):
        assert getattr(measured, member)().equals(getattr(asked, member)())
    for member in ("classical", "fit_indices", "syntax"):
        assert getattr(measured, member)() == getattr(asked, member)()
    assert measured.confirm()["chi2"] == asked.confirm()["chi2"]
    measured.save_tables(tmp_path / "tables.xlsx")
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
