"""The indicators under a stick-breaking family, with the sticks νₗ ~ Beta(aₗ, bₗ) integrated out.

Column h is active if zₕ > h. Say that r of the n columns from ℓ on have z ≥ ℓ. Then s of them
have z > ℓ, with the beta-binomial chance

    P(s | r) = passes(s) · stops(r − s) / reach(r),

where these three are rising factorials of bₗ, aₗ and aₗ + bₗ, each over a plain factorial.
Column ℓ is one of the s with chance s/n. Summing from the last column back takes H³/6 steps.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from cusp_core.arrays import Array
from cusp_core.model.engine.compiler import step
from cusp_core.model.engine.variates import uniform
from cusp_core.model.family import beta_shapes
from cusp_core.model.state import SLAB, SPIKE, Columns, Family, State, cache_aligned
from cusp_core.model.steps import draw_tau


class StickSums(NamedTuple):
    """Each is (H, H + 1), by stick and by a number of columns."""

    passes: Array
    stops: Array
    reach: Array
    fit: Array  # the density of the columns from ℓ on, given s, times passes(s)
    active_fit: Array  # the part of it in which column ℓ is active


def stick_sums(columns: int) -> StickSums:
    return StickSums(*(cache_aligned(np.zeros((columns, columns + 1))) for _ in StickSums._fields))


@step
def tabulate_sticks(family: Family, state: State, sums: StickSums) -> None:
    n_factors = len(state.active)
    for h in range(n_factors):
        a, b = beta_shapes(family, h, state.alpha[0])
        if h >= family.free:  # a stick of 1
            a, b = 1.0, 0.0
        scale = n_factors / (n_factors + a + b)  # it cancels, and keeps the tables below e^H
        sums.passes[h, 0] = sums.stops[h, 0] = sums.reach[h, 0] = 1.0
        for r in range(n_factors - h):
            factor = scale / (r + 1)
            sums.passes[h, r + 1] = sums.passes[h, r] * (b + r) * factor
            sums.stops[h, r + 1] = sums.stops[h, r] * (a + r) * factor
            sums.reach[h, r + 1] = sums.reach[h, r] * (a + b + r) * factor


@step
def sum_over_sticks(columns: Columns, sums: StickSums, later: Array) -> float:
    """log Σ P(S) Πₕ fit(Sₕ, h), over all S. `later` is scratch of length H + 1."""
    n_factors = len(columns.order)
    later[0], log_scale = 1.0, 0.0
    for h in range(n_factors - 1, -1, -1):
        remaining, larger_fit = (
            n_factors - h,
            max(columns.log_fit[SLAB, h], columns.log_fit[SPIKE, h]),
        )
        slab = math.exp(max(columns.log_fit[SLAB, h] - larger_fit, -700)) / remaining
        spike = math.exp(max(columns.log_fit[SPIKE, h] - larger_fit, -700)) / remaining
        for s in range(remaining + 1):
            active = s * slab * later[s - 1] if s else 0.0
            idle = (remaining - s) * spike * later[s] if s < remaining else 0.0
            sums.active_fit[h, s] = sums.passes[h, s] * active
            sums.fit[h, s] = sums.passes[h, s] * (active + idle)
        largest = 0.0
        for r in range(remaining + 1):
            total = 0.0
            for s in range(r + 1):
                total += sums.fit[h, s] * sums.stops[h, r - s]
            later[r] = total / sums.reach[h, r]
            largest = max(largest, later[r])
        for r in range(remaining + 1):
            later[r] /= largest
        log_scale += larger_fit + math.log(largest)
    return log_scale + math.log(later[n_factors])


@step
def draw_summed_sticks(
    rng: Generator, family: Family, state: State, columns: Columns, sums: StickSums
) -> None:
    """S and the sticks together, from the tables that `sum_over_sticks` left."""
    r = len(state.active)
    for h in range(len(state.active)):
        total, passed = 0.0, 0
        for s in range(r + 1):
            weight = sums.fit[h, s] * sums.stops[h, r - s]
            total += weight
            if uniform(rng) * total < weight:
                passed = s
        columns.tally[0, h], columns.tally[1, h] = r - passed, passed
        state.active[h] = uniform(rng) * sums.fit[h, passed] < sums.active_fit[h, passed]
        r = min(passed - int(state.active[h]), len(state.active) - h - 1)
    draw_tau(rng, family, state, columns)
