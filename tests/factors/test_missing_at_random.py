"""Skip logic: who skips an item depends on their other answers."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cusp_core
from cusp_core.factors.correlations.full_information import Likelihood, Normal
from cusp_core.studies.simulation import simple_structure

COMPLETE = simple_structure(np.random.default_rng(1), 2000, 1, 10, 0.75).values
# lavaan's cfa(missing = "ml") on the same rows: χ², TLI and SRMR.
LAVAAN = {
    0.15: (24.82566, 1.001497, 0.006482),
    0.3: (22.65942, 1.002191, 0.007151),
    0.45: (29.43430, 1.001137, 0.009858),
}


def skipping(values, share):
    lowest = values[:, :5].sum(axis=1) + 1e-3 * np.random.default_rng(0).random(len(values))
    skipped = values.copy()
    skipped[lowest < np.quantile(lowest, share), 5:] = np.nan
    return skipped


@pytest.fixture(scope="module")
def complete():
    return cusp_core.fit(COMPLETE, draws=300)


@pytest.mark.parametrize("share", LAVAAN)
def test_answer_reliability_and_fit_see_past_skipping(complete, share):
    posterior = cusp_core.fit(skipping(COMPLETE, share), draws=300)
    assert posterior.summary()["answer"]["credible_set"] == [1]
    fit = posterior.fit_indices()
    assert [fit["chi2"], fit["tli"], fit["srmr"]] == pytest.approx(LAVAAN[share], rel=0.01)
    for name in ("alpha", "omega"):
        assert posterior.reliability()[name].item() == pytest.approx(
            complete.reliability()[name].item(), abs=0.01
        )
    # The skipped items' means have a standard error up to 0.045; as seen they are 0.5 too high.
    items = [run.item_statistics().sort_index()[["mean", "sd"]] for run in (posterior, complete)]
    np.testing.assert_allclose(*items, atol=0.15)
    assert np.mean(posterior.scores() - complete.scores()) == pytest.approx(0, abs=0.06)


def test_ordinal_thresholds_and_correlations_see_past_skipping():
    cuts = np.array([-1.2, -0.4, 0.4, 1.2])
    answers = (COMPLETE[:, :, None] > cuts).sum(axis=2).astype(float)
    posterior = cusp_core.fit(skipping(answers, 0.45), likelihood="ordinal", chains=2, draws=500)
    assert posterior.summary()["answer"]["count"] == 1
    assert posterior.correlations().to_numpy()[:5, 5:].mean() == pytest.approx(0.75**2, abs=0.05)
    np.testing.assert_allclose(posterior.thresholds()[5:].mean(), cuts, atol=0.15)


def test_the_batched_step_equals_the_formula_for_each_row():
    rng = np.random.default_rng(1)
    values = COMPLETE[:80, :7].copy()
    values[:, 1:][rng.random((80, 6)) < rng.random((80, 1))] = np.nan
    data, mean = cusp_core.read(values), rng.normal(size=7) / 5
    sigma = 0.5 + np.diag(rng.uniform(0.3, 1, 7))
    rows, extra, deviance = data.centred(), np.zeros((7, 7)), 0.0
    for row in rows:
        seen, gap = ~np.isnan(row), np.isnan(row)
        own = sigma[np.ix_(seen, seen)]
        deviance -= 2 * stats.multivariate_normal(mean[seen], own).logpdf(
            row[seen]
        ) + seen.sum() * np.log(2 * np.pi)
        slope = sigma[np.ix_(gap, seen)] @ np.linalg.inv(own)
        row[gap] = mean[gap] + slope @ (row[seen] - mean[seen])
        extra[np.ix_(gap, gap)] += sigma[np.ix_(gap, gap)] - slope @ sigma[np.ix_(seen, gap)]
    moments, ours = Likelihood(data).expected(Normal(mean, sigma))
    assert ours == pytest.approx(deviance, rel=1e-6)
    np.testing.assert_allclose(
        moments.covariance, pd.DataFrame(rows).cov(ddof=0) + extra / 80, atol=1e-5
    )
