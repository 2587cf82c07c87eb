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
from cusp_core.data.dataset import Dataset
from cusp_core.data.weighting import weighted_correlations
from cusp_core.system.caching import per_object
from cusp_core.system.threads import one_blas_thread

HEAVY = 10  # degrees of freedom; at these, normal theory understates a variance's error by a fifth
_CLEAR_GAIN = 10  # in log-likelihood over normal rows, far beyond chance for one parameter
_DEGREES = np.geomspace(1.5, 100, 25)
_MOST_VARIABLES, _ROWS_PER_VARIABLE, _MOST_ROWS, _STEPS = 30, 5, 2000, 8
_LEAST_EIGENVALUE, _LEAST_IF_PAIRWISE = 1e-6, 0.05


@dataclass(frozen=True, eq=False)
class Tails:
    """A first estimate, made without the sampler."""

    degrees: float
    weights: Array  # (n,)
    gain: float  # the log-likelihood, less that of normal rows

    @property
    def are_heavy(self) -> bool:
        return self.degrees <= HEAVY and self.gain > _CLEAR_GAIN


@dataclass(frozen=True, eq=False)
class WeighedDown:
    centre: Array  # (m,) the weighted means, in the units of the data
    rows: Dataset  # √w (y − centre), which is normal if y is Student t


def _log_likelihood(distances: Array, cells: Array, degrees: float) -> float:
    """Of t rows with these squared distances and numbers of cells, less the terms in π and |Ω|."""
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
    """Of `rows`, over the cells that each has, from the weighted moments of the rows `fitted`."""
    centre = _weighted_means(fitted, weights)
    spread = np.sqrt(_weighted_means((fitted - centre) ** 2, weights)) + 1e-12
    values, vectors = np.linalg.eigh(weighted_correlations(fitted - centre, weights))
    floor = _LEAST_IF_PAIRWISE if np.isnan(fitted).any() else _LEAST_EIGENVALUE
    values, gaps = np.maximum(values, floor), np.isnan(rows)
    standard = np.nan_to_num((rows - centre) / spread)
    distances, matrix = (standard @ vectors) ** 2 @ (1 / values), (vectors * values) @ vectors.T
    incomplete = np.flatnonzero(gaps.any(axis=1))
    for at in np.split(incomplete, range(_MOST_ROWS, len(incomplete), _MOST_ROWS)):
        own = np.where(gaps[at, :, None] | gaps[at, None, :], np.eye(len(matrix)), matrix)
        solved = np.linalg.solve(own, standard[at, :, None])[:, :, 0]
        distances[at] = np.sum(standard[at] * solved, axis=1)
    return distances


@per_object
@one_blas_thread()
def tails_of(data: Dataset) -> Tails:
    """By EM, on as many of the fullest variables as leave a covariance well determined. Any
    variables of a t row have its degrees of freedom."""
    size = min(max(data.n_rows // _ROWS_PER_VARIABLE, 1), _MOST_VARIABLES)
    rows = data.centred()[:, np.argsort(data.missing_per_column, kind="stable")[:size]]
    cells = np.sum(~np.isnan(rows), axis=1)
    sample = slice(None, None, -(-data.n_rows // _MOST_ROWS))
    fitted, seen = rows[sample], cells[sample]
    weights = np.ones(len(fitted))
    for _ in range(_STEPS):
        distances = _distances(fitted, fitted, weights)
        fits = [_log_likelihood(distances, seen, degrees) for degrees in _DEGREES]
        degrees = float(_DEGREES[np.argmax(fits)])
        weights = (degrees + seen) / (degrees + distances)
    normal = -seen.sum() / 2 * (1 + np.log(distances.sum() / seen.sum() + 1e-300))
    weights = (degrees + cells) / (degrees + _distances(rows, fitted, weights))
    return Tails(degrees, weights, max(fits) - normal)
