"""The held-out half, the intended scales, groups and weights."""

import numpy as np
import pandas as pd
import pytest

import cusp_core
from cusp_core import InputError
from cusp_core.factors.holding.invariance import invariance_of
from cusp_core.reading.examples import EXAMPLES
from cusp_core.runs.guests import for_guests
from cusp_core.wording.text import bare
from tests.support import FIXTURES
from tests.support.results import assert_equals_lavaan, assert_same_draws, warned, word_text
from tests.support.tables import ratings, survey_frame

SHORT = {"chains": 1, "draws": 200, "warmup": 200}
KEY = {"q1:q4": "a", "q5:q8": "b", "q9:q12": "c"}


def in_groups(rows=600, seed=1, groups=("f", "m")):
    return survey_frame(rows, seed=seed).assign(site=np.resize(groups, rows))


def with_skips():
    """Three groups, of which one is higher; who is low on q1 skips two items."""
    frame = in_groups(900, groups=("x", "y", "z")).round(3)
    frame.loc[frame.site == "y", "q1":"q4"] += 0.5
    frame.loc[frame.q1 < -0.5, ["q2", "q7"]] = np.nan
    return frame


def test_holzinger_by_school_equals_lavaan():
    posterior = cusp_core.fit(EXAMPLES["holzinger"].path, columns="x1:x9", groups="school", **SHORT)
    key = {"x1:x3": "visual", "x4:x6": "verbal", "x7:x9": "speed"}
    assert_equals_lavaan(posterior, key, FIXTURES / "lavaan-holzinger.json")
    steps = posterior.invariance()
    assert list(steps["holds"]) == [False, True, False]
    cfi, rmsea = (bare(steps.at["configural", f"{name}_robust"], 3) for name in ("cfi", "rmsea"))
    assert f"fit poorly (CFI = {cfi}, RMSEA = {rmsea})" in steps.attrs["verdict"]
    assert steps.attrs["items"][:2] == ["x3", "x7"]
    assert "loadings but not their intercepts, most of all in x3 and x7" in steps.attrs["verdict"]
    assert posterior.groups()[["n", "count"]].to_dict("index") == {
        "Grant-White": {"n": 145, "count": 3},
        "Pasteur": {"n": 156, "count": 3},
    }


def test_skipped_items_in_three_groups_equal_lavaan():
    posterior = cusp_core.fit(with_skips(), groups="site", **SHORT)
    assert_equals_lavaan(posterior, KEY, FIXTURES / "lavaan-skips.json")


def test_invariant_groups_pass_and_a_planted_item_is_named():
    key, alarms, named, sets = {f"q{i + 1}": "abc"[i // 4] for i in range(12)}, 0, 0, 40
    for seed in range(sets):
        frame = in_groups(seed=seed)
        frame.loc[frame.site == "m", "q1":"q4"] += 0.4  # a true difference in the factor
        alarms += not invariance_of(cusp_core.read(frame, groups="site"), key).steps["holds"].all()
        frame.loc[frame.site == "m", "q6"] += 0.5
        named += invariance_of(cusp_core.read(frame, groups="site"), key).differing[:1] == ["q6"]
    assert alarms <= 0.1 * sets + 3 * np.sqrt(0.09 * sets)
    assert named >= 0.9 * sets


def test_the_held_out_half_plays_no_part_and_stays_put(tmp_path):
    frame = in_groups()
    posterior = cusp_core.fit(frame, holdout=0.5, groups="site", **SHORT)
    held = np.isin(np.arange(len(frame)), posterior._result.dataset.people.held_rows)
    assert held.sum() == 300
    assert_same_draws(posterior, cusp_core.fit(frame[~held], **SHORT))
    fit, direct = posterior.confirm(), posterior.confirm(frame[held])
    assert set(posterior.fit_indices()) < set(fit)
    assert (fit["chi2"], fit["warnings"]) == (pytest.approx(direct["chi2"]), [])
    assert direct["warnings"] == posterior.confirm()["warnings"] == []
    for same in (frame[~held], frame):
        assert "rows that suggested the scales" in posterior.confirm(same)["warnings"][0]

    posterior.save(tmp_path / "run.nc")
    fewer = cusp_core.load(tmp_path / "run.nc").without("q1")
    afresh = cusp_core.fit(frame, holdout=0.5, exclude="q1", **SHORT)
    assert fewer._result.dataset.people.held_rows == afresh._result.dataset.people.held_rows
    assert fewer.confirm()["chi2"] == pytest.approx(afresh.confirm()["chi2"])
    assert "looked at before" in fewer.confirm()["warnings"][0]
    assert "looked at before" in fewer.methods()
    assert f"scaled χ²(41) = {fewer.confirm()['chi2_robust']:.2f}" in fewer.methods()
    assert "holdout=0.5" in fewer.python()


def test_a_key_shows_strays_and_merged_scales(survey):
    posterior = cusp_core.fit(survey, **SHORT)
    before = posterior.summary()["answer"]
    fit = posterior.confirm(key={"q1:q2": "a", "q3:q4": "b", "q5:q9": "c", "q10:q12": "d"})
    assert (list(fit["strays"]), fit["merged"], fit["split"]) == (["q9"], [["a", "b"]], [])
    assert fit["found"]["cfi"] > 0.98 > 0.92 > fit["cfi"]
    assert "“a” and “b” merge into one; one item strays: q9" in posterior.methods()
    assert posterior.summary()["answer"] == before
    assert posterior.confirm(key={"x": ["q1:q8"], "y": ["q9:q12"]})["split"] == ["x"]
    with pytest.raises(InputError, match="q99"):
        posterior.confirm(key={"q99": "a"})


def test_means_that_fake_a_factor_are_pointed_out():
    frame = survey_frame(1000, 1, 10).assign(site=["a", "b"] * 500)
    assert "faked_by_means" not in warned(cusp_core.fit(frame, groups="site", **SHORT)._result)
    frame.loc[frame.site == "b", "q6":"q10"] += 2
    posterior = cusp_core.fit(frame, groups="site", **SHORT)
    assert posterior.summary()["answer"]["count"] == 2
    assert "within the groups of “site” they form 1" in warned(posterior._result)["faked_by_means"]
    assert list(posterior.groups()["count"]) == [1, 1]


def test_a_group_with_other_loadings_does_not_match():
    frame = in_groups(1200, groups=("a", "b", "c"))
    frame.loc[frame.site == "c", ["q1", "q5"]] = frame.loc[
        frame.site == "c", ["q5", "q1"]
    ].to_numpy()
    table = cusp_core.fit(frame, groups="site", **SHORT).groups()
    assert table["congruence"].idxmin() == "c"
    assert not table.at["c", "matches"]


def test_awkward_groups_are_named():
    frame = in_groups(600, groups=("a", "b", "c"))
    frame.loc[:4, "site"], frame.loc[5:7, "site"] = "tiny", " "
    frame.loc[frame.site == "c", "q2"] = 1.0
    posterior = cusp_core.fit(frame, groups="site", **SHORT)
    said = " ".join(
        [*posterior.invariance().attrs["warnings"], *posterior.groups()["note"], repr(posterior)]
    )
    for text in (
        "“tiny” (5 rows)",
        "q2, in which nothing varies in “c”",
        "empty in 3 rows",
        "Only 5 rows",
    ):
        assert text in said
    guest = for_guests(posterior._result)
    assert "tiny" not in repr(guest.dataset.people.groups)
    with pytest.raises(InputError, match="no two groups"):
        cusp_core.fit(frame[frame.site.isin(["a", "tiny"])], groups="site", **SHORT).invariance()
    with pytest.raises(InputError, match="choose a column with 2 to 50"):
        cusp_core.read(frame, groups="q1")
    with pytest.raises(InputError, match="has no groups"):
        cusp_core.fit(frame, **SHORT).groups()


def test_a_negative_variance_is_named(survey):
    matrix = pd.DataFrame(np.eye(4), [*"abcd"], [*"abcd"])
    matrix.iloc[:, :] = [
        [1, 0.8, 0.8, 0.3],
        [0.8, 1, 0.5, 0.2],
        [0.8, 0.5, 1, 0.2],
        [0.3, 0.2, 0.2, 1],
    ]
    fit = cusp_core.fit(matrix, n=200, **SHORT).confirm(key=dict.fromkeys("abcd", "one"), factors=1)
    assert "gives a a negative error variance" in " ".join(fit["warnings"])


def test_whole_frequencies_equal_repeated_rows():
    patterns = ratings(rows=2000, top=2).value_counts().reset_index(name="count")
    counted = cusp_core.fit(patterns, frequencies="count", **SHORT)
    repeated = cusp_core.fit(
        patterns.loc[patterns.index.repeat(patterns["count"])].drop(columns="count"), **SHORT
    )
    assert_same_draws(counted, repeated)
    assert counted.confirm()["chi2"] == repeated.confirm()["chi2"]


@pytest.mark.parametrize("gaps", [0, 0.1])
def test_weights_undo_a_biased_sample(gaps, tmp_path):
    """Those who are high on the first scale are four times as likely to be asked."""
    people, rng = survey_frame(20_000), np.random.default_rng(1)
    chance = np.where(people.loc[:, "q1":"q4"].sum(axis=1) > 0, 0.4, 0.1)
    frame = people.mask(rng.random(people.shape) < gaps).assign(wt=0.25 / chance)
    frame = frame[rng.random(len(frame)) < chance]
    offer = cusp_core.read(frame).notice("weight")
    assert offer.remedy == {"weights": "wt"}
    posterior = cusp_core.fit(frame, **offer.remedy, **SHORT)
    effective = frame.wt.sum() ** 2 / (frame.wt**2).sum()
    assert f"worth {effective:,.0f} unweighted" in repr(posterior)
    assert f"those of {effective:,.0f} rows" in posterior.methods()
    means = posterior.item_statistics()["mean"]
    assert means.abs().max() < 4.5 / np.sqrt(effective * (1 - gaps)) < frame.q1.mean()
    assert np.abs(posterior.loadings().pattern.max(axis=1) - 0.7).max() < 0.07
    if not gaps:
        covariance = np.cov(frame.drop(columns="wt").T, aweights=frame.wt)
        spread = np.sqrt(np.diag(covariance))
        np.testing.assert_allclose(posterior.correlations(), covariance / np.outer(spread, spread))
    posterior.save(tmp_path / "run.nc")
    assert_same_draws(cusp_core.load(tmp_path / "run.nc").extend(10), posterior.extend(10))


def test_equal_weights_change_nothing():
    frame = with_skips().assign(w=2.5)
    weighted, plain = (cusp_core.fit(frame, **SHORT, **more) for more in ({"weights": "w"}, {}))
    np.testing.assert_allclose(weighted.correlations(), plain.correlations(), atol=1e-5)


def test_weights_are_refused_where_they_cannot_be_used():
    frame = ratings(top=2).assign(w=np.linspace(0, 2, 200))
    assert "with a weight of 0" in " ".join(cusp_core.read(frame, weights="w").notes)
    with pytest.raises(InputError, match="cannot take weights"):
        cusp_core.fit(frame, weights="w", likelihood="ordinal")
    assert "cannot take weights" in repr(
        cusp_core.fit(frame, weights="w", likelihood="auto", **SHORT)
    )
    with pytest.raises(InputError, match="correct row 1"):
        cusp_core.read(frame.assign(w=frame.w - 0.005), weights="w")
    with pytest.raises(InputError, match="A matrix has no rows"):
        cusp_core.read(frame.corr(), n=200, holdout=0.5)


def test_each_further_key_is_a_look_and_spaces_name_no_scale(tmp_path):
    posterior = cusp_core.fit(in_groups(), holdout=0.5, **SHORT)
    other = {"q1:q8": "A", "q9:q10": "B ", "q11:q12": " B"}
    assert posterior.confirm(key=other)["warnings"] == []
    assert list(posterior.confirm(key=other)["loadings"]) == ["A", "B"]
    assert "looked at" not in posterior.methods()
    posterior.save(tmp_path / "run.nc")
    again = cusp_core.load(tmp_path / "run.nc")
    (warning,) = again.confirm(key={"q1:q4": "A", "q5:q12": "B"})["warnings"]
    assert "with 2 other sets of scales" in warning
    assert warning in again.methods()
    assert "1 other set was tried" in again.confirm(key=other)["warnings"][0]


def test_the_report_has_each_model_once_and_all_that_a_reviewer_expects(tmp_path, blank_figures):
    frame = in_groups(1600, groups=("f", "m", "x"))
    frame.loc[frame.site == "m", "q1":"q4"] += 0.35
    frame.loc[(frame.site == "x") & (frame.index > 30), "site"] = "f"
    posterior = cusp_core.fit(frame, holdout=0.5, groups="site", **SHORT)
    fit, half = posterior.confirm(key=KEY), posterior.invariance()
    assert fit["rivals"].at[1, "cfi_robust"] < 0.7 < 0.98 < fit["cfi_robust"]
    steps = posterior.invariance(all_rows=True)
    assert posterior.groups()["n"].sum() == len(frame)
    largest = max(steps.attrs["means"], key=lambda mean: mean["difference"])
    assert largest["difference"] == pytest.approx(0.5, abs=4 * largest["error"])

    posterior.save(tmp_path / "run.nc")
    posterior = cusp_core.load(tmp_path / "run.nc")
    posterior.save_report(tmp_path / "report.docx")
    report = word_text((tmp_path / "report.docx").read_bytes())
    assert report.count(f"\n{fit['chi2_robust']:.2f}\n") == 1
    for text in (
        "Found and intended",
        "posterior.invariance(all_rows=True)",
        "these rows favour no other count over 3",
        "The Confirmatory Model",
        "Convergent Validity",
        "HTMT",
        "The Largest Residual Correlations",
        "rows of both halves fall into 3 groups",
        "to 2 groups of the 3",
        f"{steps.at['scalar', 'chi2_robust']:.2f}",
        f"{largest['difference']:.2f} standard deviations",
    ):
        assert text in report
    pd.testing.assert_frame_equal(posterior.invariance(all_rows=False), half)


def test_items_that_a_group_was_not_asked_do_not_spoil_its_match():
    frame = in_groups(1200)
    frame.loc[frame.site == "m", ["q1", "q2", "q5", "q9"]] = np.nan
    posterior = cusp_core.fit(frame, groups="site", **SHORT)
    table = posterior.groups(3)
    assert (table["congruence"] > 0.99).all()
    assert (table["random_splits"] - table["congruence"]).max() < 0.003
    assert "which nobody answered in “m”" in posterior.invariance(KEY).attrs["warnings"][0]


def test_the_holdout_seed_chooses_the_rows_and_nothing_else_does():
    frame = survey_frame(400)

    def held(table=frame, **seed):
        return cusp_core.read(table, holdout=0.5, **seed)

    assert held().fingerprint == held(holdout_seed=1).fingerprint
    assert held(holdout_seed=2).fingerprint != held().fingerprint
    assert held(holdout_seed=2).n_rows == held().n_rows == 200
    for seed in (1, 2):  # the sampler's
        posterior = cusp_core.fit(frame, holdout=0.5, holdout_seed=2, seed=seed, **SHORT)
        assert posterior._result.dataset.fingerprint == held(holdout_seed=2).fingerprint
    assert "holdout_seed=2" in posterior.python()


def test_a_fit_that_does_not_converge_is_not_to_be_reported(monkeypatch):
    posterior = cusp_core.fit(survey_frame(300), holdout=0.5, **SHORT)
    monkeypatch.setattr("cusp_core.factors.confirmatory.fitting._MOST_STEPS", 1)
    fit = posterior.confirm(key=KEY)
    assert any("did not converge, so do not report it" in text for text in fit["warnings"])
    assert np.isnan(fit["chi2_robust"])
    assert "did not converge" in posterior.methods()


def test_gaps_too_many_for_em_give_pairwise_correlations(monkeypatch):
    frame = survey_frame(600)
    frame = frame.mask(np.random.default_rng(1).random(frame.shape) < 0.1)
    by_em = cusp_core.fit(frame, **SHORT).correlations()
    monkeypatch.setattr("cusp_core.factors.correlations.full_information._WORK", 1)
    posterior = cusp_core.fit(frame, **SHORT)
    assert np.allclose(posterior.correlations(), frame.corr())
    assert not np.allclose(by_em, frame.corr())
    assert posterior.summary()["answer"]["count"] == 3
    assert "pair by pair" in posterior.methods()
