"""A move between two modes: a few active columns, or a spike so large that it holds them all.

The way between these two modes leads through a state with every column in the slab, which can be
far less probable than either. So it is passed in one move: upwards, every idle column has a birth
and the levels are drawn anew; downwards, the levels put all columns in the slab and some of them
die. The steps' ratios multiply, and only the two ends are weighed by the family.
The levels are κ and ν₀, as in `levels.py`.
"""

import math

from numpy.random import Generator

from cusp_core.model.engine.compiler import inlined_step, step
from cusp_core.model.engine.variates import accepts, uniform
from cusp_core.model.moves import schedule
from cusp_core.model.moves.birth import (
    birth_seconds,
    change_side,
    log_posterior,
    needs_births,
    save_or_restore,
)
from cusp_core.model.moves.levels import (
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
from cusp_core.model.moves.newborn import Nursery
from cusp_core.model.moves.schedule import CostlyMove, Task
from cusp_core.model.state import SLAB, SPIKE, Columns, Family, Hyper, Matrices, Observations, State
from cusp_core.model.steps import factor_covariance


def _seconds(task: Task) -> float:
    return task.columns / 2 * birth_seconds(task)


MOVE = CostlyMove(
    schedule.CROSSING, _seconds, least=0.05, trial=0.9, most=0.9, is_valid=needs_births
)


@step
def _all_in_slab(hyper: Hyper, state: State, columns: Columns, levels: Levels) -> float:
    """The log of the importance weight of the present levels, if every column is active."""
    kappa, nu0, n_factors = state.kappa[0], state.nu0[0], len(state.theta)
    total = set_fits(hyper, state, columns, kappa, nu0)
    for h in range(n_factors):
        total += columns.log_fit[SLAB, h]
    return total - log_proposal(levels.laplace[n_factors:], kappa, nu0)


@step
def _weigh_idle_set(
    family: Family, work: Matrices, columns: Columns, nursery: Nursery, levels: Levels
) -> float:
    """log(P(S) / the chance that a downward move picks S), for the S that `nursery.idle` marks.

    It overwrites `columns.log_fit` so that no other S is possible.
    """
    n_factors, n_idle = len(nursery.idle), 0
    for h in range(n_factors):
        columns.log_fit[SLAB, h] = -math.inf if nursery.idle[h] else 0.0
        columns.log_fit[SPIKE, h] = 0.0 if nursery.idle[h] else -math.inf
        n_idle += nursery.idle[h]
    total = sum_over_indicators(family, work, columns, levels) + math.log(n_factors - 1)
    if not family.sticks:
        total += (
            math.lgamma(n_factors + 1)
            - math.lgamma(n_idle + 1)
            - math.lgamma(n_factors - n_idle + 1)
        )
    return total


@step
def _choose_idle(
    rng: Generator, family: Family, state: State, columns: Columns, nursery: Nursery, up: bool
) -> bool:
    """Mark in `nursery.idle` the columns to be born (up) or to die; False if there is no move.

    They must number 1 to H − 1 and, under sticks, be the last columns.
    """
    n_factors = len(state.theta)
    count = 1 + int(uniform(rng) * (n_factors - 1))
    if up:
        count = 0
        for h in range(n_factors):
            nursery.idle[h] = not state.active[h]
            count += nursery.idle[h]
    for position in range(n_factors):
        h = n_factors - 1 - position if family.sticks else columns.order[position]
        if not up:
            nursery.idle[h] = position < count
        elif family.sticks and nursery.idle[h] != (position < count):
            return False
    return 0 < count < n_factors


@inlined_step
def cross_modes(
    rng: Generator,
    data: Observations,
    family: Family,
    hyper: Hyper,
    state: State,
    work: Matrices,
    columns: Columns,
    nursery: Nursery,
    levels: Levels,
) -> None:
    """One attempt: upwards from a spike that the data do not see, else downwards."""
    unseen_level = nursery.unseen / data.degrees
    n_factors, kappa, nu0 = len(state.theta), state.kappa[0], state.nu0[0]
    up = kappa * nu0 < unseen_level
    if n_factors > len(state.noise) or not _choose_idle(rng, family, state, columns, nursery, up):
        return
    save_or_restore(state, nursery, save=True)
    for h in range(n_factors):
        nursery.was_active[h] = state.active[h]
    log_ratio = -log_posterior(data, hyper, state, work)
    if not up:
        fit_levels(family, hyper, state, work, levels)
        log_ratio -= resample_levels(
            rng, family, hyper, state, work, columns, levels, n_factors, not up
        )
        move_levels(state, *draw_levels(rng, levels.laplace[n_factors:]))
        log_ratio += _all_in_slab(hyper, state, columns, levels)
        log_ratio += _weigh_idle_set(family, work, columns, nursery, levels)
        if state.kappa[0] * state.nu0[0] >= unseen_level:
            log_ratio = -math.inf
        for h in range(n_factors):
            state.active[h] = True
    for position in range(n_factors):
        h = position if up else n_factors - 1 - position
        if nursery.idle[h] and log_ratio > -math.inf:
            log_ratio += change_side(rng, data, hyper, state, nursery, h)
    if up and log_ratio > -math.inf:
        fit_levels(family, hyper, state, work, levels)
        log_ratio -= _weigh_idle_set(family, work, columns, nursery, levels)
        log_ratio -= _all_in_slab(hyper, state, columns, levels)
        log_ratio += resample_levels(
            rng, family, hyper, state, work, columns, levels, n_factors, not up
        )
        if state.kappa[0] * state.nu0[0] < unseen_level:
            log_ratio = -math.inf
    factor_covariance(state, work)
    if accepts(rng, log_ratio + log_posterior(data, hyper, state, work)):
        draw_summed_indicators(rng, family, state, work, columns, levels)
        return
    save_or_restore(state, nursery, save=False)
    state.kappa[0], state.nu0[0] = kappa, nu0
    for h in range(n_factors):
        state.active[h] = nursery.was_active[h]
    factor_covariance(state, work)
