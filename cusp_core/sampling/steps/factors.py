"""The factors, drawn only as far as the loadings need them: FᵀF and FᵀY."""

import math

from numpy.random import Generator

from cusp_core.sampling.compiler import step
from cusp_core.sampling.matrices import a_b, at_b, invert_root, symmetric_a_bt
from cusp_core.sampling.steps.inline_normal import inline_normal
from cusp_core.sampling.steps.variates import gamma
from cusp_core.sampling.structures import Matrices, Observations, State


@step
def factor_covariance(state: State, work: Matrices) -> None:
    """L with LᵀL = V = (I + βᵀΣ⁻¹β)⁻¹, and L βᵀΣ⁻¹."""
    columns, variables = state.loadings.shape
    precision = work.precision
    for i in range(variables):
        precision[i] = 1 / state.noise[i]
    for h in range(columns):
        for i in range(variables):
            work.wide[h, i] = state.loadings[h, i] * precision[i]
    symmetric_a_bt(work.wide, state.loadings, work.root_v)
    for h in range(columns):
        work.root_v[h, h] += 1
    invert_root(work.root_v)
    a_b(work.root_v, work.wide, work.scoring)


@step
def project_data(data: Observations, work: Matrices) -> None:
    top, left = data.zero_rows, data.zero_columns
    if top:
        a_b(work.scoring[:, left:], data.root_t[left:, :top], work.whitened[:, :top])
    a_b(work.scoring, data.root_t[:, top:], work.whitened[:, top:])


@step
def draw_factors(rng: Generator, data: Observations, work: Matrices) -> None:
    """G = (R Σ⁻¹β Lᵀ + Z) L, followed by a Bartlett root of the Wishart(n − r, V) part."""
    columns, rows = len(work.root_v), len(data.root)
    for h in range(columns):
        for t in range(rows):
            work.whitened[h, t] += inline_normal(rng)
        for k in range(work.whitened.shape[1] - rows):
            if k < h:
                work.whitened[h, rows + k] = inline_normal(rng)
            elif k == h:
                work.whitened[h, rows + k] = math.sqrt(
                    2 * gamma(rng, (data.degrees - rows - k) / 2)
                )
    at_b(work.root_v, work.whitened, work.factors)


@step
def sum_factors(data: Observations, work: Matrices) -> None:
    symmetric_a_bt(work.factors, work.factors, work.ftf)
    top, left = data.zero_rows, data.zero_columns
    if top:
        a_b(work.factors[:, top:], data.root[top:, :left], work.fty[:, :left])
    a_b(work.factors, data.root[:, left:], work.fty[:, left:])
