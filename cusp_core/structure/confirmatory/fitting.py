"""Maximum likelihood for the confirmatory model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cusp_core.arrays import Array
from cusp_core.structure.confirmatory.arrow import Arrow
from cusp_core.structure.confirmatory.model import Model
from cusp_core.structure.confirmatory.samples import Sample
from cusp_core.structure.correlations import standardised
from cusp_core.structure.fit import indices_of, root_mean_residual
from cusp_core.structure.full_information import Normal
from cusp_core.system.threads import one_blas_thread

_MOST_STEPS, _FRESH_EVERY, _FIRST_FRESH = 400, 30, 3
_TOLERANCE = 1e-9  # of χ²: the scaled χ² follows the estimates to first order, so this is tight
_ROUNDING = 1e-6  # of χ², where no step lowers it any more


def moment_scores(implied: Normal, sample: Sample) -> tuple[float, Array, Array]:
    """χ², and the log likelihood's derivatives by the mean and by the covariance. It raises where
    that is no covariance."""
    np.linalg.cholesky(implied.covariance)
    (completed, chi2), precision = sample.under(implied), np.linalg.inv(implied.covariance)
    residual = precision @ (completed.mean - implied.mean)
    excess = precision @ completed.covariance @ precision + np.outer(residual, residual) - precision
    return chi2, sample.rows * residual, sample.rows * excess / 2


@dataclass(frozen=True, eq=False)
class Fit:
    """Of groups that share their loadings and perhaps their intercepts, or of one group."""

    samples: Sequence[Sample]
    model: Model
    equal_intercepts: bool
    parameters: Array  # (groups, P)
    chi2s: Array  # (groups,)
    converged: bool = False

    @property
    def constraints(self) -> tuple[Array, Array]:
        return self.model.constraints(len(self.samples), self.equal_intercepts)

    @property
    def freedom(self) -> int:
        items, (shared, free) = len(self.model.scale), self.constraints
        return int(len(self.samples) * items * (items + 3) // 2 - shared.sum() - free.sum())

    def implied(self, group: int) -> Normal:
        return self.model.implied(self.parameters[group])

    def standardised(self, group: int) -> tuple[Array, Array]:
        """Each item's loading, and the factor correlations. NaN where a variance is negative."""
        model, parameters = self.model, self.parameters[group]
        phi, variances = model.matrices(parameters)[1], np.diag(self.implied(group).covariance)
        with np.errstate(invalid="ignore"):
            ratio = np.sqrt(np.diag(phi)[model.scale] / variances)
            return parameters[model.loadings] * ratio, standardised(phi)

    def negative_noise(self, group: int) -> Array:
        return np.flatnonzero(self.parameters[group, self.model.noise] < -1e-9)

    def evaluated(self, parameters: Array) -> tuple[Array, Array]:
        """Each group's χ² and (groups, P) its scores; infinite where there is no covariance."""
        chi2s, scores = np.full(len(parameters), np.inf), np.zeros(parameters.shape)
        for group, (values, sample) in enumerate(zip(parameters, self.samples, strict=True)):
            try:
                chi2, by_mean, by_covariance = moment_scores(self.model.implied(values), sample)
            except np.linalg.LinAlgError:
                break
            u, v, w = self.model.jacobian(values)
            chi2s[group] = chi2
            scores[group] = 2 * np.sum(u * (by_covariance @ v), axis=0) + by_mean @ w
        return chi2s, scores

    def expected_information(self, parameters: Array) -> Array:
        """(groups, P, P), were no cell missing."""
        pairs = zip(parameters, self.samples, strict=True)
        return np.array([s.rows * self.model.expected_information(x) for x, s in pairs])


def _direction(scores: Array, information: Arrow, history: list[tuple[Array, Array]]) -> Array:
    """The two loops of limited-memory BFGS (Nocedal and Wright, 2006, algorithm 7.4)."""
    shares = []
    for move, change in reversed(history):
        shares.append(np.vdot(move, scores) / np.vdot(move, change))
        scores = scores - shares[-1] * change
    direction = information.solve(scores)
    for (move, change), share in zip(history, reversed(shares), strict=True):
        direction += (share - np.vdot(change, direction) / np.vdot(move, change)) * move
    return direction


def _maximised(fit: Fit) -> Fit:
    """Fisher scoring, with BFGS updates between, which mend what a wrong model and missing cells
    do to its steps."""
    parameters, converged = fit.parameters, False
    chi2s, scores = fit.evaluated(parameters)
    history: list[tuple[Array, Array]] = []
    for count in range(_MOST_STEPS if np.isfinite(chi2s.sum()) else 0):
        if count < _FIRST_FRESH or count % _FRESH_EVERY == 0:
            information, history = Arrow(fit.expected_information(parameters), *fit.constraints), []
        move = _direction(scores, information, history)
        gain = np.vdot(scores, move) / max(1, chi2s.sum() / 1000)
        converged = bool(gain < _ROUNDING)
        if gain < _TOLERANCE:
            break
        for _ in range(3 if converged else 30):
            new_chi2s, new_scores = fit.evaluated(parameters + move)
            if new_chi2s.sum() <= chi2s.sum() - 2e-4 * np.vdot(scores, move):
                break
            move /= 2
        else:
            break
        if np.vdot(scores - new_scores, move) > 0:
            history.append((move, scores - new_scores))
        parameters, chi2s, scores = parameters + move, new_chi2s, new_scores
    return replace(fit, parameters=parameters, chi2s=chi2s.clip(0), converged=converged)


@one_blas_thread()
def fit_model(samples: Sequence[Sample], scale: Array, equal_intercepts: bool = False) -> Fit:
    """`scale` numbers each item's factor."""
    model, rows = Model(scale), [sample.rows for sample in samples]
    means = np.array([sample.saturated.mean for sample in samples])
    covariance = np.average([sample.saturated.covariance for sample in samples], 0, rows)
    start = np.tile(model.start(Normal(np.average(means, 0, rows), covariance)), (len(rows), 1))
    if not equal_intercepts:
        start[:, model.intercepts] = means
    return _maximised(Fit(samples, model, equal_intercepts, start, np.full(len(rows), np.inf)))


def normal_measures(fits: Sequence[Fit]) -> dict[str, float]:
    """Of these fits as one model, as lavaan has them; weighted rows count by their effective n."""
    groups = [(fit, group, sample) for fit in fits for group, sample in enumerate(fit.samples)]
    rows, items = [sample.rows for *_, sample in groups], len(fits[0].model.scale)
    with_means = len(rows) > 1 or groups[0][2].has_gaps
    residuals = [root_mean_residual(s.saturated, f.implied(g), with_means) for f, g, s in groups]
    explained = [np.mean(fit.standardised(group)[0] ** 2) for fit, group, _ in groups]
    return indices_of(
        sum(fit.chi2s[group] / sample.design_effect for fit, group, sample in groups),
        sum(fit.freedom for fit in fits),
        sum(sample.null_chi2 / sample.design_effect for *_, sample in groups),
        len(rows) * items * (items - 1) / 2,
        float(np.mean([sample.rows / sample.design_effect for *_, sample in groups])),
    ) | {
        "srmr": float(np.average(residuals, weights=rows)),
        "variance_explained": float(np.average(explained, weights=rows)),
    }
