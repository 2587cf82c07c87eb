"""What a run will cost, and how long it should go on. Nothing here reads a clock."""

import math
from dataclasses import replace

from cusp_core.errors import InputError
from cusp_core.factors.run_state import RunState
from cusp_core.model.diagnostics import RHAT_LIMIT, TARGET_ERROR
from cusp_core.model.engine.chain import thinned_capacity
from cusp_core.model.priors.parameters import MAX_COLUMNS
from cusp_core.model.priors.presets import identifiable_factors
from cusp_core.model.priors.prior import Prior
from cusp_core.model.samplers import build_model
from cusp_core.model.settings import Settings
from cusp_core.reading.dataset import Dataset
from cusp_core.system.machine import available_memory

FIRST_DRAWS = 1500  # per chain, before a run of automatic length first checks its precision
MOST_AUTOMATIC_DRAWS = 50_000
_MOST_DRAWS_TO_AGREE = 400_000  # a rare mode may be visited only once in 30,000 sweeps
_BUDGET_SECONDS = 30  # of estimated work per chain
_ROUNDING = 500  # automatic lengths are multiples of this many draws
_MOST_GROWTH = 1.5  # a short run's error is itself rough, so a larger step would often overshoot
_GROWTH_MARGIN = 1.05  # on the draws that an error falling as 1 / √draws calls for


def prior_for(dataset: Dataset, prior: Prior | str | None = None) -> Prior:
    """The prior that was stated or, if none was, the default for this kind of table."""
    return prior if isinstance(prior, Prior) else Prior(dataset.kind if prior is None else prior)


def plan(dataset: Dataset, prior: Prior | str | None, settings: Settings) -> RunState:
    stated = prior_for(dataset, prior)
    resolved = stated.resolve(dataset.effective_rows, len(dataset.columns))
    if resolved.max_count < 1:
        raise InputError("With H = 1 and a last stick of 1, no factor can be active: raise H.")
    build_model(resolved, settings)  # so that it refuses now what it cannot do
    target = settings.draws or FIRST_DRAWS
    is_default = stated == prior_for(dataset)
    return RunState(dataset, stated, resolved, settings, target, default_prior=is_default)


def continued(state: RunState, more_draws: int | None) -> RunState:
    """The run with more draws per chain to make or, without a number, just to be finished."""
    if more_draws is None:
        return state
    if more_draws < 1:
        raise InputError("The number of further draws must be at least 1.")
    settings = replace(state.settings, draws=state.draws + more_draws)
    return replace(state, settings=settings, target=state.draws + more_draws, finished=False)


def sweep_seconds(state: RunState) -> float:
    """A rough cost on one core, with a sweep's share of drawing the latent rows."""
    known, model = state.known, state.model
    latent = known.redraw_seconds(model.columns) / known.sweeps_per_redraw
    return model.sweep_seconds(known.root_rows, len(state.dataset.columns)) + latent


def draw_budget(state: RunState, chains_disagree: bool = False) -> int:
    """The most draws per chain that the run will make, as far as is known."""
    goes_on = chains_disagree or state.target > MOST_AUTOMATIC_DRAWS
    most = _MOST_DRAWS_TO_AGREE if goes_on else MOST_AUTOMATIC_DRAWS
    affordable = int(_BUDGET_SECONDS / sweep_seconds(state)) // _ROUNDING * _ROUNDING
    return state.settings.draws or max(FIRST_DRAWS, min(affordable, most))


def work_seconds(state: RunState) -> float:
    """The most work that is left, in seconds of one core."""
    sweeps_done = state.snapshots[0].sweeps if state.snapshots else 0
    sweeps_left = max(state.settings.warmup + draw_budget(state) - sweeps_done, 0)
    return sweeps_left * state.settings.chains * sweep_seconds(state)


def next_target(state: RunState, error: float, rhat: float) -> int:
    """The draws that should bring the count's Monte Carlo error and R-hat within their limits."""
    if state.settings.draws or (error <= TARGET_ERROR and not rhat > RHAT_LIMIT):
        return state.target
    growth = (
        _MOST_GROWTH
        if rhat > RHAT_LIMIT
        else min(_GROWTH_MARGIN * (error / TARGET_ERROR) ** 2, _MOST_GROWTH)
    )
    wanted = math.ceil(state.target * growth / _ROUNDING) * _ROUNDING
    return max(min(wanted, draw_budget(state, rhat > RHAT_LIMIT)), state.target)


def with_more_room(state: RunState) -> RunState | None:
    """The run afresh with twice the columns; None if the user set H or the data allow no more."""
    data, columns = state.dataset, state.resolved.H
    raised = min(
        2 * columns, identifiable_factors(len(data.columns)), MAX_COLUMNS, data.effective_rows
    )
    per_column = any(isinstance(value, tuple) for value in state.prior.settings.values())
    if "H" in state.prior.settings or per_column or raised <= columns or state.resolved.threshold:
        return None
    roomier = Prior(state.prior.preset, **state.prior.settings, H=raised)
    note = f"The count pressed against H = {columns}, so the run began again with H = {raised}."
    return replace(
        state,
        resolved=roomier.resolve(data.effective_rows, len(data.columns)),
        target=state.settings.draws or FIRST_DRAWS,
        snapshots=(),
        notes=(*state.notes, note),
    )


def file_bytes(state: RunState) -> int:
    columns, variables = state.resolved.H, len(state.dataset.columns)
    thinned = thinned_capacity(columns, variables) * (4 * columns * variables + 8 * variables)
    per_chain = thinned + 8 * (len(state.model.recorded) + 1) * draw_budget(state)
    per_chain += 8 * variables * len(state.known.saved_rows) + 8 * variables**2 * bool(
        state.dataset.ordinal
    )
    return (
        state.dataset.values.nbytes
        + state.dataset.people.held_values.nbytes
        + state.settings.chains * per_chain
    )


def memory_bytes(state: RunState) -> int:
    """The draws exist up to four times: in the chains, their snapshots, the result and its file."""
    known, variables = state.known, len(state.dataset.columns)
    rows = known.root_rows + len(known.values)
    per_chain = 16 * rows * (variables + state.resolved.H)
    return 4 * file_bytes(state) + state.settings.chains * per_chain + 32 * variables**2


def check_memory(state: RunState) -> None:
    needed, free = memory_bytes(state), available_memory()
    if needed > free:
        raise InputError(
            f"This run needs about {needed / 1e9:.1f} GB of memory and {free / 1e9:.1f} GB is "
            "free: use fewer chains, draws or variables, or drop incomplete rows."
        )
