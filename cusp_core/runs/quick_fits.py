"""Fits short enough to follow a slider. They run in the caller's thread, and are not stored."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cusp_core.errors import InputError
from cusp_core.factors.inference import Inference
from cusp_core.factors.run_state import RunState
from cusp_core.model.diagnostics import probability_error
from cusp_core.model.engine.chain import Chain
from cusp_core.model.priors.prior import Prior
from cusp_core.model.settings import Settings
from cusp_core.reading.dataset import Dataset
from cusp_core.runs.fitting import started_chains
from cusp_core.runs.planning import plan, sweep_seconds
from cusp_core.system.threads import one_blas_thread

_FIRST = Settings(chains=2, draws=700, warmup=300)
_WANTED_ERROR = 0.025  # the Monte Carlo standard error aimed for, in each probability of H*
# Seconds of estimated work, so that no result depends on a clock. In order: the work after which a
# precise fit stops, the limit on doubling its draws, the limit on starting it, and one slice.
_LEAST_SECONDS, _USUAL_SECONDS, _MOST_SECONDS, _SLICE_SECONDS = 0.08, 0.3, 3.0, 0.03
_THINNED_DRAWS = 200  # full draws of each chain
Between = Callable[[], object]


def short_warmup(state: RunState) -> int:
    """Adaptive truncation begins only at sweep 500, and so needs the usual warm-up."""
    return Settings.warmup if state.model.adaptive else _FIRST.warmup


def quick_plan(data: Dataset, prior: Prior) -> RunState:
    state = plan(data, prior, _FIRST)
    return replace(state, settings=replace(_FIRST, warmup=short_warmup(state)))


def quick_seconds(state: RunState) -> float:
    return state.settings.chains * (state.settings.warmup + state.target) * sweep_seconds(state)


def _is_precise(chains: list[Chain]) -> bool:
    return probability_error(np.array([chain.counts for chain in chains])) <= _WANTED_ERROR


@one_blas_thread()
def sample_briefly(
    state: RunState, between: Between = lambda: None, lengthen: bool = True
) -> Inference:
    """`between` is called every few hundredths of a second, and may raise to drop the work."""
    chains, warmup, draws = (
        started_chains(state, _THINNED_DRAWS),
        state.settings.warmup,
        state.target,
    )
    seconds_per_sweep = sweep_seconds(state)
    while True:
        for chain in chains:
            while chain.sweeps < warmup + draws:
                between()
                chain.advance_to(
                    min(chain.sweeps + int(_SLICE_SECONDS / seconds_per_sweep) + 1, warmup + draws)
                )
        seconds_if_doubled = (
            len(chains) * (warmup + 2 * draws) * seconds_per_sweep if lengthen else np.inf
        )
        if seconds_if_doubled > _USUAL_SECONDS or (
            seconds_if_doubled > 2 * _LEAST_SECONDS and _is_precise(chains)
        ):
            return Inference(replace(state, snapshots=tuple(c.snapshot() for c in chains)))
        draws *= 2


def quick_fit(data: Dataset, prior: Prior, between: Between = lambda: None) -> Inference:
    state = quick_plan(data, prior)
    if quick_seconds(state) > _MOST_SECONDS:
        raise InputError(
            f"{data.n_rows:,} rows of {len(data.columns):,} variables, with room for "
            f"{state.resolved.H} factors, are too much for a quick fit. Lower H, or start a full "
            "run."
        )
    return sample_briefly(state, between)
