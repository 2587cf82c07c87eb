"""The order of the columns."""

from numpy.random import Generator

from cusp_core.model.engine.compiler import step
from cusp_core.model.engine.variates import accepts, uniform
from cusp_core.model.moves import schedule
from cusp_core.model.moves.schedule import Move
from cusp_core.model.state import Columns, State

SWAP = Move(schedule.SWAP, is_valid=lambda task: task.has_sticks)


@step
def shuffle_columns(rng: Generator, columns: Columns) -> None:
    """A fresh random order, from which the moves take their columns and pairs."""
    order = columns.order
    for h in range(len(order)):
        k = int(uniform(rng) * (h + 1))
        order[h] = order[k]
        order[k] = h


@step
def exchange(state: State, h: int, k: int) -> None:
    """Swap the loadings and θ of two columns, but not their S."""
    state.theta[h], state.theta[k] = state.theta[k], state.theta[h]
    for i in range(len(state.noise)):
        state.loadings[h, i], state.loadings[k, i] = state.loadings[k, i], state.loadings[h, i]


@step
def swap_columns(rng: Generator, state: State, columns: Columns) -> None:
    """Exchange pairs of columns, with their S. Only sticks care about their order."""
    weight = columns.log_weight
    for pair in range(len(state.theta) // 2):
        h, k = columns.order[2 * pair], columns.order[2 * pair + 1]
        s_h, s_k = int(state.active[h]), int(state.active[k])
        log_ratio = (weight[s_k, h] - weight[s_h, h]) + (weight[s_h, k] - weight[s_k, k])
        if s_h == s_k or accepts(rng, log_ratio):
            state.active[h], state.active[k] = state.active[k], state.active[h]
            columns.strength[h], columns.strength[k] = columns.strength[k], columns.strength[h]
            exchange(state, h, k)
