"""Factor scores by the regression method (Thurstone, 1935), or posterior modes for ordered answers.

    E(f | y) = (Φ⁻¹ + ΛᵀΨ⁻¹Λ)⁻¹ ΛᵀΨ⁻¹ y

Λ is the pattern (m, k), Φ the factors' correlations, Ψ the diagonal of uniquenesses, and y a
centred row. Missing cells are left out of y, Λ and Ψ.
"""

import numpy as np
import pandas as pd
from scipy import special

from cusp_core.arrays import Array
from cusp_core.errors import InputError
from cusp_core.factors.correlations.moments import moments_of
from cusp_core.factors.inference import Inference
from cusp_core.factors.solution.assessment import Assessment
from cusp_core.factors.solution.naming import MEAN_SUFFIX
from cusp_core.factors.solution.tables import Solution

_BATCH_ROWS = 4096
_NEWTON_STEPS = 30  # at most
_TOLERANCE = 1e-5  # Newton's method stops once no score moves by this much


def _slope_and_curvature(low: Array, high: Array) -> tuple[Array, Array]:
    """The first and minus the second derivative of log P(low < z + x < high) at x = 0.

    z is standard normal. Intervals are reflected into the lower tail, where log Φ stays accurate.
    """
    side = np.where(low + high > 0, -1, 1)
    low, high = np.sort(np.clip([side * low, side * high], -1e3, 1e3), axis=0)
    log_low, log_high = special.log_ndtr(low), special.log_ndtr(high)
    log_mass = log_high + np.log1p(-np.exp(log_low - log_high)) + np.log(2 * np.pi) / 2
    at_low, at_high = np.exp(-(low**2) / 2 - log_mass), np.exp(-(high**2) / 2 - log_mass)
    slope = at_low - at_high
    return side * slope, np.clip(slope**2 + high * at_high - low * at_low, 0, 1)


def _latent_scores(result: Inference, solution: Solution, answers: Array, rows: Array) -> Array:
    """Each row's most probable factors, by Newton's method; continuous cells enter as usual."""
    pattern, noise_sd = solution.pattern.to_numpy(), np.sqrt(1 - solution.communalities.to_numpy())
    scaled, prior_precision = (
        pattern / noise_sd[:, None],
        np.linalg.inv(solution.factor_correlations.to_numpy()),
    )
    information = (scaled[:, :, None] * scaled[:, None, :]).reshape(len(scaled), -1)
    category, cuts = result.dataset.ratings.categories_of(answers), result.cuts
    rated, items = category >= 0, np.nonzero(category >= 0)[1]
    low, high = (cuts[items, category[rated] + end] / noise_sd[items] for end in (0, 1))
    scores = np.zeros((len(rows), len(prior_precision)))
    for _ in range(_NEWTON_STEPS):
        fitted = scores @ scaled.T
        slope, curvature = np.nan_to_num(rows / noise_sd - fitted), 1.0 - np.isnan(rows)
        slope[rated], curvature[rated] = _slope_and_curvature(
            low - fitted[rated], high - fitted[rated]
        )
        precision = prior_precision + (curvature @ information).reshape(-1, *prior_precision.shape)
        step = np.linalg.solve(precision, (slope @ scaled - scores @ prior_precision)[:, :, None])[
            :, :, 0
        ]
        scores += step
        if np.abs(step).max() < _TOLERANCE:
            break
    return scores


def regression_scores(rows: Array, pattern: Array, uniqueness: Array, phi: Array) -> Array:
    """(n, k) the factors' means given centred rows (n, m), in which NaN is a missing cell."""
    weighted, missing = pattern / uniqueness[:, None], np.isnan(rows)
    precision, evidence = np.linalg.inv(phi) + pattern.T @ weighted, np.nan_to_num(rows) @ weighted
    scores, incomplete = np.linalg.solve(precision, evidence.T).T, missing.any(axis=1)
    row_precisions = precision - np.tensordot(
        missing[incomplete], weighted[:, :, None] * pattern[:, None, :], 1
    )
    scores[incomplete] = np.linalg.solve(row_precisions, evidence[incomplete, :, None])[:, :, 0]
    return scores


def factor_scores(result: Inference, solution: Solution) -> pd.DataFrame:
    """Scores for each row of the file's table, from the cells it has; NaN if it was left out.

    Held-out rows are scored by the solution of the other rows. That reveals nothing of its fit to
    them.
    """
    dataset = result.dataset
    dataset.check_not_withheld()
    if dataset.is_matrix:
        raise InputError("A matrix has no rows to score: fit the raw data to get factor scores.")
    pattern, phi = solution.pattern.to_numpy(), solution.factor_correlations.to_numpy()
    uniqueness, batches = 1 - solution.communalities.to_numpy(), []
    moments = moments_of(result.normal_rows.rows)
    positions, values = dataset.everyone
    for first in range(0, len(values), _BATCH_ROWS):
        answers = values[first : first + _BATCH_ROWS]
        rows = (answers - result.normal_rows.centre - moments.means) / moments.spreads
        if dataset.ordinal:
            batches.append(_latent_scores(result, solution, answers, rows))
        else:
            batches.append(regression_scores(rows, pattern, uniqueness, phi))
    file = pd.RangeIndex(1, dataset.n_rows + len(dataset.people.omitted_rows) + 1, name="row")
    return pd.DataFrame(np.concatenate(batches), positions + 1, solution.factor_names).reindex(file)


def scores_with_ids(assessment: Assessment, with_means: bool = True) -> pd.DataFrame:
    """The respondent's id, the factor scores, each scale's plain mean, and the date, if any."""
    data = assessment.result.dataset
    scores = factor_scores(assessment.result, assessment.solution)
    names = [name + MEAN_SUFFIX for name in assessment.members]
    means = pd.DataFrame(assessment.scale_means(), data.everyone[0] + 1, names)
    means = means if with_means else means[[]]
    taken = {*scores, *means}  # as by a name from an earlier version, or an id column called F1
    ids = {
        f"{name} (id)" if name in taken else name: cells for name, cells in data.people.ids.items()
    }
    dates = {name: cells for name, cells in data.people.dates.items() if name not in {*taken, *ids}}
    parts = pd.DataFrame(ids, scores.index), scores, means, pd.DataFrame(dates, scores.index)
    return pd.concat([part.reindex(scores.index) for part in parts], axis=1)
