"""The exported scripts run in R, and print the report's figures."""

import csv
import zipfile

import numpy as np
import pandas as pd
import pytest

import cusp_core
from cusp_core.factors.holding.checking import across_groups, confirmations
from tests.support.rscript import require_r, rscript, sections, table
from tests.support.tables import FACTOR_NAMES, ratings, survey_frame

WORDS = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]
QUICK = {"chains": 1, "draws": 100, "warmup": 100}
MEASURES = {
    "chisq.scaled": "chi2_robust",
    "cfi.robust": "cfi_robust",
    "tli.robust": "tli_robust",
    "rmsea.robust": "rmsea_robust",
    "rmsea.ci.lower.robust": "rmsea_robust_lower",
    "rmsea.ci.upper.robust": "rmsea_robust_upper",
    "chisq": "chi2",
    "rmsea.ci.lower": "rmsea_lower",
    "rmsea.ci.upper": "rmsea_upper",
    "chisq.diff": "delta_chi2_robust",
    "p": "p_robust",
}
BY_GROUP = "Categorical model: invariance across groups"


@pytest.fixture(autouse=True)
def _r():
    require_r()


def handed_over(posterior, folder, **environment):
    posterior.save_lavaan(folder / "lavaan.zip", 2)
    zipfile.ZipFile(folder / "lavaan.zip").extractall(folder)
    return sections(rscript(folder, **environment))


def assert_same(printed, ours, what):
    """To three decimals: half a unit is R's rounding, and half is left to the optimisers."""
    np.testing.assert_allclose(
        np.asarray(printed, float), np.asarray(ours, float), rtol=0, atol=0.001, err_msg=what
    )


def pairs(matrix):
    return np.asarray(matrix)[np.triu_indices(len(matrix), 1)]


def assert_prints_the_report(printed, posterior):
    assessment = posterior._assess(2)
    (_, found), *rivals = confirmations(assessment).items()
    fits = {"Fit of the scales": found} | {f"Rival model: {k}": fit for k, fit in rivals}
    assert [title for title in printed if title in fits] == list(fits)
    for title, fit in fits.items():
        figures = table(printed[title]).iloc[0]
        assert figures.get("n", fit.rows) == fit.rows
        for name, figure in figures.drop("n", errors="ignore").items():
            assert_same(figure, fit.indices[MEASURES.get(name, name)], f"{title}: {name}")

    items, loadings = list(found.key), table(printed["Standardised loadings"])
    assert_same(loadings["loading"], found.loadings.sum(axis=1)[items], "loadings")
    assert_same(loadings["error"], found.loading_errors[items], "errors")
    correlations = table(printed["Factor correlations"])["value"]
    assert_same(correlations, pairs(found.factor_correlations), "correlations")
    validity = table(printed["Composite reliability and average variance extracted"])
    assert_same(validity["reliability"], found.validity["composite_reliability"], "reliability")
    assert_same(validity["ave"], found.validity["ave"], "AVE")
    assert_same(table(printed["Heterotrait-monotrait ratios"])["value"], pairs(found.htmt), "HTMT")
    largest = found.residuals["residual"]
    assert_same(table(printed["Largest residual correlations"])["value"], largest, "residuals")

    if assessment.result.dataset.people.groups:
        compared, steps = across_groups(assessment), table(printed["Invariance across groups"])
        assert list(steps["step"]) == list(compared.steps.index)
        for name in steps.columns.drop(["step", "df.diff"]):
            assert_same(steps[name], compared.steps[MEASURES.get(name, name)], f"steps: {name}")
        means = compared.means[compared.means["group"] != compared.groups[0]]
        means = means.iloc[np.argsort(means["group"].map(compared.groups.index), kind="stable")]
        for name in ("difference", "error", "lower", "upper"):
            assert_same(table(printed["Latent means"])[name], means[name], f"means: {name}")


def assert_nested(text, changes):
    """Each step adds so many degrees of freedom. The simulated groups are alike."""
    steps = table(text).set_index("step")
    assert steps["df.diff"].dropna().to_dict() == changes
    assert (steps["chisq.diff"].dropna() > 0).all()
    assert (steps["p"].dropna() > 0.001).all()


def test_worded_filtered_and_held_out_answers_with_semicolons_and_gaps(tmp_path):
    rng, numbers = np.random.default_rng(1), ratings(1, 2, 700, items=4)
    numbers[["q1", "q6"]] = 6 - numbers[["q1", "q6"]]
    frame = numbers.map(lambda answer: WORDS[answer - 1]).mask(rng.random(numbers.shape) < 0.03)
    frame.loc[::25, "q2"] = "Skipped"
    frame["consent"] = rng.choice(["yes", "no"], 700, p=[0.85, 0.15])
    frame.rename(columns={"q3": "it's 3", "q4": "half"}).to_csv(
        tmp_path / "raw.csv", sep=";", index=False
    )
    posterior = cusp_core.fit(
        tmp_path / "raw.csv",
        columns="q1:q8",
        where={"consent": "yes"},
        na_in={"q2": ["Skipped"]},
        holdout=0.5,
        **QUICK,
    ).named(FACTOR_NAMES[1:])
    posterior = posterior.turned(FACTOR_NAMES[1], 2)
    key = {"A": ["q1", "q2", "it's 3"], "B'\n": ["half", "q5:q8"]}
    posterior.confirm(key=key, factors=2)
    printed = handed_over(posterior, tmp_path)
    categorical = table(printed["Categorical model: standardised loadings"])["loading"]
    assert categorical.abs().between(0.68, 0.92).all()
    assert (categorical * table(printed["Standardised loadings"])["loading"] > 0).all()
    assert_prints_the_report(printed, posterior)


def test_weighted_groups_with_a_small_one_and_an_empty_category(tmp_path):
    rng, frame = np.random.default_rng(2), ratings(2, 2, 900, top=4)
    labels = ['Zürich "Ost"', "NA\\'); stop('x') #", "=平静"]
    frame["the site"] = rng.choice(labels, 900)
    frame.loc[:11, "the site"] = ["tiny"] * 8 + [""] * 4
    frame.loc[(frame["the site"] == labels[0]) & (frame.q2 == 4), "q2"] = 3
    frame["q4"] = 5 - frame.q4
    frame["w"] = rng.uniform(0.4, 2.5, 900) * np.where(frame["the site"] == labels[1], 3, 1)
    frame.loc[20:24, "w"] = 0
    posterior = cusp_core.fit(frame, groups="the site", weights="w", holdout=0.4, **QUICK)
    posterior.invariance(factors=2, all_rows=True)
    printed = handed_over(posterior, tmp_path, LC_ALL="C")
    assert "tiny" not in printed["Invariance across groups"]
    assert "Merged the answers 3, 4 of q2 " in printed[BY_GROUP]
    assert_nested(printed[BY_GROUP], {"thresholds": 10, "metric": 8, "scalar": 8})
    assert_prints_the_report(printed, posterior)


def test_binary_answers_with_an_item_that_one_group_was_not_asked(tmp_path):
    frame = (survey_frame(700, 2, 4, 0.8, 3) > [-0.7, 0, 0.7, 0.3] * 2).astype(int)
    frame["wave"] = ["10", "2"] * 350
    frame.loc[frame.wave == "2", "q8"] = np.nan
    posterior = cusp_core.fit(frame, groups="wave", likelihood="ordinal", **QUICK)
    printed = handed_over(posterior, tmp_path)
    assert "Without q8" in printed["Invariance across groups"]
    assert_nested(printed[BY_GROUP], {"scalar": 3})
    assert_prints_the_report(printed, posterior)


def test_binary_items_that_are_equally_hard_get_a_stricter_step(tmp_path):
    frame = (survey_frame(400, 1, 4, 0.8, 3) > 0).astype(int)
    frame = pd.concat([frame.assign(wave=1), (1 - frame).assign(wave=2)])
    posterior = cusp_core.fit(frame, columns="q1:q4", groups="wave", **QUICK)
    posterior.save_lavaan(tmp_path / "lavaan.zip", 1)
    zipfile.ZipFile(tmp_path / "lavaan.zip").extractall(tmp_path)
    printed = sections(rscript(tmp_path))
    assert "also holds the error variances" in printed[BY_GROUP]
    assert_nested(printed[BY_GROUP], {"scalar": 6})


def test_a_matrix(tmp_path):
    frame = survey_frame(300, 2, 4) * [-1, 2, 1, 1, 1, 3, 1, 1]
    posterior = cusp_core.fit(frame.rename(columns={"q2": "n"}).cov(), n=300, **QUICK)
    printed = handed_over(posterior, tmp_path)
    assert not any("Categorical" in title for title in printed)
    assert_prints_the_report(printed, posterior)


def test_without_semtools_the_rest_is_printed(tmp_path):
    cusp_core.fit(survey_frame(200, 2, 3), **QUICK).save_lavaan(tmp_path / "lavaan.zip", 2)
    zipfile.ZipFile(tmp_path / "lavaan.zip").extractall(tmp_path)
    (tmp_path / "bare.R").write_text(
        'requireNamespace <- function(...) FALSE\nsource("confirm.R")\n'
        'stopifnot(!isNamespaceLoaded("semTools"))\n'
    )
    printed = sections(rscript(tmp_path, "bare.R"))
    assert "need semTools" in printed["Factor correlations"]
    assert "Largest residual correlations" in printed


@pytest.fixture(scope="module")
def coded():
    """Binary, four-point and continuous items in groups, with two codes for no answer."""
    frame = ratings(4, 2, 600, top=4).assign(site=["a", "b"] * 300)
    frame["q1"] = (frame.q1 > 2).astype(int)
    frame["q6"] += np.random.default_rng(4).normal(0, 0.1, 600)
    frame.loc[::40, "q2"], frame.loc[5::40, "q5"], frame.loc[:4, "site"] = 0, -9, "tiny"
    frame = frame.rename(columns={"q3": "it's \\ ü"})
    options = {"groups": "site", "na": [-9], "na_in": {"q2": [0]}, "likelihood": "gaussian"}
    posterior = cusp_core.fit(frame, columns="q1:q6", **options, **QUICK)
    return frame, posterior.named([FACTOR_NAMES[2], "Calm"])


def in_new_sample(posterior, frame, folder, **options):
    frame.to_csv(folder / "new_sample.csv", index=False, **options)
    (folder / "confirm.R").write_text(posterior.syntax("lavaan", 2), "utf-8")
    return rscript(folder)


def test_a_new_sample_is_read_with_the_declared_codes(coded, tmp_path):
    frame, posterior = coded
    new = frame.rename(columns={"q5": "q5 "}).assign(Calm=1)
    run = in_new_sample(
        posterior, new, tmp_path, quoting=csv.QUOTE_NONNUMERIC, encoding="utf-8-sig"
    )
    printed = sections(run)
    assert 'Left out "tiny"' in run.stdout
    assert_nested(printed[BY_GROUP], {"thresholds": 4, "metric": 3, "scalar": 4})
    ours = posterior.confirm(factors=2)
    loadings = table(printed["Standardised loadings"])["loading"]
    assert_same(loadings, ours["loadings"].sum(axis=1), "loadings")
    assert_same(table(printed["Fit of the scales"])["chisq.scaled"], ours["chi2_robust"], "χ²")


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"q4": "Agree"}, {}, '"q4" is not numeric: it holds "Agree"'),
        ({}, {"sep": ";", "decimal": ","}, "has no column"),
    ],
)
def test_a_new_sample_that_would_be_misread_stops(coded, tmp_path, change, options, message):
    frame, posterior = coded
    run = in_new_sample(posterior, frame.assign(**change), tmp_path, **options)
    assert run.returncode
    assert message in run.stderr
    assert "==" not in run.stdout
