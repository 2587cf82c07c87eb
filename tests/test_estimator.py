"""The scikit-learn transformer."""

import numpy as np
import pytest
from scipy import stats
from sklearn.decomposition import FactorAnalysis
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

from cusp_core import CuspFactorAnalysis, InputError
from tests.support.tables import survey_frame

SHORT = {"chains": 1, "draws": 200, "warmup": 200}


@pytest.mark.filterwarnings("ignore:CuspFactorAnalysis has no components")
def test_scikit_learns_own_checks():
    check_estimator(CuspFactorAnalysis(chains=1, draws=20, warmup=20), on_skip=None)


def test_it_finds_the_count_and_the_maximum_likelihood_fit_in_the_datas_units():
    frame = survey_frame(rows=2000) * np.arange(1, 13) + 50
    ours = CuspFactorAnalysis().fit(frame)
    theirs = FactorAnalysis(3, svd_method="lapack", tol=1e-6).fit(frame)
    assert (ours.n_components_, ours.components_.shape) == (3, (3, 12))
    # Sampling error alone is 0.02 in a correlation, and 4% in a noise variance.
    gaps = (ours.get_covariance() - theirs.get_covariance()) / np.outer(frame.std(), frame.std())
    assert np.abs(gaps).max() < 0.02
    np.testing.assert_allclose(ours.noise_variance_, theirs.noise_variance_, rtol=0.04)
    assert ours.score(frame) == pytest.approx(theirs.score(frame), abs=0.01)
    assert list(ours.get_feature_names_out()) == [f"cuspfactoranalysis{k}" for k in range(3)]


def test_a_row_with_gaps_is_scored_by_the_cells_that_it_has(survey):
    values = survey.to_numpy().copy()
    values[::3, :2], values[1] = np.nan, np.nan
    model = CuspFactorAnalysis(**SHORT).fit(values)
    row, covariance = (values[0] - model.mean_)[2:], model.get_covariance()[2:, 2:]
    expected = model.components_[:, 2:] @ np.linalg.solve(covariance, row)
    np.testing.assert_allclose(model.transform(values)[:2], [expected, [0, 0, 0]], atol=1e-10)
    density = stats.multivariate_normal(cov=covariance).logpdf(row)
    np.testing.assert_allclose(model.score_samples(values)[:2], [density, 0], atol=1e-10)


def test_in_a_pipeline(survey):
    steps = make_pipeline(CuspFactorAnalysis(**SHORT), LinearRegression())
    assert cross_val_score(steps, survey, survey.loc[:, "q1":"q4"].sum(axis=1), cv=2).min() > 0.9


def test_noise_has_no_components_and_a_constant_is_named(survey):
    noise = np.random.default_rng(1).normal(size=(500, 8))
    with pytest.warns(UserWarning, match="because no factor was found"):
        assert CuspFactorAnalysis(**SHORT).fit_transform(noise).shape == (500, 0)
    with pytest.warns(UserWarning, match="because it needs 3 columns"):
        CuspFactorAnalysis().fit(noise[:, :2])
    with pytest.raises(InputError, match="Nothing varies in q3"):
        CuspFactorAnalysis().fit(survey.assign(q3=1))
