"""Missing cells and, under a flat prior, the means that they make unknown."""

import math

from numpy.random import Generator

from cusp_core.sampling.compiler import step
from cusp_core.sampling.steps.variates import normal
from cusp_core.sampling.structures import Matrices, Observations, State


@step
def draw_means(rng: Generator, data: Observations, state: State, work: Matrices) -> None:
    """μ ~ N(ȳ, Ω/n) given the completed data. The explicit rows hold y − μ, so they shift."""
    columns, variables = state.loadings.shape
    rows = state.explicit_rows
    first_weight = math.sqrt(data.complete_rows) if data.complete_rows else 1.0
    spread = math.sqrt(data.degrees)
    shift = work.scratch[0]
    for i in range(variables):
        shift[i] = first_weight * rows[0, i] + spread * math.sqrt(state.noise[i]) * normal(rng)
    for h in range(columns):
        factor = spread * normal(rng)
        for i in range(variables):
            shift[i] += factor * state.loadings[h, i]
    for t in range(1, len(rows)):
        for i in range(variables):
            shift[i] += rows[t, i]
    for t in range(len(rows)):
        weight = (first_weight if t == 0 else 1.0) / data.degrees
        for i in range(variables):
            rows[t, i] -= weight * shift[i]


@step
def draw_missing_cells(rng: Generator, data: Observations, state: State, work: Matrices) -> None:
    """yₜᵢ − μᵢ ~ N(βᵢᵀfₜ, σ²ᵢ), and the sums of squares that follow."""
    columns, variables = state.loadings.shape
    for cell in range(len(data.missing_at)):
        t, i = data.missing_at[cell, 0], data.missing_at[cell, 1]
        value = math.sqrt(state.noise[i]) * normal(rng)
        for h in range(columns):
            value += state.loadings[h, i] * work.factors[h, t]
        data.root[t, i] = value
    for i in range(variables):
        data.squares[i] = data.fixed_squares[i]
    for t in range(len(state.explicit_rows)):
        for i in range(variables):
            data.squares[i] += state.explicit_rows[t, i] ** 2
