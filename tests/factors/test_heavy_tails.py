import numpy as np
import pytest

import cusp_core
from cusp_core import InputError, Prior
from cusp_core.reading.likelihood import with_likelihood
from cusp_core.runs.fitting import run_to_end
from cusp_core.runs.remedies import remedy_for
from tests.support import FIXTURES
from tests.support.panels import returns, sector_loadings
from tests.support.results import assert_same_draws, warned
from tests.support.tables import ratings

SHORT = {"chains": 2, "draws": 500, "warmup": 300}


@pytest.fixture(scope="module")
def crash():
    table = returns(tails=4)
    table.loc["2020-03-16"] = 0.5 * np.random.default_rng(1).standard_normal(18)
    return table


@pytest.fixture(scope="module")
def robust(crash):
    return cusp_core.fit(crash, likelihood="auto")


def test_auto_learns_the_tails_and_names_the_crash(robust):
    summary = robust.summary()
    assert (summary["likelihood"], summary["answer"]["count"]) == ("student_t", 3)
    assert summary["warnings"] == []
    drawn = robust.draws["degrees_of_freedom"]
    assert abs(drawn.mean() - 4) < 4 * drawn.std()
    assert "weight of 1: 2020-03-16" in repr(robust)
    assert robust.row_weights().mean() == pytest.approx(1, abs=1e-3)
    assert robust.scores(with_ids=True)["date"][robust.row_weights().idxmin()] == "2020-03-16"


def test_the_weighted_matrix_is_that_of_the_normal_rows_behind_the_data(robust, crash):
    normal = returns().corr()
    assert (robust.correlations() - normal).abs().max(axis=None) < 1 / np.sqrt(400)
    assert (crash.corr() - normal).abs().max(axis=None) > 0.5
    assert robust.classical()["onatski"] == 3


def test_the_gaussian_fit_warns_and_its_remedy_is_this_run(crash, robust):
    result = cusp_core.fit(crash)._result
    assert "heavy tails" in warned(result)["heavy_tails"]
    remedied = run_to_end(remedy_for("heavy_tails", result).plan())
    assert_same_draws(cusp_core.Posterior(remedied), robust)


def test_auto_leaves_normal_rows_and_questionnaires_alone():
    for seed in range(20):
        assert not with_likelihood(cusp_core.read(returns(seed, rows=100)), "auto").heavy_tails
        assert with_likelihood(cusp_core.read(returns(seed, tails=5)), "auto").heavy_tails
    stated = cusp_core.read(returns(tails=3), kind="questionnaire")
    assert not with_likelihood(stated, "auto").heavy_tails


def test_on_normal_rows_nothing_changes():
    gaussian, student = (cusp_core.fit(returns(), likelihood=k) for k in ("gaussian", "student_t"))
    assert (student.loadings().pattern - gaussian.loadings().pattern).abs().max(axis=None) < 0.02
    assert "close to normal" in repr(student)


@pytest.mark.parametrize(("rows", "stocks", "gaps"), [(400, 18, 0.2), (60, 90, 0), (60, 90, 0.1)])
def test_with_missing_cells_and_few_rows(rows, stocks, gaps):
    table = returns(2, rows, stocks, tails=3)
    table = table.mask(np.random.default_rng(1).random(table.shape) < gaps)
    posterior = cusp_core.fit(table, likelihood="student_t")  # short chains understate the spread
    drawn = posterior.draws["degrees_of_freedom"]
    assert posterior.summary()["answer"]["count"] == 3
    assert abs(drawn.mean() - 3) < 4 * drawn.std()


def test_units_do_not_matter(crash):
    first, second = (
        cusp_core.fit(table, likelihood="student_t", **SHORT)
        for table in (crash, 1 + crash * np.geomspace(1, 1e4, 18))
    )
    assert_same_draws(first, second)
    np.testing.assert_allclose(first.scores(), second.scores(), atol=1e-4)


def test_scores_follow_the_true_factors(robust):
    rng = np.random.default_rng(1)
    sector_loadings(rng, 18, 3)
    market, *own = rng.standard_normal((400, 4)).T
    evened = robust.scores().mul(np.sqrt(robust.row_weights()), axis=0).to_numpy()
    assert np.corrcoef(market + np.array(own), evened.T)[:3, 3:].max(axis=1).min() > 0.85


def test_the_runs_code_repeats_it(crash, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.exp(crash.cumsum()).to_csv("prices.csv")
    options = {"transform": "log_returns", "likelihood": "auto", **SHORT}
    posterior, names = cusp_core.fit("prices.csv", **options), {}
    exec(posterior.python(), names)
    assert_same_draws(names["posterior"], posterior)
    assert posterior.without("AAA").summary()["likelihood"] == "student_t"


def test_a_version_6_file_opens_with_its_weights_and_dates():
    loaded = cusp_core.load(FIXTURES / "run-v6.nc")
    assert (loaded.summary()["kind"], loaded.summary()["likelihood"]) == (
        "measurements",
        "student_t",
    )
    assert loaded.plot("factors", 1).data[0].x[0] == "2020-01-02"
    drawn = loaded.draws["degrees_of_freedom"]
    longer = loaded.extend(40).draws["degrees_of_freedom"]
    np.testing.assert_array_equal(longer[:, : drawn.shape[1]], drawn)


def test_what_cannot_be_weighed_is_refused(posterior):
    weighted = returns().assign(w=np.linspace(0.5, 1.5, 400))
    for table, options in ((returns().corr(), {"n": 99}), (weighted, {"weights": "w"})):
        with pytest.raises(InputError, match="The Student t likelihood"):
            cusp_core.fit(table, likelihood="student_t", **options)
    with pytest.raises(InputError, match="Types matter only"):
        cusp_core.fit(ratings(), likelihood="student_t", types={"q1": "ordinal"})
    with pytest.raises(InputError, match="Only the Student t"):
        posterior.row_weights()


def test_a_variable_that_hardly_varies_keeps_auto_gaussian(crash):
    table = crash.assign(ZZZ=np.where(np.arange(400) % 25, 0, crash.AAA))
    assert not with_likelihood(cusp_core.read(table), "auto").heavy_tails
    result = cusp_core.fit(table, Prior(), likelihood="student_t", **SHORT)._result
    assert "ZZZ" in warned(result)["flat_under_heavy_tails"]
