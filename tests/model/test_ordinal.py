"""Ratings as ratings."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import cusp_core
from cusp_core import InputError
from cusp_core.factors.correlations.latent import first_latent_correlations
from cusp_core.factors.correlations.sums import pearson
from cusp_core.factors.solution.model_check import check_model
from cusp_core.model.rows.truncated import draw_truncated, fill_uniforms
from cusp_core.model.settings import Settings
from cusp_core.reading.likelihood import recommendation, with_likelihood
from cusp_core.runs.fitting import Fitting
from cusp_core.runs.planning import plan
from cusp_core.studies.simulation import rated, simple_structure
from tests.support.results import assert_same_draws

SHORT = {"likelihood": "ordinal", "chains": 2, "draws": 1000, "warmup": 500}


def answers(kind, factors=3, rows=2000, seed=1):
    latent = simple_structure(np.random.default_rng(seed), rows, factors, 18 // factors, 0.8).values
    return pd.DataFrame(rated(latent, kind)).add_prefix("q"), latent


@pytest.mark.parametrize(
    ("low", "high"),
    [
        (-np.inf, 0.2),
        (-1, np.inf),
        (0.1, 3),
        (-0.5, 0.9),
        (1, 1.4),
        (2, 4),
        (-9.5, -8),
        (11, np.inf),
    ],
)
def test_truncated_normal_draws(low, high):
    count, law = 20_000, stats.truncnorm(low, high, loc=1, scale=2)
    work, draws = np.zeros((4, count), np.float32), np.zeros(count, np.float32)
    with np.errstate(over="ignore"):
        fill_uniforms(1, 0, work[0])
    means, *limits = (np.full(count, x, np.float32) for x in (1, 1 + 2 * low, 1 + 2 * high))
    draw_truncated(means, 2.0, *limits, np.isinf(high - low), work, draws)
    assert stats.kstest(draws, law.cdf).pvalue > 1e-4
    chances = work[0].astype(float)
    exact = law.isf(chances) if low > -high else law.ppf(chances)
    inner = np.abs(chances - 0.5) < 0.49
    np.testing.assert_allclose(draws[inner], exact[inner], atol=1e-4)


def test_a_cell_far_beyond_its_cut_stays_on_its_side():
    work, draws = np.full((4, 2), 0.5, np.float32), np.zeros(2, np.float32)
    means, low, high = np.array([[0, 0], [30, -np.inf], [np.inf, -30]], np.float32)
    draw_truncated(means, 1.0, low, high, True, work, draws)
    assert draws == pytest.approx([30, -30], abs=0.04)


@pytest.mark.parametrize("factors", [1, 3])
@pytest.mark.parametrize("kind", ["binary", "skewed"])
def test_hard_and_easy_items_make_no_false_factors(kind, factors):
    posterior = cusp_core.fit(answers(kind, factors)[0], **SHORT)
    summary = posterior.summary()
    assert summary["answer"]["count"] == summary["factors"]["mode"] == factors
    assert posterior.loadings().pattern.max(axis=1).mean() == pytest.approx(0.8, abs=0.03)
    np.testing.assert_allclose(np.diag(posterior.covariance()), 1, atol=1e-5)
    assert check_model(posterior._result, posterior.loadings()).p_value > 0.005
    if factors > 1:
        assert check_model(posterior._result, posterior.loadings(2)).p_value < 0.01


def test_mixed_columns_with_missing_cells(tmp_path):
    frame, latent = answers("skewed", rows=600)
    frame["q0"], frame["q7"] = 50 + 9 * latent[:, 0], 1.0 * (latent[:, 7] > 1)
    frame = frame.mask(np.random.default_rng(1).random(frame.shape) < 0.1)
    posterior = cusp_core.fit(frame, **SHORT, types={"q16:q17": "continuous"})
    assert set(frame) - set(posterior.summary()["ordinal_columns"]) == {"q0", "q16", "q17"}
    # That of the complete answers; a tenth of them hidden leaves an error of 0.02.
    lowest = special.ndtri(np.mean(latent[:, 7] <= 1))
    assert posterior.thresholds().loc["q7"].dropna().tolist() == pytest.approx([lowest], abs=0.06)
    sums = latent.reshape(600, 3, 6).sum(axis=2)
    agreement = np.corrcoef(posterior.scores().T, sums.T)[:3, 3:]
    assert agreement.max(axis=1).min() > 0.85
    assert "latent normal value" in posterior.methods()
    posterior.save_report(tmp_path / "report.html")
    posterior.save(tmp_path / "run.nc")
    assert cusp_core.load(tmp_path / "run.nc").summary() == posterior.summary()


def test_scores_maximise_each_rows_posterior():
    frame = answers("binary", factors=1, rows=300)[0]
    posterior = cusp_core.fit(frame, **SHORT)
    loading, cut = posterior.loadings(1).pattern.F1, posterior.thresholds().iloc[:, 0]
    spread, grid = np.sqrt(1 - posterior.loadings(1).communalities), np.linspace(-4, 4, 4001)
    for row in range(10):
        z = (np.outer(grid, loading) - cut.to_numpy()) / spread.to_numpy()
        log_density = (
            special.log_ndtr(z * (2 * frame.iloc[row].to_numpy() - 1)).sum(1) - grid**2 / 2
        )
        assert posterior.scores(1).F1.iloc[row] == pytest.approx(
            grid[log_density.argmax()], abs=2e-3
        )


def test_awkward_items_are_named():
    frame = answers("skewed", rows=400)[0]
    frame["rare"] = 1.0 * (np.arange(400) < 2)
    frame["twin"] = 1.0 * (frame.q1 > frame.q1.median() - 1)
    frame["q2"] = frame.q2.replace(2, 1)
    said = repr(cusp_core.fit(frame, columns="*", **SHORT))
    assert "usual answer in rare" in said
    assert "middle category of q2" in said
    assert "q1 with twin" in said or "q1 and twin" in said


def test_auto_says_why_and_the_default_warns(survey):
    binary, skewed = (answers(kind, rows=400)[0] for kind in ("binary", "skewed"))
    even = (survey * 1.2 + 3).round().clip(1, 5)
    chosen = [recommendation(cusp_core.read(f))[0] for f in (binary, skewed, even, survey)]
    assert chosen == ["ordinal", "ordinal", "gaussian", "gaussian"]
    automatic = cusp_core.fit(binary, likelihood="auto", draws=20, warmup=20)
    assert "only two or three possible answers" in automatic.summary()["notes"][-1]
    assert "--likelihood=ordinal" in automatic.command("posix")
    assert_same_draws(automatic, cusp_core.fit(binary, likelihood="ordinal", draws=20, warmup=20))
    assert "use the ordinal likelihood" in repr(cusp_core.fit(binary, draws=20, warmup=20))


def test_what_cannot_be_ordinal_is_told_so(survey):
    for data, options, message in (
        (survey.corr(), {"n": 300}, "A matrix cannot be ordinal"),
        (survey, {}, "none is ordinal"),
        (survey, {"types": {"q1": "ordinal"}}, "q1 has over 100 different values"),
        (survey, {"types": {"q1": "nominal"}}, "no type “nominal”"),
    ):
        with pytest.raises(InputError, match=message):
            cusp_core.fit(data, likelihood="ordinal", **options)


def test_the_provisional_count_is_on_the_latent_scale():
    frame, latent = answers("binary", factors=1)
    data = with_likelihood(cusp_core.read(frame), "ordinal")
    assert (
        Fitting(plan(data, cusp_core.Prior(), Settings())).provisional
        == "1 factor, counted by scales"
    )
    errors = [
        r - np.corrcoef(latent.T) for r in (first_latent_correlations(data).matrix, pearson(data))
    ]
    # A tetrachoric correlation from 2,000 rows has a standard error near 0.03.
    assert np.abs(errors[0]).mean() < 0.04 < 0.2 < np.abs(errors[1]).mean()
