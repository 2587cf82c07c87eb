"""Robust maximum likelihood (MLR), as lavaan and Mplus have it.

With A and B as in `information`, estimates have the covariance A⁻¹BA⁻¹, and χ² is divided by

    c = (tr A⁻¹B of the saturated model − tr A⁻¹B of the fitted one) / df

(Yuan and Bentler, 2000). The robust CFI and RMSEA take c · df as the χ² of a true model
(Brosseau-Liard, Savalei and Li, 2012). With missing cells they estimate what complete rows would
give: FIML-C, version 3, of Zhang and Savalei (2023).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from cusp_core.arrays import Array
from cusp_core.factors.confirmatory.arrow import Arrow
from cusp_core.factors.confirmatory.fitting import Fit, moment_scores
from cusp_core.factors.confirmatory.samples import Sample
from cusp_core.factors.correlations.full_information import Normal
from cusp_core.factors.exploratory.fit import indices_of
from cusp_core.system.caching import per_object
from cusp_core.system.threads import one_blas_thread

ROBUST_NAMES = {
    "chi2": "chi2_robust",
    "p": "p_robust",
    "cfi": "cfi_robust",
    "tli": "tli_robust",
    "rmsea": "rmsea_robust",
    "rmsea_lower": "rmsea_robust_lower",
    "rmsea_upper": "rmsea_robust_upper",
}


class Sandwich(NamedTuple):
    covariance: Array  # (groups, P, P) of each group's estimates
    variability: Array  # (groups, P, P) B
    null_mean: float  # c · df


@per_object
@one_blas_thread()
def sandwich(fit: Fit) -> Sandwich:
    """The estimates' covariance A⁻¹BA⁻¹. Matrix input has no rows, so B = A as in normal theory."""
    if fit.samples[0].data.is_matrix:
        expected = fit.expected_information(fit.parameters)
        return Sandwich(Arrow(expected, *fit.constraints).sandwich(expected), expected, np.nan)
    blocks = []
    for parameters, sample in zip(fit.parameters, fit.samples, strict=True):
        implied = fit.model.implied(parameters)
        information, variability = sample.cases.information(implied, fit.model.jacobian(parameters))
        information -= fit.model.second_derivatives(parameters, *moment_scores(implied, sample)[1:])
        blocks.append((information, variability))
    information, variability = np.array(blocks).swapaxes(0, 1)
    inverse = Arrow(information, *fit.constraints)
    saturated = sum(sample.cases.saturated_trace for sample in fit.samples)
    return Sandwich(
        inverse.sandwich(variability), variability, saturated - inverse.trace(variability)
    )


def _mean_if_complete(
    samples: Sequence[Sample], deltas: Sequence[Array], shared: Array, free: Array
) -> float:
    """FIML-C's mean of χ² under a true model with derivatives Δ: tr(RᵀWRΓ), with W the information
    of complete rows, Γ = A⁻¹BA⁻¹ and R = I − Δ(ΔᵀAΔ)⁻¹ΔᵀA, all of the saturated model."""
    saturated_trace, blocks = 0.0, []
    for sample, delta in zip(samples, deltas, strict=True):
        (a, b), (w, w_gamma) = (
            sample.incomplete_rows.at_saturated,
            sample.incomplete_rows.if_complete,
        )
        saturated_trace += np.trace(w_gamma)
        blocks.append([delta.T @ x for x in (a @ delta, b @ delta, w @ delta)])
        blocks[-1].append(delta.T @ w_gamma @ (a @ delta))
    a, b, w, crossed = np.array(blocks).swapaxes(0, 1)
    inverse = Arrow(a, shared, free)
    return saturated_trace - 2 * inverse.trace(crossed) + float(np.sum(w * inverse.sandwich(b)))


@per_object
def _baseline_if_complete(sample: Sample) -> tuple[float, float]:
    is_free = sample.incomplete_rows.independent_moments
    delta, shared = np.eye(len(is_free))[:, is_free], np.ones(is_free.sum(), bool)
    mean = _mean_if_complete([sample], [delta], shared, ~shared[None])
    return sample.discrepancy(sample.incomplete_rows.independent), mean


def _if_complete(fit: Fit) -> tuple[float, float]:
    """FIML-C's χ² and c · df."""
    groups = list(zip(fit.samples, fit.parameters, strict=True))
    deltas = [sample.incomplete_rows.moment_jacobian(fit.model.jacobian(x)) for sample, x in groups]
    chi2 = sum(sample.discrepancy(fit.model.implied(x)) for sample, x in groups)
    return chi2, _mean_if_complete(fit.samples, deltas, *fit.constraints)


def _baseline(sample: Sample) -> tuple[float, float]:
    """χ² and c · df of the independence model."""
    return sample.null_chi2, sample.cases.saturated_trace - sample.cases.independent_trace


def _part_of_means(sample: Sample, implied: Normal) -> float:
    """The means' contribution to c · df, which is 0 without weights.

    It is subtracted for one complete group, to which lavaan fits no mean structure.
    """
    centred = (sample.values - implied.mean) * sample.weights[:, None]
    precisions = np.linalg.inv([sample.saturated.covariance, implied.covariance])
    return float(np.sum(centred.T @ centred * (precisions[0] - precisions[1])) / sample.rows)


def _chi2_and_mean(fits: Sequence[Fit]) -> tuple[float, float]:
    return sum(fit.chi2s.sum() for fit in fits), sum(sandwich(fit).null_mean for fit in fits)


@one_blas_thread()
def robust_measures(fits: Sequence[Fit]) -> dict[str, float]:
    """Robust fit indices of these fits taken as one model.

    They are NaN for matrix input, without convergence, and where c is not positive.
    """
    samples = [sample for fit in fits for sample in fit.samples]
    freedom, items = sum(fit.freedom for fit in fits), len(fits[0].model.scale)
    unknown = dict.fromkeys([*ROBUST_NAMES.values(), "scaling"], np.nan)
    if samples[0].data.is_matrix or not all(fit.converged for fit in fits):
        return unknown
    if not freedom:
        return unknown | {"chi2_robust": 0.0}
    scaled_test = chi2, mean = _chi2_and_mean(fits)
    if any(s.has_gaps for s in samples) and all(s.has_exact_information for s in samples):
        chi2, mean = np.sum([_if_complete(fit) for fit in fits], axis=0)
        null_chi2, null_mean = np.sum([_baseline_if_complete(s) for s in samples], axis=0)
    else:
        null_chi2, null_mean = np.sum([_baseline(sample) for sample in samples], axis=0)
        if len(samples) == 1 and not samples[0].has_gaps:
            mean -= _part_of_means(samples[0], fits[0].implied(0))
            null_mean -= _part_of_means(samples[0], samples[0].cases.independent)
            scaled_test = chi2, mean
    if not min(scaled_test[1], mean, null_mean) > 0:
        return unknown
    # In units of c these are the usual formulas, of a baseline with the same excess over its mean.
    scaling, null_freedom = mean / freedom, len(samples) * items * (items - 1) / 2
    null_scaled = null_freedom + (null_chi2 - null_mean) / scaling
    rows = np.mean([sample.rows for sample in samples]) / scaling
    indices = indices_of(chi2 / scaling, freedom, null_scaled, null_freedom, rows)
    scaled = float(scaled_test[0] * freedom / scaled_test[1])
    indices |= {"chi2": scaled, "p": float(special.chdtrc(freedom, scaled))}
    return {new: indices[old] for old, new in ROBUST_NAMES.items()} | {
        "scaling": scaled_test[1] / freedom
    }


def scaled_difference(looser: Sequence[Fit], stricter: Sequence[Fit]) -> float:
    """The scaled χ² difference of Satorra and Bentler (2001).

    If the scaling of the difference is not positive, the stricter model's c takes its place.
    """
    (chi2, mean), (strict_chi2, strict_mean) = _chi2_and_mean(looser), _chi2_and_mean(stricter)
    freedom, strict_freedom = (sum(fit.freedom for fit in fits) for fits in (looser, stricter))
    if strict_freedom == freedom:
        return 0.0
    scaling = (strict_mean - mean) / (strict_freedom - freedom)
    return (strict_chi2 - chi2) / (scaling if scaling > 0 else strict_mean / strict_freedom)
