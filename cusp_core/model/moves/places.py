"""Our moves, at the places where a sweep makes them. `as_written` sets all their rates to 0.

A move that integrates a quantity out is followed by its redraw.
"""

import math

from numpy.random import Generator

from cusp_core.model.engine.compiler import inlined_step
from cusp_core.model.family import set_weights
from cusp_core.model.moves import (
    birth,
    crossing,
    jump,
    levels,
    ordering,
    rescaling,
    rotation,
    stretch,
)
from cusp_core.model.moves.birth import birth_or_death
from cusp_core.model.moves.crossing import cross_modes
from cusp_core.model.moves.jump import jump_column
from cusp_core.model.moves.levels import Levels, redraw_levels
from cusp_core.model.moves.newborn import Nursery
from cusp_core.model.moves.ordering import shuffle_columns, swap_columns
from cusp_core.model.moves.rescaling import rescale_columns
from cusp_core.model.moves.rotation import rotate_pairs
from cusp_core.model.moves.schedule import (
    BIRTH,
    BOOST,
    CROSSING,
    JUMP,
    LEVELS,
    OVERRELAXATION,
    PRIOR_STRETCH,
    RESCALING,
    ROTATION,
    ROUND,
    SPIKE_STRETCH,
    SWAP,
    CostlyMove,
    Move,
    Moves,
    Schedule,
    attempts_due,
    note_attempt,
)
from cusp_core.model.moves.stretch import stretch_from_prior, stretch_spike_columns
from cusp_core.model.state import Columns, Family, Hyper, Matrices, Observations, State
from cusp_core.model.steps import count_active, measure_strengths, project_data

AS_WRITTEN: Moves = (Move(BOOST),)
OURS: Moves = (
    birth.MOVE,
    crossing.MOVE,
    jump.MOVE,
    jump.BESIDE_BIRTHS,
    levels.MOVE,
    levels.BESIDE_BIRTHS,
    ordering.SWAP,
    rescaling.MOVE,
    rotation.MOVE,
    stretch.FROM_LIKELIHOOD,
    stretch.FROM_PRIOR,
    # Step (2) moves the count, yet reads no data, so it is cheap to repeat.
    CostlyMove(
        ROUND,
        seconds=lambda task: 1e-6 + task.columns * (2e-7 + 5e-10 * task.variables),
        least=0.01,
        trial=0.12,
        most=0.45,
    ),
    Move(BOOST, rate=1 / 4),
    # Far out in a tail an overrelaxed draw is refused, so now and then σ² gets a plain one.
    Move(OVERRELAXATION, rate=7 / 8),
)


@inlined_step
def under_a_narrow_spike(
    rng: Generator,
    data: Observations,
    family: Family,
    hyper: Hyper,
    schedule: Schedule,
    state: State,
    work: Matrices,
    columns: Columns,
    nursery: Nursery,
    levels: Levels,
    sweep: int,
) -> bool:
    """Crossings, births and the stretch from the prior. Returns whether it made the last."""
    shuffle_columns(rng, columns)
    set_weights(family, state, columns, family.integrate_tau)
    crossings = attempts_due(schedule, CROSSING, sweep)
    for _ in range(crossings):
        before = count_active(state)
        cross_modes(rng, data, family, hyper, state, work, columns, nursery, levels)
        note_attempt(schedule, CROSSING, count_active(state) - before)
        shuffle_columns(rng, columns)  # the last order may tell which columns died
        set_weights(family, state, columns, family.integrate_tau)
    # Only moves that leave κ and ν₀ alone may depend on this test.
    is_unseen = data.degrees * state.kappa[0] * state.nu0[0] < nursery.unseen
    births = attempts_due(schedule, BIRTH, sweep) if is_unseen else 0
    for _ in range(births):
        before = count_active(state)
        birth_or_death(rng, data, hyper, state, work, columns, nursery)
        note_attempt(schedule, BIRTH, count_active(state) - before)
    if crossings or births:
        project_data(data, work)
    is_stretched = is_unseen and attempts_due(schedule, PRIOR_STRETCH, sweep) > 0
    if is_stretched:
        stretch_from_prior(rng, data.degrees, hyper, state, work, columns)
    return is_stretched


@inlined_step
def before_factors(
    rng: Generator,
    data: Observations,
    family: Family,
    hyper: Hyper,
    schedule: Schedule,
    state: State,
    work: Matrices,
    columns: Columns,
    sweep: int,
    is_stretched: bool,
) -> None:
    """Those with the factors integrated out. They keep the projected data up to date."""
    shuffle_columns(rng, columns)
    set_weights(family, state, columns, family.integrate_tau)
    if not is_stretched and attempts_due(schedule, SPIKE_STRETCH, sweep):
        stretch_spike_columns(rng, data.degrees, hyper, state, work, columns)
    jumps = attempts_due(schedule, JUMP, sweep)
    if jumps:
        measure_strengths(state, work, columns)
        log_nu0, before = math.log(state.nu0[0]), count_active(state)
        for _ in range(jumps):
            jump_column(rng, data.degrees, hyper, state, work, columns, log_nu0)
            after = count_active(state)
            note_attempt(schedule, JUMP, after - before)
            before = after


@inlined_step
def before_loadings(
    rng: Generator,
    data: Observations,
    hyper: Hyper,
    schedule: Schedule,
    state: State,
    work: Matrices,
    sweep: int,
) -> None:
    if attempts_due(schedule, RESCALING, sweep):
        rescale_columns(rng, data.degrees, hyper, state, work)


@inlined_step
def before_step_2(
    rng: Generator,
    family: Family,
    hyper: Hyper,
    schedule: Schedule,
    state: State,
    work: Matrices,
    columns: Columns,
    levels: Levels,
    sweep: int,
    is_repeat: bool,
) -> None:
    """Those that share Ω out anew among the columns. They leave the weights set for step (2)."""
    if is_repeat:
        shuffle_columns(rng, columns)
        set_weights(family, state, columns, family.integrate_tau)
    for _ in range(0 if is_repeat else attempts_due(schedule, LEVELS, sweep)):
        before = count_active(state)
        redraw_levels(rng, family, hyper, state, work, columns, levels)
        note_attempt(schedule, LEVELS, count_active(state) - before)
        set_weights(family, state, columns, family.integrate_tau)
    if attempts_due(schedule, SWAP, sweep):
        swap_columns(rng, state, columns)
    if attempts_due(schedule, ROTATION, sweep):
        rotate_pairs(rng, state, work, columns)
