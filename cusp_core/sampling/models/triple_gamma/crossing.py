"""Between a few active columns beside idle ones, and a spike so large that it holds them all.

The way between these two modes leads through a state with every column in the slab, which can be
far less probable than either. So it is passed in one move: upwards, every idle column has a birth
and the levels are drawn anew; downwards, the levels put all columns in the slab and some of them
die. The steps' ratios multiply, and only the two ends are weighed by the family.
"""

import math

from numpy.random import Generator

from cusp_core.sampling.compiler import step
from cusp_core.sampling.models.triple_gamma.birth import (
    change_side,
    log_posterior,
    save_or_restore,
)
from cusp_core.sampling.models.triple_gamma.levels import (
    Levels,
    draw_levels,
    draw_summed_indicators,
    fit_levels,
    log_proposal,
    move_levels,
    resample_levels,
    set_fits,
    sum_over_indicators,
)
from cusp_core.sampling.models.triple_gamma.newborn import Nursery
from cusp_core.sampling.models.triple_gamma.numbers import Hyper
from cusp_core.sampling.steps.factors import factor_covariance
from cusp_core.sampling.steps.indicators import SLAB, SPIKE
from cusp_core.sampling.steps.variates import accepts, uniform
from cusp_core.sampling.structures import Columns, Family, Matrices, Observations, State


@step
def _all_in_slab(hyper: Hyper, state: State, columns: Columns, levels: Levels) -> float:
    """The log of the importance weight of the present levels, if every column is active."""
    kappa, nu0, size = state.kappa[0], state.nu0[0], len(state.theta)
    total = set_fits(hyper, state, columns, kappa, nu0)
    for h in range(size):
        total += columns.log_fit[SLAB, h]
    return total - log_proposal(levels.laplace[size:], kappa, nu0)


@step
def _weigh_idle_set(
    family: Family, work: Matrices, columns: Columns, room: Nursery, levels: Levels
) -> float:
    """log P(S) over the chance that a move downwards picks it. It leaves fits that force this S."""
    size, idle = len(room.idle), 0
    for h in range(size):
        columns.log_fit[SLAB, h] = -math.inf if room.idle[h] else 0.0
        columns.log_fit[SPIKE, h] = 0.0 if room.idle[h] else -math.inf
        idle += room.idle[h]
    total = sum_over_indicators(family, work, columns, levels) + math.log(size - 1)
    if not family.sticks:
        total += math.lgamma(size + 1) - math.lgamma(idle + 1) - math.lgamma(size - idle + 1)
    return total


@step
def _choose_idle(
    rng: Generator, family: Family, state: State, columns: Columns, room: Nursery, up: bool
) -> bool:
    """From 1 to H − 1 columns: the last under sticks, else any. False if there is no move."""
    size = len(state.theta)
    count = 1 + int(uniform(rng) * (size - 1))
    if up:
        count = 0
        for h in range(size):
            room.idle[h] = not state.active[h]
            count += room.idle[h]
    for place in range(size):
        h = size - 1 - place if family.sticks else columns.order[place]
        if not up:
            room.idle[h] = place < count
        elif family.sticks and room.idle[h] != (place < count):
            return False
    return 0 < count < size


@step
def cross_modes(
    rng: Generator,
    data: Observations,
    family: Family,
    hyper: Hyper,
    state: State,
    work: Matrices,
    columns: Columns,
    room: Nursery,
    levels: Levels,
    unseen: float,
) -> None:
    """One attempt: upwards from a spike whose level κν₀ is below `unseen`, and else downwards."""
    size, kappa, nu0 = len(state.theta), state.kappa[0], state.nu0[0]
    up = kappa * nu0 < unseen
    if size > len(state.noise) or not _choose_idle(rng, family, state, columns, room, up):
        return
    save_or_restore(state, room, save=True)
    for h in range(size):
        room.was_active[h] = state.active[h]
    gain = -log_posterior(data, hyper, state, work)
    if not up:
        fit_levels(family, hyper, state, work, levels)
        gain -= resample_levels(rng, family, hyper, state, work, columns, levels, size, not up)
        move_levels(state, *draw_levels(rng, levels.laplace[size:]))
        gain += _all_in_slab(hyper, state, columns, levels)
        gain += _weigh_idle_set(family, work, columns, room, levels)
        if state.kappa[0] * state.nu0[0] >= unseen:
            gain = -math.inf
        for h in range(size):
            state.active[h] = True
    for place in range(size):
        h = place if up else size - 1 - place
        if room.idle[h] and gain > -math.inf:
            gain += change_side(rng, data, hyper, state, room, h)
    if up and gain > -math.inf:
        fit_levels(family, hyper, state, work, levels)
        gain -= _weigh_idle_set(family, work, columns, room, levels)
        gain -= _all_in_slab(hyper, state, columns, levels)
        gain += resample_levels(rng, family, hyper, state, work, columns, levels, size, not up)
        if state.kappa[0] * state.nu0[0] < unseen:
            gain = -math.inf
    factor_covariance(state, work)
    if accepts(rng, gain + log_posterior(data, hyper, state, work)):
        draw_summed_indicators(rng, family, state, work, columns, levels)
        return
    save_or_restore(state, room, save=False)
    state.kappa[0], state.nu0[0] = kappa, nu0
    for h in range(size):
        state.active[h] = room.was_active[h]
    factor_covariance(state, work)
