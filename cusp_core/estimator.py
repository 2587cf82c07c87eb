"""The fit as a scikit-learn transformer."""

import warnings
from dataclasses import replace
from numbers import Integral
from typing import Any, Self

import numpy as np

from cusp_core.api import Posterior, fit
from cusp_core.arrays import Array
from cusp_core.choices import Preset
from cusp_core.errors import InputError
from cusp_core.factors.correlations.full_information import row_log_densities
from cusp_core.factors.correlations.moments import moments_of
from cusp_core.factors.solution.scores import regression_scores
from cusp_core.model.priors.prior import Prior
from cusp_core.model.settings import Settings
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.limits import MIN_COLUMNS, MIN_ROWS
from cusp_core.reading.reader import kind_of_numbers
from cusp_core.wording.text import listing

try:
    from sklearn import base
    from sklearn.utils import Tags, check_random_state
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError(
        'CuspFactorAnalysis needs scikit-learn 1.6 or later: pip install "scikit-learn>=1.6".'
    ) from error

_NUMBERS: dict[str, Any] = {"dtype": np.float64, "ensure_all_finite": "allow-nan"}


class CuspFactorAnalysis(
    base.ClassNamePrefixFeaturesOutMixin, base.TransformerMixin, base.BaseEstimator
):
    """Factor analysis that finds its own number of components.

    Every column is analysed, as a number, and NaN is a missing value. The components are
    uncorrelated (varimax). Where there is no factor, or there are under three columns to tell one
    by, `fit` warns and `transform` gives no columns.

    Parameters
    ----------
    prior, chains, draws, warmup
        As in `cusp_core.fit`. With no prior, the values decide which kind of table they are.
    random_state : int, RandomState or None, default 1

    Attributes
    ----------
    n_components_ : int
        The count of the answer.
    components_ : array of shape (n_components_, n_features)
        The loadings, in the units of the data.
    mean_, noise_variance_ : array of shape (n_features,)
    posterior_ : Posterior, or None with under three columns
        The run, with its uncertainty and its warnings.

    Examples
    --------
    >>> X = cusp_core.read(cusp_core.example("holzinger"), columns="x1:x9").values
    >>> cusp_core.CuspFactorAnalysis().fit_transform(X).shape
    (301, 3)
    """

    def __init__(
        self,
        prior: Preset | Prior | None = None,
        *,
        chains: int = Settings.chains,
        draws: int | None = Settings.draws,
        warmup: int = Settings.warmup,
        random_state: int | np.random.RandomState | None = Settings.seed,
    ) -> None:
        self.prior = prior
        self.chains = chains
        self.draws = draws
        self.warmup = warmup
        self.random_state = random_state

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def fit(self, X: Any, y: Any = None) -> Self:
        """Find the number of components, and their loadings. `y` is ignored."""
        values = validate_data(self, X, ensure_min_samples=MIN_ROWS, **_NUMBERS)
        names = getattr(self, "feature_names_in_", [f"x{i}" for i in range(values.shape[1])])
        data = Dataset(tuple(names), len(values), values).part(slice(None))
        if flat := data.constant_columns:
            raise InputError(
                f"Nothing varies in {listing(flat)}: leave such columns out, as "
                "VarianceThreshold does."
            )
        self.posterior_ = self._sample(data) if len(names) >= MIN_COLUMNS else None
        pattern = np.zeros((len(names), 0))
        if self.posterior_ and self.posterior_.summary()["answer"]["count"]:
            pattern = self.posterior_.loadings(rotation="varimax").pattern.to_numpy()
        if not pattern.size:
            why = "no factor was found" if self.posterior_ else f"it needs {MIN_COLUMNS} columns"
            warnings.warn(
                f"CuspFactorAnalysis has no components, because {why}. Its transform gives no "
                "columns, which a later step of a Pipeline will refuse: give it more rows or "
                "related columns, or leave this step out.",
                stacklevel=2,
            )
        moments = moments_of(data)
        self.mean_, self.components_ = moments.means, pattern.T * moments.spreads
        self.noise_variance_ = (1 - np.sum(pattern**2, axis=1)) * moments.spreads**2
        self.n_components_ = self._n_features_out = len(self.components_)
        return self

    def _sample(self, data: Dataset) -> Posterior:
        state = self.random_state
        seed = (
            state if isinstance(state, Integral) else check_random_state(state).randint(2**31 - 1)
        )
        if self.prior is None:
            data = replace(data, recipe=replace(data.recipe, kind=kind_of_numbers(data.values)))
        return fit(
            data,
            self.prior,
            chains=self.chains,
            draws=self.draws,
            warmup=self.warmup,
            seed=int(seed),
        )

    def _centred(self, X: Any) -> Array:
        check_is_fitted(self)
        return validate_data(self, X, reset=False, **_NUMBERS) - self.mean_

    def transform(self, X: Any) -> Array:
        """Each row's expected components, from the cells that it has."""
        rows = self._centred(X)
        return regression_scores(
            rows, self.components_.T, self.noise_variance_, np.eye(self.n_components_)
        )

    def get_covariance(self) -> Array:
        """`components_.T @ components_ + diag(noise_variance_)`"""
        check_is_fitted(self)
        return self.components_.T @ self.components_ + np.diag(self.noise_variance_)

    def score_samples(self, X: Any) -> Array:
        """The log density of the cells that each row has."""
        return row_log_densities(self._centred(X), self.get_covariance())

    def score(self, X: Any, y: Any = None) -> float:
        """The mean log density of the rows. `y` is ignored."""
        return float(np.mean(self.score_samples(X)))
