"""How heavy the tails of the rows are, and the rows with their extremes weighed down.

A Student t row with ν degrees of freedom is normal given its weight: y | w ~ N(μ, Ω / w), with
w ~ Gamma(ν/2, rate ν/2). If d is its squared Mahalanobis distance in m variables, then
E[w | y] = (ν + m) / (ν + d) (Lange, Little and Taylor, 1989).
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from cusp_core.arrays import Array
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.weighting import weighted_correlations
from cusp_core.system.caching import per_object
from cusp_core.system.threads import one_blas_thread

HEAVY = 10  # degrees of freedom; at these, normal theory understates a variance's error by a fifth
_CLEAR_GAIN = 10  # in log-likelihood over normal rows, far beyond chance for one parameter
_DEGREES = np.geomspace(1.5, 100, 25)  # the grid on which ν is estimated
# The size of the sample on which `tails_of` fits, and its number of EM steps.
_MOST_VARIABLES, _ROWS_PER_VARIABLE, _MOST_ROWS, _STEPS = 30, 5, 2000, 8
# Floors on the eigenvalues of the correlations. Pairwise ones need not be positive definite.
_LEAST_EIGENVALUE, _LEAST_IF_PAIRWISE = 1e-6, 0.05


@dataclass(frozen=True, eq=False)
class Tails:
    """A first estimate, made without the sampler."""

    degrees: float
    weights: Array  # (n,) E[w | y]
    gain: float  # the log-likelihood, less that of normal rows

    @property
    def are_heavy(self) -> bool:
        return self.degrees <= HEAVY and self.gain > _CLEAR_GAIN


@dataclass(frozen=True, eq=False)
class WeighedDown:
    centre: Array  # (m,) the weighted means, in the units of the data
    rows: Dataset  # √w (y − centre), which is normal if y is Student t


def _log_likelihood(distances: Array, cells: Array, degrees: float) -> float:
    """The Student t log-likelihood, without its terms in π and |Ω|. `distances` and `cells` have
    each row's d and its number of observed cells."""
    shape = (degrees + cells) / 2
    constant = special.gammaln(shape) - math.lgamma(degrees / 2) - cells / 2 * math.log(degrees / 2)
    return float(np.sum(constant - shape * np.log1p(distances / degrees)))


def _weighted_means(values: Array, weights: Array) -> Array:
    return weights @ np.nan_to_num(values) / (weights @ ~np.isnan(values) + 1e-300)


def weighed_down(data: Dataset, weights: Array) -> WeighedDown:
    centre = _weighted_means(data.values, weights)
    values = np.sqrt(weights)[:, None] * (data.values - centre)
    rows = Dataset(data.columns, data.n_rows, values, standardize=data.standardize)
    return WeighedDown(centre, rows)


def _distances(rows: Array, fitted: Array, weights: Array) -> Array:
    """Each row's squared Mahalanobis distance over its observed cells, under the weighted mean and
    covariance of the rows `fitted`."""
    centre = _weighted_means(fitted, weights)
    spread = np.sqrt(_weighted_means((fitted - centre) ** 2, weights)) + 1e-12
    eigenvalues, vectors = np.linalg.eigh(weighted_correlations(fitted - centre, weights))
    floor = _LEAST_IF_PAIRWISE if np.isnan(fitted).any() else _LEAST_EIGENVALUE
    eigenvalues, is_missing = np.maximum(eigenvalues, floor), np.isnan(rows)
    z = np.nan_to_num((rows - centre) / spread)
    distances, correlations = (
        (z @ vectors) ** 2 @ (1 / eigenvalues),
        (vectors * eigenvalues) @ vectors.T,
    )
    incomplete = np.flatnonzero(is_missing.any(axis=1))
    for batch in np.split(incomplete, range(_MOST_ROWS, len(incomplete), _MOST_ROWS)):
        observed_blocks = np.where(
            is_missing[batch, :, None] | is_missing[batch, None, :],
            np.eye(len(correlations)),
            correlations,
        )
        solved = np.linalg.solve(observed_blocks, z[batch, :, None])[:, :, 0]
        distances[batch] = np.sum(z[batch] * solved, axis=1)
    return distances


@per_object
@one_blas_thread()
def tails_of(data: Dataset) -> Tails:
    """Estimate ν and the weights by EM, with ν chosen on a grid at each step.

    It uses the variables with the fewest missing cells, and few enough of them for a well
    determined covariance. That is valid because every margin of a Student t has the same ν.
    """
    n_variables = min(max(data.n_rows // _ROWS_PER_VARIABLE, 1), _MOST_VARIABLES)
    rows = data.centred()[:, np.argsort(data.missing_per_column, kind="stable")[:n_variables]]
    cells = np.sum(~np.isnan(rows), axis=1)
    sample = slice(None, None, -(-data.n_rows // _MOST_ROWS))
    fitted, fitted_cells = rows[sample], cells[sample]
    weights = np.ones(len(fitted))
    for _ in range(_STEPS):
        distances = _distances(fitted, fitted, weights)
        log_likelihoods = [
            _log_likelihood(distances, fitted_cells, degrees) for degrees in _DEGREES
        ]
        degrees = float(_DEGREES[np.argmax(log_likelihoods)])
        weights = (degrees + fitted_cells) / (degrees + distances)
    normal_log_likelihood = (
        -fitted_cells.sum() / 2 * (1 + np.log(distances.sum() / fitted_cells.sum() + 1e-300))
    )
    weights = (degrees + cells) / (degrees + _distances(rows, fitted, weights))
    return Tails(degrees, weights, max(log_likelihoods) - normal_log_likelihood)
