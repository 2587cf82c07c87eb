"""Public data that the project may not ship, against an independent sampler and R's psych.

CUSP_REFERENCE_DATA names the folder with the CSV files. The references come from 4 chains of
50,000 draws on complete rows; bfi_psych_oblimin.csv is fa(fm = "ml") of psych 2.2.9.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cusp_core
from cusp_core.factors.exploratory.rotation import matching
from tests.support.results import assert_equals_lavaan

DATA = Path(os.environ["CUSP_REFERENCE_DATA"])
OPTIONS = {
    "holzinger9": {"columns": "x1:x9"},
    "harman74_cor": {"n": 145},
    "bfi": {"columns": "A1:O5"},
}
# fmt: off
REFERENCES = [
    ("holzinger9", "paper", {2: .07, 3: .85, 4: .07}, -2.803, "8.69 2.86 1.56 0.11"),
    ("holzinger9", "scaled", {3: .90, 4: .09}, -2.915, "9.14 3.07 1.69 0.16"),
    ("harman74_cor", "paper", {0: .02, 1: .48, 2: .31, 3: .14, 4: .04}, -8.812,
     "17.81 4.18 2.38 1.38 0.69"),
    ("harman74_cor", "scaled", {3: .08, 4: .84, 5: .08}, -9.316, "17.68 4.59 2.73 1.58 0.46"),
    ("bfi", "paper", {0: .63, 1: .29, 2: .07}, -7.309, "11.35 6.44 3.53 2.46 2.24 1.23 0.77"),
    ("bfi", "scaled", {5: .02, 6: .33, 7: .43, 8: .18, 9: .03}, -7.341,
     "11.34 6.46 3.53 2.47 2.26 1.23 0.76"),
    ("democracy", "paper", {2: .67, 3: .32}, -7.602, "22.12 7.47 0.73 0.11"),
    ("democracy", "scaled", {2: .24, 3: .75, 4: .02}, -8.473, "25.71 9.01 1.38 0.16"),
    ("judges", "scaled", {2: .95, 3: .05}, -21.577, "120.5 4.50 0.25"),
    ("ability", "scaled", {2: .82, 3: .16, 4: .01}, -3.169, "6.45 1.81 0.57 0.42"),
]
# fmt: on


def fit(name, prior, **options):
    return cusp_core.fit(DATA / f"{name}.csv", prior, **OPTIONS.get(name, {}) | options)


@pytest.mark.parametrize(("name", "preset", "pmf", "log_det", "strengths"), REFERENCES)
def test_reference_posterior(name, preset, pmf, log_det, strengths):
    posterior = fit(name, preset, missing="drop", draws=50_000)
    summary = posterior.summary()
    ours = summary["factors"]["pmf"]
    assert ours == pytest.approx([pmf.get(k, 0) for k in range(len(ours))], abs=0.03)
    assert summary["log_det_omega"]["mean"] == pytest.approx(log_det, abs=0.02)
    for k, expected in enumerate(map(float, strengths.split())):
        draws = posterior.draws["strengths"][:, :, k]
        error = draws.std() / np.sqrt(draws.size)
        assert draws.mean() == pytest.approx(expected, abs=0.005 + 5 * error)


def test_bfi_uses_every_row_and_matches_psych():
    posterior = fit("bfi", cusp_core.Prior())
    assert (posterior.summary()["n_rows"], posterior.summary()["factors"]["strong"]) == (2800, 5)
    theirs = pd.read_csv(Path(__file__).with_name("bfi_psych_oblimin.csv"), index_col=0)
    unit = [x / np.linalg.norm(x, axis=0) for x in (posterior.loadings(5).pattern, theirs)]
    assert np.abs(unit[0].T @ unit[1]).max(axis=0).min() >= 0.98
    ours = posterior.loadings(5).pattern.to_numpy()
    order, signs = matching(ours, theirs.to_numpy())
    assert np.abs(ours[:, order] * signs - theirs.to_numpy()).max() < 0.03
    # One factor fewer merges two scales, and leaves Openness as it is: psych gives O5 −.52.
    assert posterior.loadings(4, "varimax").pattern.loc["O5"].min() == pytest.approx(
        -0.52, abs=0.03
    )


def test_bfis_reliability_and_fit_match_psych_and_lavaan():
    posterior = fit("bfi", cusp_core.Prior(), missing="drop", draws=500)
    table, items = posterior.reliability(5), posterior.item_statistics(5)
    scales = items["scale"][["A1", "C1", "E1", "N1", "O1"]]
    assert list(table.alpha[scales]) == pytest.approx(
        [0.7158, 0.7373, 0.7651, 0.8169, 0.6078], abs=1e-4
    )
    assert list(table.omega[scales]) == pytest.approx(
        [0.7352, 0.742, 0.7672, 0.8183, 0.6226], abs=1e-4
    )
    assert list(items.loc["A1", ["item_rest", "alpha_if_dropped"]]) == pytest.approx(
        [0.3191, 0.7315], abs=1e-4
    )
    ours = [posterior.fit_indices(5)[k] for k in ("chi2", "df", "rmsea", "tli", "cfi", "srmr")]
    assert ours == pytest.approx([1498.893, 185, 0.054, 0.88112, 0.92669, 0.02749], rel=1e-3)


def test_spi_has_a_broad_and_a_narrow_level():
    frame = pd.read_csv(DATA / "spi.csv").filter(like="q_")
    answer = cusp_core.fit(frame, chains=1, draws=100, warmup=100).summary()["answer"]
    broad, narrow = sorted((answer["count"], answer["second_level"]))
    assert (broad, narrow) == (5, pytest.approx(27, abs=2))


def test_the_papers_spike_holds_the_big_five():
    assert any(
        "hold real factors" in warning for warning in fit("bfi", "paper").summary()["warnings"]
    )


def test_spi_needs_more_than_30_columns():
    frame = pd.read_csv(DATA / "spi.csv").filter(like="q_")
    short = {"chains": 2, "draws": 500}
    capped = cusp_core.fit(frame, cusp_core.Prior("scaled", H=30), **short).summary()
    assert capped["factors"]["mode"] == 30
    assert any("presses against" in warning for warning in capped["warnings"])
    raised = cusp_core.fit(frame, "scaled", **short).summary()
    assert raised["prior"]["H"] > max(raised["factors"]["credible_set"]) > 30
    assert not any("presses against" in warning for warning in raised["warnings"])
    assert "began again" in raised["notes"][-1]
    assert cusp_core.fit(frame, "paper", **short).summary()["factors"]["mode"] == 0


def test_narrow_factors_in_the_default_spike_are_pointed_out():
    frame = pd.read_csv(DATA / "spi.csv").filter(like="q_")
    warnings = cusp_core.fit(frame, chains=2, draws=500).summary()["warnings"]
    assert any("Use the “scaled” prior" in warning for warning in warnings)


def test_the_original_cusp_model_on_older_respondents():
    older = pd.read_csv(DATA / "bfi.csv").dropna().query("age > 50").loc[:, "A1":"O5"]
    assert len(older) == 126
    run = {"standardize": False, "as_written": True, "warmup": 5000, "draws": 10_000, "chains": 8}
    assert 2.5 < cusp_core.fit(older, "original", **run).summary()["factors"]["mean"] < 3.2


def test_bfi_by_gender_equals_lavaan():
    posterior = cusp_core.fit(DATA / "bfi.csv", columns="A1:O5", groups="gender", draws=200)
    key = {f"{trait}1:{trait}5": trait for trait in "ACENO"}
    assert_equals_lavaan(posterior, key, Path(__file__).with_name("lavaan-bfi.json"))
