import numpy as np
import pytest
from scipy import linalg

import cusp_core
from cusp_core import Prior
from cusp_core.model.diagnostics import effective_size
from cusp_core.plots import results
from tests.support.reference_sampler import multiplicative_gamma
from tests.support.results import assert_same_draws
from tests.support.tables import ratings, survey_frame

MGP = Prior(family="mgp")


def test_it_agrees_with_the_published_sampler():
    data, prior = cusp_core.read(survey_frame(40, 2, 3)), Prior(family="mgp", H=3, adaptive=False)
    rows = linalg.helmert(40) @ data.centred()
    plain = multiplicative_gamma(rows, prior.resolve(40, 6).values, 9000, 1)[1000:]
    draws = cusp_core.fit(data, prior, draws=10_000).draws
    ours = draws["H_star"], np.log(draws["theta_star"][:, :, 0]), draws["log_det_omega"]
    for own, theirs in zip(ours, plain.T[:, None], strict=True):
        error = np.sqrt(sum(x.var() / effective_size(x) for x in (own, theirs)))
        assert abs(own.mean() - theirs.mean()) < 4.5 * error


def test_the_count_falls_as_the_threshold_rises(survey):
    posterior = cusp_core.fit(survey, Prior(family="mgp", mgp_threshold=0.4), draws=1000)
    assert posterior.summary()["factors"]["mode"] == 3
    assert "multiplicative gamma process, counting loadings from 0.4" in repr(posterior)
    assert "Bhattacharya & Dunson, 2011" in posterior.methods()
    curve = results.thresholds(posterior._result)["data"][0]
    assert np.all(np.diff(curve["y"]) <= 0)
    assert curve["y"][0] > 4.5
    assert np.interp(0.4, curve["x"], curve["y"]) == pytest.approx(3, abs=0.2)


def test_truncation_drops_negligible_columns_and_survives_saving(survey, tmp_path):
    prior = Prior(family="mgp", H=30, mgp_a2=8)
    short = cusp_core.fit(survey, prior, chains=2, draws=100, warmup=600)
    assert 3 <= np.isfinite(short.draws["theta_star"]).sum(axis=2).max() < 25
    short.save(tmp_path / "run.nc")
    longer = cusp_core.load(tmp_path / "run.nc").extend(200)
    assert_same_draws(longer, cusp_core.fit(survey, prior, chains=2, draws=300, warmup=600))


@pytest.mark.parametrize("top", [2, 5])
def test_ratings_with_missing_cells_reach_a_report(top, tmp_path):
    frame = ratings(rows=600, top=top, items=4)
    frame = frame.mask(np.random.default_rng(1).random(frame.shape) < 0.05)
    posterior = cusp_core.fit(frame, MGP, likelihood="ordinal", chains=2, draws=500)
    main = posterior.loadings(3).pattern.abs().max(axis=1)
    assert main.mean() == pytest.approx(0.8, abs=0.06)  # four standard errors
    posterior.save_report(tmp_path / "report.html", 3)
    posterior.save_tables(tmp_path / "tables.zip", 3)
    assert "at Each Threshold" in (tmp_path / "report.html").read_text("utf-8")
