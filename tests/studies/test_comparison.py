"""Quick fits, held-out scores and `compare`."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from sklearn.covariance import LedoitWolf

import cusp_core
from cusp_core import InputError, Prior
from cusp_core.commands.comparing import print_comparison
from cusp_core.factors.correlations.full_information import row_log_densities
from cusp_core.factors.glimpse import glimpse_of
from cusp_core.model.draws import Draws
from cusp_core.model.priors.count_law import CountLaw
from cusp_core.reading.examples import EXAMPLES
from cusp_core.runs.quick_fits import quick_fit
from cusp_core.studies import held_out
from cusp_core.studies.comparison import score_table, score_verdict, truth_verdict
from cusp_core.studies.designs import DESIGNS, Design
from tests.support.tables import ratings

HOLZINGER = EXAMPLES["holzinger"].dataset()


@pytest.mark.parametrize("prior", [Prior(), Prior(E_nu=0.2), Prior("paper", a_theta=0.5)], ids=repr)
def test_a_quick_fit_agrees_with_a_long_run(prior):
    glimpse, long = (
        glimpse_of(quick_fit(HOLZINGER, prior)),
        cusp_core.fit(HOLZINGER, prior, draws=20_000),
    )
    gap = np.abs(glimpse.h_star.pmf - long.summary()["factors"]["pmf"]).max()
    assert gap < glimpse.margin * 4.5 / 3  # the margin is 3 standard errors


def test_a_reweighted_glimpse_agrees_with_a_new_run():
    start, moved = (cusp_core.fit(HOLZINGER, Prior(alpha_rate=r), draws=20_000) for r in (3, 1))
    glimpse = glimpse_of(start._result).under(moved._result.resolved)
    assert np.abs(glimpse.h_star.pmf - moved._result.draws.h_star.pmf).max() < 0.03
    pi = moved.draws["pi"].reshape(-1, 4)
    assert np.all(np.abs(glimpse.pi.mean(0) - pi.mean(0)) < 8 * pi.std(0) / np.sqrt(len(pi)))
    assert np.abs(start.draws["pi"].mean((0, 1)) - pi.mean(0)).max() > 0.1
    assert (
        glimpse_of(quick_fit(HOLZINGER, Prior())).under(Prior(alpha=0.001).resolve(301, 9)) is None
    )


def test_a_quick_fit_stops_when_it_is_overtaken():
    def overtaken():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        quick_fit(HOLZINGER, Prior(), overtaken)


def test_the_density_of_a_row_with_gaps_is_the_marginal_one(survey):
    rows, covariance = survey[:20].to_numpy(copy=True), survey.cov().to_numpy()
    rows[np.random.default_rng(1).random(rows.shape) < 0.2] = np.nan
    direct = [
        stats.multivariate_normal(cov=covariance[np.ix_(seen, seen)]).logpdf(row[seen])
        for row, seen in zip(rows, ~np.isnan(rows), strict=True)
    ]
    np.testing.assert_allclose(row_log_densities(rows, covariance), direct)


def test_scores_agree_with_a_direct_computation(survey):
    frame = survey * np.arange(1, 13) + 5
    priors = {"default": Prior(), "wide spike": Prior(E_nu=0.9, alpha=0.1), "cramped": Prior(H=1)}
    table = cusp_core.compare(frame, priors, classical=True)
    values, direct = (frame / frame.std()).to_numpy(), np.empty((3, len(frame)))
    for held, _ in held_out.folds_of(cusp_core.read(frame)):
        rest, unit = values[~held], values[~held].std(axis=0, ddof=1)
        fitted = (
            cusp_core.fit(rest).covariance().to_numpy(),
            LedoitWolf().fit(rest / unit).covariance_,
        )
        for scores, covariance in zip(
            direct, [*fitted * np.outer(unit, unit), np.cov(rest.T)], strict=True
        ):
            scores[held] = stats.multivariate_normal(rest.mean(axis=0), covariance).logpdf(
                values[held]
            )
    ours = table.loc[["default", "Ledoit–Wolf", "Sample covariance"], "log_score"]
    assert ours.iloc[0] == pytest.approx(direct[0].mean(), abs=0.01)  # short chains: ±0.002
    assert list(ours[1:]) == pytest.approx(direct[1:].mean(axis=1), abs=1e-4)
    assert table["log_score"].idxmin() == "cramped"
    assert list(table["H_star"][["default", "cramped"]]) == [3, 1]
    best = table["log_score"][list(priors)].max()
    np.testing.assert_allclose(table["difference"], table["log_score"] - best, atol=1e-12)
    assert table.at["Sample covariance", "standard_error"] == pytest.approx(
        stats.sem(direct[2] - direct[0]), rel=0.3
    )
    assert (
        "the count depends on the prior, while the predictions hardly do" in table.attrs["verdict"]
    )


@pytest.fixture(scope="module")
def counting():
    """Makes a glimpse that is sure of a count, with room for nine."""
    glimpse = glimpse_of(quick_fit(HOLZINGER, Prior(H=9)))
    usual = {"settled": True, "presses_against_limit": False}
    return lambda count, **flags: replace(
        glimpse, h_star=CountLaw(np.eye(10)[count]), **usual | flags
    )


def test_only_counts_that_stand_can_depend_on_the_prior(counting):
    def verdict(*glimpses):
        named = dict(zip("ab", glimpses, strict=True))
        scores = {"a": np.array([0.0, 1.0]), "b": np.array([1.0, 0.1])}
        return score_verdict(score_table(named, scores, {}), named)

    tie = "These priors tie: they predict new rows equally well, to within chance."
    full = {"presses_against_limit": True}
    assert "from 3 to 5 factors" in verdict(counting(3), counting(5))
    assert "from 3 to 9 or more factors" in verdict(counting(3), counting(9, **full))
    assert verdict(counting(3), counting(5, settled=False)) == tie
    assert verdict(counting(8, **full), counting(9, **full)) == tie


def test_the_verdict_says_who_finds_the_true_count(counting):
    glimpses = {"right": counting(5), "wrong": counting(8), "lucky": counting(5, settled=False)}
    assert truth_verdict(glimpses, 5) == (
        "The true count is 5. “right” (over 99%) finds it. “wrong” counts 8, and gives 5 a chance "
        "of under 1%."
    )
    assert "No prior" not in truth_verdict(glimpses, 4), "the unsettled one may yet"
    assert "No prior finds it. “right”, “wrong” and “lucky” have no" in truth_verdict(glimpses, 12)


def test_python_and_the_command_warn_of_counts_that_do_not_stand(
    survey, tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(Draws, "settled", property(lambda draws: draws.prior.H != 5))
    matrix, run = tmp_path / "matrix.csv", {"draws": 200, "warmup": 200}
    survey.corr().to_csv(matrix)
    table = cusp_core.compare(matrix, {"tight": Prior(H=2), "stuck": Prior(H=5)}, n=300, **run)
    assert (table.attrs["at_limit"], table.attrs["unsettled"]) == (["tight"], ["stuck"])
    assert "Under “stuck” the count has not settled" in table.attrs["verdict"]
    assert "Under “tight”, H* presses against its limit H = 2" in table.attrs["verdict"]
    print_comparison(matrix, {"n": 300}, ["H=2", "H=5"], run, as_json=False)
    tight, stuck = capsys.readouterr().out.splitlines()[2:4]
    assert tight.split()[:5] == ["H=2", "2,", "may", "be", "higher"]
    assert stuck.split() == ["H=5", "not", "settled"]


def test_it_says_why_there_is_no_score(survey):
    rare = survey.assign(q1=np.arange(300) == 0).astype(float)
    for data, options, why in (
        (survey.corr(), {"n": 300}, "no rows to hold out"),
        (ratings(), {"likelihood": "ordinal"}, "Ordered categories"),
        (survey[:15], {}, "needs 20 rows"),
        (rare, {"columns": "*"}, "nothing varies in q1"),
    ):
        table = cusp_core.compare(data, {"ours": Prior()}, draws=50, warmup=50, **options)
        assert why in table.attrs["verdict"]
        assert list(table.index) == ["ours"]
        assert table["log_score"].isna().all()
        assert table["H_star"].notna().all()
    with pytest.raises(InputError, match="by name"):
        cusp_core.compare(survey, ["paper"])


def test_the_command_prints_the_table(survey, tmp_path):
    survey.to_csv(tmp_path / "a.csv", index=False)
    command = [
        sys.executable,
        "-m",
        "cusp_core",
        "compare",
        tmp_path / "a.csv",
        "--columns",
        "q1:q8",
    ]
    priors = ["--prior", "survey", "--prior", "paper,H=1,a_theta=1", "--json"]
    rows = json.loads(subprocess.check_output([*command, *priors]))["rows"]
    assert [row["H_star"] for row in rows] == [2, rows[1]["H_star"], None, None, None]
    assert rows[1]["difference"] < -2 * rows[1]["standard_error"]


@pytest.mark.parametrize("kind", DESIGNS)
def test_a_design_has_the_covariance_that_it_states(kind):
    design = Design(kind, 2, 6, 20_000)
    spread = np.sqrt(np.diag(design.covariance()))
    gaps = (np.cov(design.dataset().values.T) - design.covariance()) / np.outer(spread, spread)
    assert np.abs(gaps).max() < 5 * np.sqrt(2 / 20_000)


def test_a_comparison_says_whose_spike_holds_real_factors():
    priors = {"usual": Prior(), "wide": Prior("paper", E_nu=0.9, c_nu=1000, alpha=0.05)}
    verdict = cusp_core.compare(HOLZINGER, priors).attrs["verdict"]
    assert "Under “wide”, H* is lower than the number of strong factors" in verdict


def test_a_comparison_says_whose_set_ends_at_its_limit():
    priors = {
        "sparing": Prior("questionnaire", H=4, alpha=1),
        "snug": Prior("questionnaire", H=4, alpha=6),
    }
    table = cusp_core.compare(HOLZINGER, priors, draws=20_000)
    assert "Under “snug”, the 90% set reaches the most that H allows" in table.attrs["verdict"]
