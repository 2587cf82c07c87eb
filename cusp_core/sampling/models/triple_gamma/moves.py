"""Moves that the paper does not have. Each leaves the posterior as it is, and speeds mixing."""

import math

from numpy.random import Generator

from cusp_core.sampling.compiler import step
from cusp_core.sampling.models.triple_gamma.numbers import Hyper
from cusp_core.sampling.models.triple_gamma.sizes import log_f_tail
from cusp_core.sampling.steps.variates import accepts, gamma, von_mises
from cusp_core.sampling.structures import Columns, Matrices, State


@step
def rescale_columns(
    rng: Generator, degrees: int, hyper: Hyper, state: State, work: Matrices
) -> None:
    """Move (βₕ, θₕ, fₕ) to (√g βₕ, g θₕ, fₕ/√g), with g = (FᵀF)ₕₕ / χ²ₙ."""
    n_factors, variables = state.loadings.shape
    shrink = work.scratch[0]
    for h in range(n_factors):
        g = work.ftf[h, h] / (2 * gamma(rng, degrees / 2))
        x = state.theta[h] / (1.0 if state.active[h] else state.nu0[0])
        shrink[h] = 1.0
        if accepts(
            rng, hyper.a_theta * math.log(g) + log_f_tail(hyper, g * x) - log_f_tail(hyper, x)
        ):
            state.theta[h] *= g
            shrink[h] = 1 / math.sqrt(g)
    for h in range(n_factors):
        factor = shrink[h]
        for k in range(n_factors):
            work.ftf[h, k] *= factor * shrink[k]
        for i in range(variables):
            work.fty[h, i] *= factor
            state.loadings[h, i] *= 1 / factor


@step
def measure_strengths(state: State, work: Matrices, columns: Columns) -> None:
    """Set each column's strength, Σᵢ β²ᵢₕ/σ²ᵢ."""
    n_factors, variables = state.loadings.shape
    precision = work.precision
    for h in range(n_factors):
        total = 0.0
        for i in range(variables):
            total += state.loadings[h, i] ** 2 * precision[i]
        columns.strength[h] = total


@step
def rotate_pairs(rng: Generator, state: State, work: Matrices, columns: Columns) -> None:
    """Rotate random pairs of columns by a Gibbs step, with the factors integrated out.

    A rotation leaves Ω as it is, so only the prior of β matters: twice the angle is von Mises.
    """
    n_factors, variables = state.loadings.shape
    precision, strength = work.precision, columns.strength
    for pair in range(n_factors // 2):
        h, k = columns.order[2 * pair], columns.order[2 * pair + 1]
        first, second = state.loadings[h], state.loadings[k]
        overlap = 0.0
        for i in range(variables):
            overlap += first[i] * second[i] * precision[i]
        contrast = (1 / state.theta[k] - 1 / state.theta[h]) / (2 * state.kappa[0])
        u, v = contrast * (strength[h] - strength[k]) / 2, contrast * overlap
        angle = (math.atan2(v, u) + von_mises(rng, math.sqrt(u * u + v * v))) / 2
        cosine, sine = math.cos(angle), math.sin(angle)
        strength_h = strength_k = 0.0
        for i in range(variables):
            x, y = cosine * first[i] + sine * second[i], cosine * second[i] - sine * first[i]
            first[i], second[i] = x, y
            strength_h += x * x * precision[i]
            strength_k += y * y * precision[i]
        strength[h], strength[k] = strength_h, strength_k
