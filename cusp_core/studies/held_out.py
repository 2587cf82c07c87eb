"""How well an estimate of the covariance predicts rows that it has not seen.

A row's score is its normal log density, under the estimate from the other folds. For a prior, that
estimate is the posterior mean.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cusp_core.arrays import Array
from cusp_core.factors.correlations.full_information import row_log_densities
from cusp_core.factors.correlations.moments import moments_of
from cusp_core.factors.counting.parallel import noise_line, noise_spectra, parallel_count
from cusp_core.factors.exploratory.extraction import LEAST_UNIQUENESS, likeliest
from cusp_core.factors.run_state import RunState
from cusp_core.model.priors.presets import identifiable_factors
from cusp_core.reading.dataset import Dataset
from cusp_core.runs.quick_fits import Between, sample_briefly, short_warmup
from cusp_core.system.caching import per_object
from cusp_core.system.threads import one_blas_thread
from cusp_core.wording.text import listing

FOLDS = 5
_FEWEST_ROWS = 20
_SINGULAR = 1e-8  # with a smaller eigenvalue, there is no unshrunk estimate
Estimator = Callable[[Dataset], Array | None]  # a covariance, in the units of the data


@per_object
def folds_of(data: Dataset) -> list[tuple[Array, Dataset]]:
    """The rows that each fold holds out, and the others."""
    fold = np.random.default_rng(0).permutation(data.n_rows) % FOLDS
    return [(fold == k, data.part(fold != k)) for k in range(FOLDS)]


def why_no_score(data: Dataset) -> str:
    if data.is_matrix:
        return "A matrix has no rows to hold out, so there is no score: give the raw data."
    if data.ordinal:
        return (
            "Ordered categories have no normal density, so there is no score: take the answers as "
            "numbers."
        )
    if data.people.weights:
        return "The held-out score cannot take weights: leave them out to get one."
    if data.n_rows < _FEWEST_ROWS:
        return f"A score needs {_FEWEST_ROWS} rows, so that some can be held out."
    if flat := {name for _, training in folds_of(data) for name in training.constant_columns}:
        return (
            f"There is no score, since nothing varies in {listing(sorted(flat))} once a fold is "
            "held out: leave such items out."
        )
    return ""


@one_blas_thread()
def row_scores(data: Dataset, estimator: Estimator) -> Array:
    """(n,) held-out log densities, in the units of the analysis; NaN if a fold has no estimate."""
    scores, unit = np.empty(data.n_rows), data.location_and_scale[1]
    for held_out, training in folds_of(data):
        if (covariance := estimator(training)) is None:
            return np.full(data.n_rows, np.nan)
        centred = (data.values[held_out] - moments_of(training).means) / unit
        scores[held_out] = row_log_densities(centred, covariance / np.outer(unit, unit))
    return scores


def fold_plan(state: RunState) -> RunState:
    """The plan for a fold: one short chain under that run's resolved prior."""
    settings = replace(state.settings, chains=1, warmup=short_warmup(state))
    return replace(state, settings=settings, target=600, snapshots=())


def posterior_mean(state: RunState, between: Between = lambda: None) -> Estimator:
    def estimate(data: Dataset) -> Array:
        result = sample_briefly(replace(fold_plan(state), dataset=data), between, lengthen=False)
        unit = data.location_and_scale[1]
        return result.draws.mean_omega * np.outer(unit, unit)

    return estimate


def _sample_covariance(data: Dataset) -> Array | None:
    moments = moments_of(data)
    if moments.correlations.eigenvalues[-1] < _SINGULAR:
        return None
    return moments.correlations.matrix * np.outer(moments.spreads, moments.spreads)


def ledoit_wolf(data: Dataset) -> Array:
    """Ledoit and Wolf's (2004) shrinkage towards a multiple of the identity, as in scikit-learn.

    With missing cells, it shrinks the EM estimate.
    """
    moments, unit, n = moments_of(data), data.location_and_scale[1], data.n_rows
    spread, rows = moments.spreads / unit, np.nan_to_num(data.centred())
    sample = moments.correlations.positive * np.outer(spread, spread) * (n - 1) / n
    target = np.mean(np.diag(sample)) * np.eye(len(sample))
    noise = (np.sum(np.sum(rows**2, axis=1) ** 2) / n - np.sum((rows.T @ rows / n) ** 2)) / n
    share = min(noise / (np.sum((sample - target) ** 2) + 1e-300), 1)
    return ((1 - share) * sample + share * target) * np.outer(unit, unit)


def _factor_analysis(data: Dataset) -> Array | None:
    """With as many factors as parallel analysis finds in these rows."""
    moments = moments_of(data)
    correlations = moments.correlations
    if correlations.eigenvalues[-1] < _SINGULAR:
        return None
    line = noise_line(noise_spectra(correlations, 1))
    count = parallel_count(correlations.eigenvalues, line)
    loadings = likeliest(correlations.matrix, min(count, identifiable_factors(len(correlations))))[
        1
    ]
    common = loadings @ loadings.T
    fitted = common + np.diag(np.maximum(1 - np.diag(common), LEAST_UNIQUENESS))
    return fitted * np.outer(moments.spreads, moments.spreads)


CLASSICAL: dict[str, Estimator] = {
    "Sample covariance": _sample_covariance,
    "Ledoit–Wolf": ledoit_wolf,
    "Maximum-likelihood factors": _factor_analysis,
}
