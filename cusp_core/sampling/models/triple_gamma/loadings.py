"""Loadings and noise variances given the factors."""

import math

from numpy.random import Generator

from cusp_core.sampling.compiler import step
from cusp_core.sampling.matrices import add_lower_t_b, invert_root, lower_b
from cusp_core.sampling.models.triple_gamma.numbers import Hyper
from cusp_core.sampling.steps.variates import REFLECTION, fill_normals, gamma, overrelaxed_gamma
from cusp_core.sampling.structures import Matrices, Observations, State


@step
def draw_scaled_loadings(
    rng: Generator, data: Observations, hyper: Hyper, state: State, work: Matrices, overrelax: bool
) -> None:
    """Draw (σ², β) under βᵢₕ ~ N(0, κθₕσ²ᵢ), where all variables share P = FᵀF + diag(1/κθ).

    With KᵀK = P⁻¹, xᵢ = K Fᵀyᵢ and standard normal z,

        σ²ᵢ ~ IG(c^σ + n/2, b^σ + (yᵢᵀyᵢ − xᵢᵀxᵢ)/2)     βᵢ = Kᵀ(xᵢ + σᵢz)

    Overrelaxed (Adler, 1981), z is that of the present βᵢ times ρ < 0, plus √(1 − ρ²) of a new one.
    """
    columns, variables = state.loadings.shape
    root, x = work.ftf, work.wide
    residual, deviation, carried = work.scratch[0], work.scratch[1], work.scratch[2]
    for h in range(columns):
        root[h, h] += 1 / (state.kappa[0] * state.theta[h])
    invert_root(root)
    lower_b(root, work.fty, x)
    for i in range(variables):
        residual[i] = data.squares[i]
    for h in range(columns):
        for i in range(variables):
            residual[i] -= x[h, i] ** 2

    shape = hyper.c_sigma + data.degrees / 2
    reflection = REFLECTION if overrelax else 0.0
    for i in range(variables):
        scale, old_noise = hyper.b_sigma + max(residual[i], 0.0) / 2, state.noise[i]
        if overrelax:
            state.noise[i] = scale / overrelaxed_gamma(rng, shape, scale / old_noise)
        else:
            state.noise[i] = scale / gamma(rng, shape)
        work.precision[i] = 1 / state.noise[i]
        deviation[i] = math.sqrt((1 - reflection**2) * state.noise[i])
        carried[i] = reflection * math.sqrt(state.noise[i] / old_noise)

    normals = work.scratch[0]
    for h in range(columns):
        fill_normals(rng, normals, variables)
        for i in range(variables):
            x[h, i] = (1 - carried[i]) * x[h, i] + deviation[i] * normals[i]
            state.loadings[h, i] *= carried[i]
    add_lower_t_b(root, x, state.loadings)
