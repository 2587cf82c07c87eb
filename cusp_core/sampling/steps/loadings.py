"""Loadings and noise variances given the factors."""

import math

from numpy.random import Generator

from cusp_core.sampling.compiler import step
from cusp_core.sampling.matrices import a_b, add_at_b, at_b, eigendecompose, invert_root
from cusp_core.sampling.steps.variates import REFLECTION, gamma, normal, overrelaxed_gamma
from cusp_core.sampling.structures import Hyper, Matrices, Observations, State


@step
def draw_scaled_loadings(
    rng: Generator, data: Observations, hyper: Hyper, state: State, work: Matrices, overrelax: bool
) -> None:
    """(σ², β) under βᵢₕ ~ N(0, κθₕσ²ᵢ), where all variables share P = FᵀF + diag(1/κθ).

    With KᵀK = P⁻¹ and xᵢ = K Fᵀyᵢ: σ²ᵢ ~ IG(c + n/2, b + (yᵢᵀyᵢ − xᵢᵀxᵢ)/2), βᵢ = Kᵀ(xᵢ + σᵢz).
    Overrelaxed, z is the z of the present βᵢ times ρ < 0, plus √(1 − ρ²) of a new one.
    """
    columns, variables = state.loadings.shape
    root, x = work.ftf, work.wide
    residual, deviation, carried = work.vectors[0], work.vectors[1], work.vectors[2]
    for h in range(columns):
        root[h, h] += 1 / (state.kappa[0] * state.theta[h])
    invert_root(root)
    a_b(root, work.fty, x)
    for i in range(variables):
        residual[i] = data.squares[i]
    for h in range(columns):
        for i in range(variables):
            residual[i] -= x[h, i] ** 2

    shape = hyper.c_sigma + data.degrees / 2
    reflection = REFLECTION if overrelax else 0.0
    for i in range(variables):
        scale, old = hyper.b_sigma + max(residual[i], 0.0) / 2, state.noise[i]
        if overrelax:
            state.noise[i] = scale / overrelaxed_gamma(rng, shape, scale / old)
        else:
            state.noise[i] = scale / gamma(rng, shape)
        deviation[i] = math.sqrt((1 - reflection**2) * state.noise[i])
        carried[i] = reflection * math.sqrt(state.noise[i] / old)

    for h in range(columns):
        for i in range(variables):
            x[h, i] = (1 - carried[i]) * x[h, i] + deviation[i] * normal(rng)
            state.loadings[h, i] *= carried[i]
    add_at_b(root, x, state.loadings)


@step
def draw_unscaled_loadings(
    rng: Generator, data: Observations, hyper: Hyper, state: State, work: Matrices
) -> None:
    """β given σ², then σ² given β, under βᵢₕ ~ N(0, θₕ).

    Each variable has its own precision, but with Θ^½ FᵀF Θ^½ = Q Λ Qᵀ all are diagonal in the
    basis Θ^½ Q: there βᵢ has precision 1 + λ/σ²ᵢ.
    """
    columns, variables = state.loadings.shape
    basis, x, values = work.ftf, work.wide, work.vectors[0]
    for h in range(columns):
        for k in range(columns):
            basis[h, k] *= math.sqrt(state.theta[h] * state.theta[k])
    eigendecompose(basis, values, work.vectors[1])
    for h in range(columns):
        for k in range(columns):
            basis[h, k] *= math.sqrt(state.theta[k])
    a_b(basis, work.fty, x)
    for i in range(variables):
        residual = data.squares[i]
        for h in range(columns):
            variance = 1 / (1 + values[h] / state.noise[i])
            drawn = variance * x[h, i] / state.noise[i] + math.sqrt(variance) * normal(rng)
            residual += drawn * (values[h] * drawn - 2 * x[h, i])
            x[h, i] = drawn
        scale = hyper.b_sigma + max(residual, 0.0) / 2
        state.noise[i] = scale / gamma(rng, hyper.c_sigma + data.degrees / 2)
    at_b(basis, x, state.loadings)
