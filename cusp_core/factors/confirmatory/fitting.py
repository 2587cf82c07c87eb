"""Maximum likelihood for the confirmatory model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cusp_core.arrays import Array
from cusp_core.factors.confirmatory.arrow import Arrow
from cusp_core.factors.confirmatory.model import Model
from cusp_core.factors.confirmatory.samples import Sample
from cusp_core.factors.correlations.full_information import Normal
from cusp_core.factors.correlations.matrix import standardised
from cusp_core.factors.exploratory.fit import indices_of, root_mean_residual
from cusp_core.system.threads import one_blas_thread

_MOST_STEPS = 400
_FRESH_EVERY = 30  # steps between recomputations of the information
_FIRST_FRESH = 3  # it is also recomputed at this many first steps
_TOLERANCE = 1e-9  # of χ²: the scaled χ² follows the estimates to first order, so this is tight
# A predicted fall in χ² this small counts as converged, even if no step achieves it.
_ROUNDING = 1e-6
_ARMIJO = 2e-4  # sufficient decrease: the usual 1e-4, doubled since χ² is −2 log likelihood
_NEGATIVE_NOISE = -1e-9  # a noise variance below this is a Heywood case, and not rounding


def moment_scores(implied: Normal, sample: Sample) -> tuple[float, Array, Array]:
    """χ², and the log likelihood's derivatives by the mean (p,) and by the covariance (p, p).

    Raises `LinAlgError` if the implied covariance is not positive definite.
    """
    np.linalg.cholesky(implied.covariance)
    (completed, chi2), precision = (
        sample.expected_moments(implied),
        np.linalg.inv(implied.covariance),
    )
    residual = precision @ (completed.mean - implied.mean)
    excess = precision @ completed.covariance @ precision + np.outer(residual, residual) - precision
    return chi2, sample.rows * residual, sample.rows * excess / 2


@dataclass(frozen=True, eq=False)
class Fit:
    """A fit to one group, or to several that share their loadings and perhaps their intercepts."""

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
        return np.flatnonzero(self.parameters[group, self.model.noise] < _NEGATIVE_NOISE)

    def chi2s_and_scores(self, parameters: Array) -> tuple[Array, Array]:
        """Each group's χ² and (groups, P) scores. From the first group whose implied covariance is
        not positive definite, χ² is infinite."""
        chi2s, scores = np.full(len(parameters), np.inf), np.zeros(parameters.shape)
        for group, (values, sample) in enumerate(zip(parameters, self.samples, strict=True)):
            try:
                chi2, mean_score, covariance_score = moment_scores(
                    self.model.implied(values), sample
                )
            except np.linalg.LinAlgError:
                break
            u, v, w = self.model.jacobian(values)
            chi2s[group] = chi2
            scores[group] = 2 * np.sum(u * (covariance_score @ v), axis=0) + mean_score @ w
        return chi2s, scores

    def expected_information(self, parameters: Array) -> Array:
        """(groups, P, P) the Fisher information, had no cell been missing."""
        pairs = zip(parameters, self.samples, strict=True)
        return np.array([s.rows * self.model.expected_information(x) for x, s in pairs])


def _direction(scores: Array, information: Arrow, history: list[tuple[Array, Array]]) -> Array:
    """The two loops of limited-memory BFGS (Nocedal and Wright, 2006, algorithm 7.4)."""
    coefficients = []
    for step, gradient_change in reversed(history):
        coefficients.append(np.vdot(step, scores) / np.vdot(step, gradient_change))
        scores = scores - coefficients[-1] * gradient_change
    direction = information.solve(scores)
    for (step, gradient_change), coefficient in zip(history, reversed(coefficients), strict=True):
        direction += (
            coefficient - np.vdot(gradient_change, direction) / np.vdot(step, gradient_change)
        ) * step
    return direction


def _maximised(fit: Fit) -> Fit:
    """Fisher scoring with a backtracking line search.

    Misfit and missing cells make the expected information a poor Hessian, so BFGS updates correct
    it between recomputations.
    """
    parameters, converged = fit.parameters, False
    chi2s, scores = fit.chi2s_and_scores(parameters)
    history: list[tuple[Array, Array]] = []
    for iteration in range(_MOST_STEPS if np.isfinite(chi2s.sum()) else 0):
        if iteration < _FIRST_FRESH or iteration % _FRESH_EVERY == 0:
            information, history = Arrow(fit.expected_information(parameters), *fit.constraints), []
        step = _direction(scores, information, history)
        gain = np.vdot(scores, step) / max(1, chi2s.sum() / 1000)
        converged = bool(gain < _ROUNDING)
        if gain < _TOLERANCE:
            break
        for _ in range(3 if converged else 30):
            new_chi2s, new_scores = fit.chi2s_and_scores(parameters + step)
            if new_chi2s.sum() <= chi2s.sum() - _ARMIJO * np.vdot(scores, step):
                break
            step /= 2
        else:
            break
        if np.vdot(scores - new_scores, step) > 0:
            history.append((step, scores - new_scores))
        parameters, chi2s, scores = parameters + step, new_chi2s, new_scores
    return replace(fit, parameters=parameters, chi2s=chi2s.clip(0), converged=converged)


@one_blas_thread()
def fit_model(samples: Sequence[Sample], scale: Array, equal_intercepts: bool = False) -> Fit:
    """`scale` (p,) gives each item's factor, counted from 0. Groups share their loadings."""
    model, rows = Model(scale), [sample.rows for sample in samples]
    means = np.array([sample.saturated.mean for sample in samples])
    covariance = np.average([sample.saturated.covariance for sample in samples], 0, rows)
    start = np.tile(model.start(Normal(np.average(means, 0, rows), covariance)), (len(rows), 1))
    if not equal_intercepts:
        start[:, model.intercepts] = means
    return _maximised(Fit(samples, model, equal_intercepts, start, np.full(len(rows), np.inf)))


def normal_measures(fits: Sequence[Fit]) -> dict[str, float]:
    """Normal-theory fit indices of these fits taken as one model, as lavaan defines them.

    Weighted rows count by their effective n.
    """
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
