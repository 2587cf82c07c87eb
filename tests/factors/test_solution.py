"""The one solution: its estimate, its intervals, and the direction of its scales."""

import numpy as np
import pandas as pd
import pytest

import cusp_core
from cusp_core import InputError, Prior
from cusp_core.factors.correlations.bootstrap import row_resamples
from cusp_core.factors.exploratory.rotation import ROTATIONS, matching
from cusp_core.factors.solution.loadings import most_factors
from cusp_core.report.trail import changes
from tests.support import FIXTURES
from tests.support.tables import ratings, survey_frame

SHORT = {"chains": 2, "draws": 300, "warmup": 300}


def mixed_keys(rows=600):
    """In the first scale, two strong items run against three weaker ones; in the second, two
    against two."""
    rng, pattern = np.random.default_rng(5), np.zeros((13, 3))
    pattern[:5, 0], pattern[5:9, 1] = [-0.85, -0.85, 0.5, 0.5, 0.5], [0.8, 0.7, -0.6, -0.6]
    pattern[9:, 2] = 0.7
    factors = rng.multivariate_normal(np.zeros(3), 0.3 + 0.7 * np.eye(3), rows)
    noise = rng.normal(size=(rows, 13)) * np.sqrt(1 - np.sum(pattern**2, axis=1))
    frame = pd.DataFrame(factors @ pattern.T + noise, columns=[f"q{i + 1}" for i in range(13)])
    return (1.2 * frame + 4).round().clip(1, 7)


@pytest.fixture(scope="module")
def keyed():
    frame = mixed_keys().assign(site=["a", "b"] * 300, id=[f"P{k}" for k in range(600)])
    return cusp_core.fit(frame, groups="site", holdout=0.4, **SHORT)


def signs_of(posterior, items=("q1", "q3")):
    return np.sign(posterior.scales(3)["loading"][list(items)]).tolist()


@pytest.mark.parametrize("rotation", ROTATIONS)
def test_every_count_and_rotation_is_one_model(keyed, rotation):
    for count in range(1, most_factors(keyed._result) + 1):
        solution = keyed.loadings(count, rotation)
        pattern, phi = solution.pattern.to_numpy(), solution.factor_correlations.to_numpy()
        common = np.diag(pattern @ phi @ pattern.T)
        np.testing.assert_allclose(common, solution.communalities, atol=1e-9)
        np.testing.assert_allclose(np.diag(phi), 1, atol=1e-9)
        np.testing.assert_allclose(common, keyed.loadings(count).communalities, atol=1e-6)
        assert common.max() < 1
        assert np.all((solution.lower < pattern) & (pattern < solution.upper))


@pytest.mark.parametrize("prior", [Prior(), Prior(H=1)], ids=["with room", "without"])
def test_the_estimate_is_psychs_at_the_count_and_at_one_fewer(prior):
    posterior = cusp_core.fit(cusp_core.example("holzinger"), prior, columns="x1:x9")
    for count in (2, 3):
        theirs = np.loadtxt(FIXTURES / f"psych-holzinger-{count}.txt")
        ours = posterior.loadings(count).pattern.to_numpy()
        order, signs = matching(ours, theirs)
        # The prior shrinks the loadings of 301 rows a little; without room it plays no part.
        limit = 0.002 if "H" in prior.settings else 0.08
        assert np.abs(ours[:, order] * signs - theirs).max() < limit


def test_solutions_that_tie_are_named_and_never_averaged():
    half = survey_frame(rows=500, factors=2, items=5).to_numpy()
    equal = np.vstack([half, np.roll(half, 5, axis=1)])  # neither scale is the stronger
    posterior = cusp_core.fit(equal - equal.mean(axis=0), **SHORT)
    one = posterior.loadings(1)
    strong, weak = np.sort(np.abs(one.pattern.to_numpy()).reshape(2, 5).mean(axis=1))[::-1]
    assert strong > 0.6 > 0.2 > weak
    assert "another solution fits almost as well" in one.warnings[0]
    assert one.warnings[0] in posterior.methods(1)
    assert not posterior.loadings(2).warnings


@pytest.mark.parametrize("gaps", [0, 0.2])
def test_the_bootstrap_moves_correlations_as_new_samples_do(gaps):
    def sample(seed, rows=400):
        skewed = np.exp(survey_frame(rows, 1, 3, 0.8, seed) / 2)
        return skewed.mask(np.random.default_rng([seed, 1]).random(skewed.shape) < gaps)

    def spread(rows, seed):
        moves = [m for m, _ in row_resamples(cusp_core.read(sample(seed, rows)), 200)]
        return np.concatenate(moves)[:, 0, 1].std()

    true = np.std([sample(seed).corr().iat[0, 1] for seed in range(400)])
    found = [spread(400, seed) for seed in range(20)]
    assert np.mean(found) == pytest.approx(true, rel=0.18)  # 4 errors of the two together
    assert spread(40_000, 0) == pytest.approx(true / 10, rel=0.3)


def test_each_interval_is_named_for_what_it_is():
    frame = ratings()
    runs = {
        "a bootstrap of the rows": cusp_core.fit(frame, **SHORT),
        "simulated normal samples": cusp_core.fit(frame.corr(), n=200, **SHORT),
        "refits to the posterior's draws": cusp_core.fit(frame, likelihood="ordinal", **SHORT),
    }
    for source, posterior in runs.items():
        assert f"intervals come from {source}" in posterior.methods(3)
    assert "bootstrap" not in runs["simulated normal samples"].methods(3)


def test_a_scale_points_the_way_of_most_items_under_every_rotation(keyed):
    assert signs_of(keyed) == [-1, 1]
    means = {}
    for rotation in ROTATIONS:
        scores, members = keyed.scores(3, rotation, True), keyed._assess(3, rotation).members
        means[rotation] = {frozenset(own): scores[f"{k} (mean)"] for k, own in members.items()}
    for items, mean in means["oblimin"].items():
        np.testing.assert_allclose([means["varimax"][items], means["promax"][items]], [mean] * 2)


def test_the_order_of_the_columns_turns_no_scale():
    frame = mixed_keys()
    first, second = (cusp_core.fit(f, **SHORT) for f in (frame, frame[frame.columns[::-1]]))
    assert signs_of(first, frame.columns) == signs_of(second, frame.columns)


def test_a_turn_is_saved_and_holds_everywhere(keyed, tmp_path):
    scale = keyed.scales(3)["scale"]["q1"]
    names = ["Shy" if name == scale else "" for name in keyed.loadings(3).factor_names]
    keyed.turned(scale, 3).named(names).save(tmp_path / "run.nc")
    turned = cusp_core.load(tmp_path / "run.nc")
    before, after = keyed.scores(3, with_ids=True), turned.scores(3, with_ids=True)
    np.testing.assert_allclose(after["Shy"], -before[scale], atol=1e-9)
    np.testing.assert_allclose(after["Shy (mean)"], 8 - before[f"{scale} (mean)"])
    for rotation in ROTATIONS:
        assert turned.loadings(3, rotation).pattern.at["q1", "Shy"] > 0
    assert signs_of(turned.without("q13")) == [1, -1]
    assert signs_of(turned.turned("Shy", 3)) == [-1, 1]
    for run, sign in ((keyed, -1), (turned, 1)):
        for key in (None, {"q1:q5": "A", "q6:q9": "B", "q10:q13": "C"}):
            assert sign * run.confirm(key=key, factors=3)["loadings"].loc["q1"].sum() > 0
            for group in run.invariance(key, 3).attrs["loadings"].values():
                assert sign * group["q1"] > 0
    assert "except Shy, which we turned" in turned.methods(3)
    scope = {"posterior": keyed}
    exec("\n".join(turned.python().splitlines()[-3:-1]), scope)
    pd.testing.assert_frame_equal(scope["posterior"].loadings().pattern, turned.loadings().pattern)
    with pytest.raises(InputError, match="Shy"):
        turned.turned("Bold", 3)


@pytest.mark.parametrize("file", ["run-v3-named.nc", "run-v4.nc"])
def test_a_saved_run_keeps_the_direction_that_its_names_were_given_for(file):
    loaded = cusp_core.load(FIXTURES / file)
    for rotation in ROTATIONS:
        shy = loaded.loadings(2, rotation).pattern["Shy"]
        assert np.sign(shy["q1":"q5"]).tolist() == [1, 1, -1, -1, -1]
    assert "q10 (it loaded weakly)" in loaded.methods(2)


@pytest.mark.parametrize("likelihood", ["gaussian", "ordinal"])
def test_held_out_people_get_the_scores_of_their_twins_without_a_look(likelihood):
    half = ratings(rows=150).astype(float)
    half.iloc[::7, 2] = np.nan
    posterior = cusp_core.fit(pd.concat([half, half]), holdout=0.5, likelihood=likelihood, **SHORT)
    scores = posterior.scores(3, with_ids=True).select_dtypes("number")
    assert scores.notna().all(axis=None)
    np.testing.assert_allclose(scores[:150], scores[150:], atol=1e-4)
    assert not posterior._result.state.looks


def test_the_correlations_between_scales_are_those_of_the_confirmatory_model(posterior):
    between = posterior.scale_correlations()
    pd.testing.assert_frame_equal(between, posterior.confirm()["factor_correlations"])
    assert "each item on its own scale alone" in posterior.methods()


def test_no_name_repeats_a_column_of_the_scores(keyed):
    for name in ("id", "F2 (mean)"):
        with pytest.raises(InputError, match="repeat a column"):
            keyed.named([name, "", ""])


def test_names_and_reasons_of_the_wrong_kind_are_refused(keyed):
    for wrong in (
        lambda: keyed.named({"F1": "Calm"}),
        lambda: keyed.turned(None),
        lambda: keyed.without({"q1": 3}),
    ):
        with pytest.raises(InputError):
            wrong()
    assert keyed.named([None, "B", ""]).loadings(3).factor_names == ["F1", "B", "F3"]


def test_skewness_and_kurtosis_are_those_of_the_answers():
    frame = np.exp(survey_frame() / 2).mask(np.random.default_rng(0).random((300, 12)) < 0.1)
    table = cusp_core.fit(frame, **SHORT).item_statistics(3).loc[frame.columns]
    np.testing.assert_allclose(table[["skewness", "kurtosis"]].T, [frame.skew(), frame.kurt()])


def test_a_revision_gives_the_reason_and_knows_a_scale_by_its_earlier_number():
    first = cusp_core.fit(survey_frame(rows=800, items=5), **SHORT)
    items = first._assess(3).members["F1"][:2]
    second = first.without({items[0]: "double-barrelled wording.", items[1]: ""})
    assert f"{items[0]} (double-barrelled wording)" in second.methods()
    assert any(line.startswith("F1 (now F3) lost") for line in changes(second._result))
