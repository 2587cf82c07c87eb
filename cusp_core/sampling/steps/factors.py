"""The factors, drawn only as far as the loadings need them: FᵀF and FᵀY.

They are drawn from a root R (r, m) of YᵀY, at a cost free of n. With V = (I + βᵀΣ⁻¹β)⁻¹ = LᵀL and Z
(r, H) standard normal,

    G = RΣ⁻¹βV + ZL     FᵀY = GᵀR     FᵀF = GᵀG + Wishart(n − r, V)
"""

import math

from numpy.random import Generator

from cusp_core.sampling.compiler import step
from cusp_core.sampling.matrices import a_b, at_b, invert_root, lower_b, symmetric_a_bt
from cusp_core.sampling.steps.variates import fill_normals, gamma
from cusp_core.sampling.structures import Matrices, Observations, State


@step
def factor_covariance(state: State, work: Matrices) -> None:
    """Set `work.root_v` to L, `work.scoring` to L βᵀΣ⁻¹ and `work.precision` to 1/σ²."""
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
    lower_b(work.root_v, work.wide, work.scoring)


@step
def project_data(data: Observations, work: Matrices) -> None:
    """Set `work.whitened` to L βᵀΣ⁻¹Rᵀ, skipping the root's block of zeros."""
    zero_rows, zero_columns = data.zero_rows, data.zero_columns
    if zero_rows:
        a_b(
            work.scoring[:, zero_columns:],
            data.root_t[zero_columns:, :zero_rows],
            work.whitened[:, :zero_rows],
        )
    a_b(work.scoring, data.root_t[:, zero_rows:], work.whitened[:, zero_rows:])


@step
def draw_factors(rng: Generator, data: Observations, work: Matrices) -> None:
    """G = (R Σ⁻¹β Lᵀ + Z) L, followed by a Bartlett root of the Wishart(n − r, V) part."""
    columns, rows, normals = len(work.root_v), len(data.root), work.scratch[0]
    wishart_columns = work.whitened.shape[1] - rows
    for h in range(columns):
        row, below = work.whitened[h], min(h, wishart_columns)
        fill_normals(rng, normals, rows + below)
        for t in range(rows):
            row[t] += normals[t]
        for t in range(rows, rows + below):
            row[t] = normals[t]
        if h < wishart_columns:
            row[rows + h] = math.sqrt(2 * gamma(rng, (data.degrees - rows - h) / 2))
    at_b(work.root_v, work.whitened, work.factors)  # moves have left L no longer triangular


@step
def sum_factors(data: Observations, work: Matrices) -> None:
    symmetric_a_bt(work.factors, work.factors, work.ftf)
    zero_rows, zero_columns = data.zero_rows, data.zero_columns
    if zero_rows:
        a_b(
            work.factors[:, zero_rows:],
            data.root[zero_rows:, :zero_columns],
            work.fty[:, :zero_columns],
        )
    a_b(work.factors, data.root[:, zero_columns:], work.fty[:, zero_columns:])
