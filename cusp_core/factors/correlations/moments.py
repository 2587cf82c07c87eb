"""The means, spreads and correlations of a dataset, whichever of its cells are missing."""

from dataclasses import dataclass

import numpy as np

from cusp_core.arrays import Array
from cusp_core.factors.correlations.full_information import Likelihood, Normal
from cusp_core.factors.correlations.matrix import Correlations, made_positive, standardised
from cusp_core.factors.correlations.sums import pearson, sums_of
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.limits import MIN_ROWS
from cusp_core.system.caching import per_object
from cusp_core.system.threads import one_blas_thread

_FEWEST_SHARED_ROWS = 10  # a correlation from fewer rows is filled in from the others
_COMPLETION_ROUNDS = 40
_LEAST_UNIQUENESS = 0.02  # keeps the shrinkage target positive definite
_PRECISION = 1e-3  # EM ends when no correlation moves by more
_LEAST_START_EIGENVALUE = 0.05  # EM needs a positive definite start


@dataclass(frozen=True, eq=False)
class Moments:
    """In the units of the data."""

    correlations: Correlations
    means: Array
    spreads: Array
    is_pairwise: bool = False  # where the cells and their gaps are too many for EM


def _completed(matrix: Array, unknown: Array, rows: float) -> Array:
    """Impute the `unknown` entries from the components above the Marchenko–Pastur edge."""
    filled, edge = np.where(unknown, 0, matrix), (1 + np.sqrt(len(matrix) / rows)) ** 2
    for _ in range(_COMPLETION_ROUNDS if len(matrix) <= 500 else 5):
        values, vectors = np.linalg.eigh(filled)
        common = (vectors * np.maximum(values - edge / 2, 0) * (values > edge)) @ vectors.T
        filled = np.where(unknown, np.clip(common, -1, 1), matrix)
    return filled


def _pairwise(matrix: Array, rows: int, pair_rows: Array) -> Correlations:
    """Booklet designs leave pairs that nobody answered; taken as 0 they would split a scale."""
    unknown = pair_rows < min(_FEWEST_SHARED_ROWS, np.max(pair_rows) / 2)
    np.fill_diagonal(unknown, False)
    pair_rows = np.maximum(np.where(unknown, np.median(pair_rows[~unknown]), pair_rows), 3)
    if unknown.any():
        matrix = _completed(matrix, unknown, float(np.median(pair_rows)))
    return Correlations(matrix, rows, pair_rows)


def shared_rows(dataset: Dataset) -> Array:
    """(m, m) the rows in which both variables are present."""
    if dataset.people.weights:  # Kish's effective number
        observed, weights = 1.0 - np.isnan(dataset.values), dataset.row_weights
        return ((observed.T * weights) @ observed) ** 2 / (
            (observed.T * weights**2) @ observed + 1e-300
        )
    present = (~np.isnan(sums_of(dataset).incomplete_rows)).astype(float)
    return present.T @ present + dataset.n_rows - len(present)


def _factor_part(covariance: Array, rows: float) -> Array:
    """The covariance that the components above the noise edge imply, with the same variances."""
    spread = np.sqrt(np.diag(covariance))
    values, vectors = np.linalg.eigh(standardised(covariance))
    strong = values > (1 + np.sqrt(len(values) / rows)) ** 2
    loadings = vectors[:, strong] * np.sqrt(values[strong] - values[~strong].mean())
    uniqueness = np.maximum(1 - np.sum(loadings**2, axis=1), _LEAST_UNIQUENESS)
    return standardised(loadings @ loadings.T + np.diag(uniqueness)) * np.outer(spread, spread)


def _with_gaps(data: Dataset) -> Moments:
    """By EM, shrunk towards a factor model: plain EM is noisier than pairwise, or even singular."""
    centre, unit = data.location_and_scale
    shared, variables, rows = shared_rows(data), len(data.columns), data.effective_rows
    pairwise, likelihood = _pairwise(pearson(data), rows, shared), Likelihood(data)
    spread = data.means_and_spreads[1]
    if not likelihood.affordable_steps:
        return Moments(pairwise, centre, spread, is_pairwise=True)
    start_covariance = made_positive(pairwise.matrix, _LEAST_START_EIGENVALUE) * np.outer(
        spread / unit, spread / unit
    )
    start = Normal(np.zeros(variables), start_covariance)

    def shrunk(covariance: Array) -> Array:
        """As if there were a further row for each variable, from the strongest factors alone."""
        share = variables / (variables + rows)
        return (1 - share) * covariance + share * _factor_part(covariance, rows)

    moments = likelihood.maximised(start, shrunk, _PRECISION)[1]
    correlations = Correlations(standardised(moments.covariance), rows, pairwise.pair_rows)
    spread = unit * np.sqrt(np.diag(moments.covariance) * rows / (rows - 1))
    return Moments(correlations, centre + unit * moments.mean, spread)


@per_object
@one_blas_thread()
def moments_of(data: Dataset) -> Moments:
    if len(sums_of(data).incomplete_rows):
        return _with_gaps(data)
    return Moments(Correlations(pearson(data), data.effective_rows), *data.means_and_spreads)


@per_object
def _as_matrix(data: Dataset) -> Dataset:
    moments = moments_of(data)
    covariance = moments.correlations.positive * np.outer(moments.spreads, moments.spreads)
    rows = max(round(moments.correlations.effective_rows), MIN_ROWS)
    return Dataset(data.columns, rows, covariance, is_matrix=True, standardize=data.standardize)


def for_the_sampler(data: Dataset) -> Dataset:
    """Weighted rows have no likelihood, so their covariance stands in, with its effective n."""
    return _as_matrix(data) if data.people.weights else data


def shapes_of(data: Dataset) -> tuple[Array, Array]:
    """Skewness and excess kurtosis of the answers given, as SPSS has them: G₁ and G₂."""
    weights = data.row_weights[:, None] * ~np.isnan(data.values)
    centred, totals = np.nan_to_num(data.centred()), weights.sum(axis=0)
    second, third, fourth = (np.sum(weights * centred**p, axis=0) / totals for p in (2, 3, 4))
    n = totals**2 / np.sum(weights**2, axis=0)
    n = np.where(n > 3, n, np.nan)
    skewness = third / second**1.5 * np.sqrt(n * (n - 1)) / (n - 2)
    return skewness, ((n + 1) * (fourth / second**2 - 3) + 6) * (n - 1) / ((n - 2) * (n - 3))


def correlations_of(data: Dataset) -> Correlations:
    return moments_of(data).correlations
