import os
import subprocess
import sys

import arviz
import numpy as np
import pytest
from scipy import linalg, signal, stats

import cusp_core
from cusp_core import InputError, Prior
from cusp_core.api import Posterior
from cusp_core.model.diagnostics import diagnose, effective_size
from cusp_core.model.engine.variates import overrelaxed_gamma, von_mises
from cusp_core.model.settings import Settings
from cusp_core.model.state import cache_aligned
from cusp_core.runs.fitting import run_to_end
from cusp_core.runs.planning import plan
from cusp_core.studies.simulation import paper_design
from tests.support.dashboard import ROOT
from tests.support.reference_sampler import algorithm_1
from tests.support.results import assert_same_draws
from tests.support.tables import survey_frame


def assert_same_mean(first, second):
    error = np.sqrt(sum(x.var() / effective_size(x) for x in (first, second)))
    assert abs(first.mean() - second.mean()) < 4.5 * error


def mode(data, prior="paper", **options):
    return cusp_core.fit(data, prior, draws=500, warmup=500, **options).summary()["factors"]["mode"]


@pytest.fixture(scope="module")
def small():
    return survey_frame(rows=40, factors=2, items=4, loading=0.75).to_numpy()


@pytest.mark.slow
def test_agrees_with_the_plain_transcription(small):
    prior = Prior("paper", a_theta=1)
    ours = cusp_core.fit(small, prior, draws=20_000, standardize=False).draws
    centred = linalg.helmert(len(small)) @ small  # n − 1 rows with the same scatter
    plain = algorithm_1(centred, prior.resolve(*small.shape).values, 31_000, seed=1)[1000:]
    for column, name in enumerate(("H_star", "alpha", "log_det_omega")):
        assert_same_mean(ours[name], plain[None, :, column])


def test_algorithms_1_and_2_agree(small):
    first, second = (cusp_core.fit(small, "paper", draws=30_000, algorithm=a).draws for a in (1, 2))
    for count in (0, 1, 2, 3):
        assert_same_mean(first["H_star"] == count, second["H_star"] == count)
    assert_same_mean(first["log_det_omega"], second["log_det_omega"])


def test_1pb_and_its_sticks_give_the_same_posterior(small):
    fits = [cusp_core.fit(small, Prior(family=f), draws=10_000) for f in ("1pb", "1pb_sticks")]
    assert_same_mean(*(fit.draws["H_star"] for fit in fits))


@pytest.mark.parametrize("prior", ["paper", "scaled", Prior()])
@pytest.mark.parametrize(
    ("rows", "columns", "factors"), [(200, 20, 0), (100_000, 50, 10), (100, 300, 10)]
)
def test_finds_the_true_count(prior, rows, columns, factors):
    data = paper_design(np.random.default_rng(1), rows, columns, factors).dataset()
    assert mode(data, prior) == factors


def test_finds_clear_factors_when_almost_no_row_is_complete():
    rng = np.random.default_rng(2)
    values = paper_design(rng, 400, 30, 4).values
    values[rng.random(values.shape) < 0.2] = np.nan
    assert np.sum(~np.isnan(values).any(axis=1)) < 5
    assert mode(values, Prior()) == 4


def test_missing_at_random_is_corrected_where_dropping_rows_is_not():
    frame = survey_frame(rows=3000, factors=1, items=6, loading=0.8)
    frame.loc[frame.q1 > 0.2, ["q2", "q3"]] = np.nan
    variance = {
        way: cusp_core.fit(frame, draws=300, missing=way, standardize=False).covariance().q2.q2
        for way in ("model", "drop")
    }
    assert abs(variance["model"] - 1) < 4 * np.sqrt(2 / 1500) < 1 - variance["drop"]


def test_a_matrix_gives_the_draws_of_its_rows(survey):
    from_matrix = cusp_core.fit(survey.corr(), n=len(survey), draws=200)
    assert_same_draws(from_matrix, cusp_core.fit(survey, draws=200))


def test_the_seed_fixes_the_result_whatever_the_cores(survey):
    state = plan(cusp_core.read(survey), Prior(), Settings(seed=3))
    one, three = (Posterior(run_to_end(state, cores=cores)) for cores in (1, 3))
    assert_same_draws(one, three)
    assert not np.array_equal(one.draws["alpha"], cusp_core.fit(survey, seed=4).draws["alpha"])


@pytest.mark.parametrize("array", [np.ones(1), np.arange(15).reshape(3, 5), np.ones(3, bool)])
def test_an_isolated_copy_has_its_cache_lines_to_itself(array):
    copy = cache_aligned(array)
    np.testing.assert_array_equal(copy, array, strict=True)
    start, owner = copy.ctypes.data, copy.base
    assert start % 128 == 0
    assert start + -(-copy.nbytes // 128) * 128 <= owner.ctypes.data + owner.nbytes


def test_the_original_sampler_adapts_its_truncation():
    data = paper_design(np.random.default_rng(1), 100, 20, 5).dataset(standardize=False)
    fit = cusp_core.fit(data, "original", draws=1000, warmup=3000, as_written=True)
    assert fit.summary()["prior"]["H"] == 21
    assert fit.summary()["factors"]["mode"] == 5
    assert np.median(np.isfinite(fit.draws["theta_star"]).sum(axis=2)) <= 7
    assert fit.loadings().pattern.shape == (20, 5)


@pytest.mark.parametrize("family", ["1pb", "cusp"])
def test_extreme_settings_give_no_nan_and_no_ties(survey, family):
    prior = Prior("paper", family=family, alpha=0.01, H=200, a_theta=0.1)
    fit = cusp_core.fit(survey, prior, chains=1, draws=40, warmup=40)
    assert all(np.isfinite(draws).all() for draws in fit.draws.values())
    assert np.all(np.diff(np.sort(fit._result.draws.thinned["log_tau"], axis=2), axis=2) > 0)


def test_full_draws_do_not_grow_with_the_run(small):
    short, long = (cusp_core.fit(small, draws=n, chains=1).draws for n in (400, 25_600))
    assert long["H_star"].shape == (1, 25_600)
    assert long["loadings"].shape == short["loadings"].shape


@pytest.mark.parametrize("concentration", [0, 0.3, 5, 2000, 1e9])
def test_von_mises_draws(concentration):
    rng = np.random.default_rng(1)
    angles = [von_mises(rng, concentration) for _ in range(5000)]
    assert stats.kstest(angles, stats.vonmises(max(concentration, 1e-9)).cdf).pvalue > 1e-4


@pytest.mark.parametrize("shape", [1.2, 4, 500])
def test_overrelaxation_keeps_the_gamma_law(shape):
    rng = np.random.default_rng(1)
    before = rng.gamma(shape, size=20_000)
    after = [overrelaxed_gamma(rng, shape, value) for value in before]
    assert stats.kstest(after, stats.gamma(shape).cdf).pvalue > 1e-4
    assert np.mean(before != after) > 0.3
    assert shape < 100 or np.corrcoef(before, after)[0, 1] < -0.7


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"chains": 0}, "chains must be"),
        ({"draws": 2.5}, "draws must be"),
        ({"seed": -1}, "seed must be"),
        ({"alpha_step": "gibs"}, "Choose from"),
        ({"prior": "papr"}, "Did you mean “paper”"),
        ({"prior": Prior(family="mgp"), "algorithm": 2}, "sampler of its own"),
        ({"prior": "original", "algorithm": 2}, "sampler of its own"),
        ({"prior": Prior(family="cusp", H=1)}, "raise H"),
        ({"colums": "q1"}, "Did you mean “columns”"),
    ],
)
def test_bad_settings_name_their_cause(survey, options, message):
    with pytest.raises(InputError, match=message):
        cusp_core.fit(survey, **options)


def test_a_run_that_would_not_fit_in_memory_is_refused(survey, monkeypatch):
    monkeypatch.setattr("cusp_core.runs.planning.available_memory", lambda: 1e8)
    with pytest.raises(InputError, match=r"GB of memory and 0\.1 GB is free"):
        cusp_core.fit(survey, draws=10**6)


def test_the_samplers_run_as_plain_python():
    script = (
        "import cusp_core\nfrom tests.support.tables import survey_frame\n"
        "data = survey_frame()\ndata.iloc[0, 0] = None\n"
        "for prior in ('questionnaire', 'original'):\n"
        "    fit = cusp_core.fit(data, prior, chains=1, draws=40, warmup=40)\n"
        "    print(fit.summary()['strengths'][2] > 2)"
    )
    plain = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    printed = subprocess.check_output([sys.executable, "-c", script], env=plain, cwd=ROOT)
    assert printed.split() == [b"True", b"True"]


@pytest.mark.parametrize(("chains", "draws"), [(4, 2000), (2, 501), (3, 12)])
@pytest.mark.parametrize("memory", [-0.5, 0.0, 0.99])
def test_diagnostics_equal_those_of_arviz(chains, draws, memory):
    noise = np.random.default_rng(0).standard_normal((chains, draws))
    series = signal.lfilter([1], [1, -memory], noise)
    for values, ess, rhat in (
        (series, "bulk", "rank"),
        (series.round().astype(int), "mean", "split"),
    ):
        ours = diagnose(values)
        assert ours.ess == pytest.approx(float(arviz.ess(1.0 * values, method=ess)))
        assert ours.rhat == pytest.approx(float(arviz.rhat(1.0 * values, method=rhat)))
