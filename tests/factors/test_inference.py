"""What is read off the draws."""

import json
from dataclasses import replace

import numpy as np
import pytest

import cusp_core
from cusp_core import InputError, Prior
from cusp_core.factors.correlations.adequacy import adequacy
from cusp_core.factors.correlations.moments import correlations_of
from cusp_core.factors.correlations.sums import pearson
from cusp_core.factors.counting import classical
from cusp_core.factors.exploratory.rotation import ROTATIONS
from cusp_core.factors.inference import Inference
from cusp_core.factors.solution.model_check import check_model
from cusp_core.model.settings import Settings
from cusp_core.reading.examples import EXAMPLES
from cusp_core.report.sections.checks import left_over
from cusp_core.report.verdict import agreement
from cusp_core.runs import planning
from cusp_core.runs.fitting import run_to_end
from cusp_core.studies.simulation import paper_design, simple_structure
from tests.support.results import warned
from tests.support.tables import survey_frame

# From R's psych 2.2.9: fa.parallel(SMC = TRUE, n.iter = 500), vss(fm = "ml"), KMO,
# cortest.bartlett, and fa(fm = "ml") on the Holzinger–Swineford data. Its four-factor fit is a
# Heywood case, where psych stops short of the maximum; that BIC is from R's factanal.
PSYCH = {
    "holzinger": {
        "parallel": (3, 3),
        "map": [0.08023, 0.06342, 0.06823, 0.12005],
        "bic": [152.466, 19.202, -46.108, -29.180],
        "kmo": 0.75224,
        "bartlett": 904.097,
    },
    "harman": {
        "parallel": (3, 4),
        "map": [0.02454, 0.02161, 0.01749, 0.01738, 0.02082, 0.0237],
        "bic": [-631.230, -719.437, -734.593, -698.989, -639.317, -574.262],
        "kmo": 0.88133,
        "bartlett": 1545.862,
    },
}
PSYCH_LOADINGS = {  # hundredths; verbal, visual and speed
    "oblimin": "19 4 -7 84 89 81 4 -3 3; 60 51 69 2 -7 8 -15 10 37; 3 -12 2 1 1 -1 72 70 46",
    "varimax": "28 10 3 83 86 80 9 5 13; 62 49 66 16 9 21 -7 16 41; 15 -3 13 10 9 9 70 71 52",
    "promax": "15 1 -11 84 90 81 4 -5 1; 61 52 70 1 -8 7 -21 5 34; 4 -12 3 0 1 -1 74 72 48",
}
# factanal's three factors of the same data; then GPArotation's oblimin, and R's varimax and promax.
# fmt: off
UNROTATED = np.array(
    [0.488, 0.244, 0.272, 0.835, 0.839, 0.823, 0.229, 0.27, 0.376, 0.314, 0.173, 0.407,
        -0.153, -0.209, -0.129, 0.485, 0.622, 0.561, 0.389, 0.402, 0.466, -0.032, -0.097,
        0.016, -0.459, -0.269, 0.024]
).reshape(3, 9).T
R_ROTATIONS = {
    "oblimin": (
        [0.191, 0.043, -0.07, 0.841, 0.888, 0.807, 0.044, -0.032, 0.034, 0.031, -0.117, 0.023,
        0.005, 0.008, -0.011, 0.724, 0.702, 0.463, 0.603, 0.505, 0.689, 0.022, -0.067,
        0.077, -0.151, 0.104, 0.366],
        [0.216, 0.326, 0.271],
    ),
    "varimax": (
        [0.277, 0.104, 0.033, 0.827, 0.861, 0.801, 0.09, 0.051, 0.131, 0.152, -0.027, 0.13, 0.099,
        0.091, 0.088, 0.696, 0.71, 0.524, 0.623, 0.489, 0.662, 0.165, 0.086, 0.212,
        -0.073, 0.162, 0.406],
        [0, 0, 0],
    ),
    "promax": (
        [0.146, 0.007, -0.122, 0.841, 0.895, 0.804, 0.047, -0.048, 0.002, 0.009, -0.137, -0.002,
        0.002, 0.008, -0.016, 0.737, 0.706, 0.455, 0.624, 0.528, 0.716, 0.019, -0.074,
        0.077, -0.177, 0.089, 0.368],
        [0.239, 0.399, 0.339],
    ),
}
# fmt: on


def warnings_of(data, prior=None, **options):
    return warned(cusp_core.fit(data, prior or Prior(), **options)._result)


def test_the_summary_is_strict_json(posterior):
    summary = posterior.summary()
    assert json.loads(json.dumps(summary, allow_nan=False)) == summary
    factors = summary["factors"]
    assert (summary["n_rows"], factors["mode"], factors["strong"]) == (300, 3, 3)
    assert sum(factors["pmf"]) == pytest.approx(1)
    assert summary["verdict"].startswith("3 factors (90% set: 3")
    answer = summary["answer"]
    assert (answer["count"], answer["basis"], answer["credible_set"]) == (3, "scales", [3])
    assert sum(answer["pmf"]) == pytest.approx(1)


def test_derived_draws_match_the_dense_formulas(posterior):
    draws = posterior.draws
    beta, noise = draws["loadings"].astype(float), draws["sigma2"]
    omega = beta @ beta.mT + noise[..., None] * np.eye(12)
    stride = draws["H_star"].shape[1] // noise.shape[1]
    np.testing.assert_allclose(
        draws["log_det_omega"][:, ::stride], np.linalg.slogdet(omega)[1], atol=1e-4
    )
    np.testing.assert_allclose(
        draws["precision_norm"], np.linalg.norm(np.linalg.inv(omega), axis=(2, 3))
    )
    strengths = np.linalg.eigvalsh(beta.mT @ (beta / noise[..., None]))[..., ::-1]
    np.testing.assert_allclose(draws["strengths"], strengths, atol=1e-9)
    np.testing.assert_allclose(posterior.covariance(), omega.mean(axis=(0, 1)))
    assert np.all(np.diff(draws["pi"], axis=2) >= 0)
    medians = np.median(draws["theta_star"], axis=(0, 1))
    assert medians[0] > 5 * medians[-1]


def test_a_constant_count_is_not_a_failure():
    data = paper_design(np.random.default_rng(1), 200, 40, 0).dataset()
    fit = cusp_core.fit(data, Prior("paper", alpha=0.001), draws=100)
    assert fit.summary()["factors"]["pmf"][0] == fit.summary()["factors"]["rhat"] == 1
    assert fit.summary()["warnings"] == []
    assert "gave H* = 0 every time" in repr(fit)


def test_a_run_goes_on_until_precise_unless_told_its_length(monkeypatch):
    data = survey_frame(rows=60, factors=2, items=4, loading=0.6)
    monkeypatch.setattr(planning, "FIRST_DRAWS", 100)
    automatic = cusp_core.fit(data).summary()
    assert automatic["sampler"]["draws"] > 100
    assert automatic["factors"]["mcse"] <= 0.02
    assert cusp_core.fit(data, draws=50).draws["H_star"].shape == (4, 50)


def test_h_is_raised_when_the_count_presses_against_it():
    data = paper_design(np.random.default_rng(1), 500, 90, 33).dataset()
    summary = cusp_core.fit(data, "scaled", chains=1, draws=200, warmup=200).summary()
    assert (summary["prior"]["H"], summary["factors"]["mode"]) == (44, 33)
    assert "began again with H = 44" in summary["notes"][-1]


def test_clear_data_raise_no_warning(posterior):
    assert posterior.summary()["warnings"] == []


def test_warns_when_chains_disagree(survey):
    frames, short = (survey, survey_frame(factors=2, items=6)), Settings(chains=1, draws=200)
    apart = [run_to_end(planning.plan(cusp_core.read(f), Prior(), short)) for f in frames]
    both = replace(apart[0], snapshots=apart[0].snapshots + apart[1].snapshots)
    assert "chains_disagree" in warned(Inference(both))


def test_warns_when_imprecise():
    assert "imprecise" in warnings_of(survey_frame(rows=40, loading=0.5), draws=30)


def test_warns_when_the_count_presses_against_a_chosen_h(survey):
    assert (
        "Raise H; these data allow up to 5"
        in warnings_of(survey, Prior(H=2))["presses_against_limit"]
    )


def test_warns_when_the_spike_holds_strong_factors():
    data = simple_structure(np.random.default_rng(1), 2000, 5, 5, 0.6, minor=0.3).dataset()
    assert "spike_holds_factors" in warnings_of(data, "paper")
    assert "spike_holds_factors" not in warnings_of(data)


def test_warns_of_a_uniqueness_near_zero(survey):
    twin = survey.q1 + np.random.default_rng(1).normal(0, 0.05, len(survey))
    assert "q1 and twin" in warnings_of(survey.assign(twin=twin))["uniqueness_near_zero"]


def test_warns_of_too_few_columns(survey):
    assert "too_few_columns" in warnings_of(survey.iloc[:, :4])


def test_warns_of_tiny_unstandardised_data(survey):
    assert "small_scale" in warnings_of(survey / 100, standardize=False)
    assert "small_scale" not in warnings_of(survey, standardize=False)


@pytest.mark.parametrize("example", PSYCH)
def test_classical_rules_match_psych(example):
    data, expected = EXAMPLES[example].dataset(), PSYCH[example]
    correlation, most = pearson(data), len(expected["map"])
    counts = classical.classical_counts(correlations_of(data), seed=1)
    assert (counts["parallel_components"], counts["parallel_factors"]) == expected["parallel"]
    assert classical.average_partials(correlation, most)[1:] == pytest.approx(
        expected["map"], abs=1e-5
    )
    assert classical.bic_values(correlation, data.n_rows, most)[1:] == pytest.approx(
        expected["bic"], abs=0.01
    )
    assert (counts["map"], counts["bic"]) == tuple(
        np.argmin(expected[k]) + 1 for k in ("map", "bic")
    )
    checks = adequacy(correlations_of(data))
    assert (checks.kmo, checks.chi_square) == pytest.approx(
        (expected["kmo"], expected["bartlett"]), rel=1e-5
    )


def test_the_empirical_kaiser_criterion_by_hand():
    # The references are 1.44, then 1.6/3 × 1.44 raised to 1.
    assert classical.empirical_kaiser(np.array([2.4, 1.05, 0.3, 0.25]), 100) == 2
    assert classical.empirical_kaiser(np.array([1.4, 1.3, 0.7, 0.6]), 100) == 0


def test_disagreement_is_put_in_words(posterior):
    assert agreement(posterior._result) == "All 7 classical rules agree with our count."
    wide = cusp_core.fit(paper_design(np.random.default_rng(1), 30, 60, 2).dataset(), draws=200)
    assert wide.classical()["bic"] is None
    assert "Eigenvalues above 1" in agreement(wide._result).partition("Above it:")[2]


def test_reweighting_matches_a_direct_run():
    data, draws = survey_frame(rows=60, loading=0.6), 20_000
    reweighted = cusp_core.fit(data, draws=draws).reweight(alpha_shape=6, alpha_rate=4)
    direct = cusp_core.fit(data, Prior(alpha_shape=6, alpha_rate=4), draws=draws).summary()[
        "factors"
    ]
    error = np.sqrt(0.25 / reweighted["ess"] + 0.25 / direct["ess"])
    assert reweighted["pmf"] == pytest.approx(direct["pmf"], abs=4 * error)
    assert not reweighted["needs_new_run"]


def test_reweighting_says_when_it_cannot_serve(survey):
    data = survey_frame(rows=60, factors=4, items=6, loading=0.6)
    assert cusp_core.fit(data, draws=500).reweight(1000, 10)["needs_new_run"]
    with pytest.raises(InputError, match="fit again"):
        cusp_core.fit(survey, Prior(family="cusp"), draws=20).reweight(2, 1)


@pytest.mark.parametrize("rotation", PSYCH_LOADINGS)
def test_loadings_match_psych_in_the_same_order_and_sign_on_every_run(rotation):
    theirs = np.array([row.split() for row in PSYCH_LOADINGS[rotation].split(";")], float).T
    first, second = (
        cusp_core.fit(EXAMPLES["holzinger"].dataset(), seed=seed).loadings(3, rotation).pattern
        for seed in (1, 2)
    )
    np.testing.assert_allclose(first, second, atol=0.03)
    unit = [x / np.linalg.norm(x, axis=0) for x in (first.to_numpy(), theirs)]
    assert np.all(np.max(unit[0].T @ unit[1], axis=1) > 0.98)


def test_rotation_leaves_the_communalities(posterior):
    solutions = [posterior.loadings(rotation=name) for name in PSYCH_LOADINGS]
    for solution in solutions:
        np.testing.assert_allclose(solution.communalities, solutions[0].communalities)
        assert solution.variance_explained.sum() == pytest.approx(solution.communalities.mean())
        np.testing.assert_allclose(np.diag(solution.factor_correlations), 1)
    with pytest.raises(InputError, match="ask for 1 to 6"):
        posterior.loadings(9)


@pytest.mark.parametrize("rotation", ["oblimin", "varimax"])
def test_intervals_cover_the_true_loadings(rotation):
    covered = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        truth = simple_structure(rng, 400, 3, 5, rng.uniform(0.5, 0.8))
        solution = cusp_core.fit(truth.dataset(), chains=1, draws=1600).loadings(3, rotation)
        true = truth.loadings[:, np.argmax(truth.loadings.T @ solution.pattern.to_numpy(), axis=0)]
        covered.append(np.mean((solution.lower <= true) & (true <= solution.upper)))
    assert 0.85 < np.mean(covered) < 0.95


def test_scores_follow_the_files_rows(survey):
    frame = survey.copy()
    frame.iloc[4, :] = frame.iloc[7, :2] = np.nan
    fit = cusp_core.fit(frame, draws=300)
    scores, solution = fit.scores(), fit.loadings()
    assert len(scores) == len(frame)
    assert np.flatnonzero(scores.isna().any(axis=1)).tolist() == [4]
    pattern, phi = solution.pattern.to_numpy(), solution.factor_correlations.to_numpy()
    implied = pattern @ phi @ pattern.T + np.diag(1 - solution.communalities)
    items = fit.item_statistics().loc[frame.columns]
    np.testing.assert_allclose(items[["mean", "sd"]].T, frame.agg(["mean", "std"]), atol=0.01)
    z = ((frame - items["mean"]) / items["sd"]).to_numpy()
    for row, seen in ((0, slice(None)), (7, slice(2, None))):
        expected = phi @ pattern[seen].T @ np.linalg.solve(implied[seen, seen], z[row, seen])
        np.testing.assert_allclose(scores.iloc[row], expected)
    with pytest.raises(InputError, match="no rows to score"):
        cusp_core.fit(survey.corr(), n=300, draws=20).scores()


def test_the_predictive_check_notices_a_missing_factor(posterior):
    right, short = (check_model(posterior._result, posterior.loadings(k)) for k in (3, 2))
    assert short.p_value < 0.01 < right.p_value
    assert "try more" in left_over(short)


def test_notes_and_scores_number_a_row_alike(survey):
    frame = survey.copy()
    frame.iloc[4, 0] = np.nan
    fit = cusp_core.fit("A title\n" + frame.to_csv(index=False), missing="drop", draws=20)
    assert "a missing value: row 5 (row 7 of the file)." in repr(fit)
    assert fit.scores().loc[5].isna().all()


@pytest.mark.parametrize("rotation", R_ROTATIONS)
def test_each_rotation_gives_rs_values(rotation):
    pattern, phi = (part[0] for part in ROTATIONS[rotation](UNROTATED[None], 1e-7))
    theirs, correlations = R_ROTATIONS[rotation]
    theirs = np.array(theirs).reshape(3, 9).T
    match = theirs.T @ pattern
    order = np.abs(match).argmax(axis=1)
    signs = np.sign(match[range(3), order])
    np.testing.assert_allclose(pattern[:, order] * signs, theirs, atol=2e-3)
    ours = phi[np.ix_(order, order)] * np.outer(signs, signs)
    np.testing.assert_allclose(ours[np.triu_indices(3, 1)], correlations, atol=2e-3)
