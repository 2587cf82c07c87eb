"""Driving the chains of one run, a slice of time at a call.

Decisions are taken at fixed numbers of draws, so the result depends on neither the clock, the
number of cores, nor on where a run was stopped and resumed.
"""

import time
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cusp_core.arrays import Array
from cusp_core.factors.correlations.latent import first_correlations
from cusp_core.factors.counting.findings import findings_of
from cusp_core.factors.run_state import RunState
from cusp_core.model.diagnostics import diagnose, presses, probability_error
from cusp_core.model.engine.chain import Chain
from cusp_core.model.priors.count_law import CountLaw
from cusp_core.model.priors.presets import DEFAULT_PRESET
from cusp_core.model.sampling import new_chains
from cusp_core.model.settings import Settings
from cusp_core.reading.dataset import Dataset
from cusp_core.report.caveats import Count, is_doubtful
from cusp_core.runs.planning import check_memory, next_target, plan, sweep_seconds, with_more_room
from cusp_core.runs.together import advance_together
from cusp_core.system.machine import available_cores
from cusp_core.system.threads import one_blas_thread
from cusp_core.wording.text import plural

_SLICE_SECONDS = 0.25  # of sampling between reports of progress, or turns in the queue
_MOST_FOR_A_PROVISIONAL_COUNT = 300  # variables
_EARLY_CHECK = 500  # draws after which H is first checked for room


@dataclass(frozen=True)
class Progress:
    stage: str
    fraction: float = 0.0
    seconds_left: float | None = None
    pmf: Array | None = None  # of H* so far


PREPARING = Progress("Preparing (the first run after installing compiles the sampler)")


def started_chains(state: RunState, capacity: int = 0) -> list[Chain]:
    known, model, settings = state.known, state.model, state.settings
    if state.snapshots:
        chains = [Chain(known, model, settings, k, capacity) for k in range(settings.chains)]
        for chain, snapshot in zip(chains, state.snapshots, strict=True):
            chain.restore(snapshot)
    else:
        chains = new_chains(known, model, settings, capacity)
    chains[0].compile()
    return chains


class Fitting:
    def __init__(self, state: RunState) -> None:
        check_memory(state)
        self._state = state
        self._chains: list[Chain] = []
        self._sweep_seconds = sweep_seconds(state) * state.settings.chains
        self.progress = PREPARING

    @property
    def finished(self) -> bool:
        return self._state.finished

    @cached_property
    def provisional(self) -> str:
        """The count by scales needs no sampler, so it can be read while one compiles or runs."""
        data = self._state.dataset
        is_in_reach = 3 <= len(data.columns) <= _MOST_FOR_A_PROVISIONAL_COUNT
        if not (self._state.scales_may_lead and is_in_reach):
            return ""
        # The cache of findings is weak, so this reference lets the result reuse the ladder.
        self._findings = findings_of(first_correlations(data), self._state.settings.seed)
        ladder = self._findings.ladder
        law = CountLaw(ladder.pmf)
        others = f" (plausible: {law.credible_text})" if len(law.credible_set) > 1 else ""
        counted = f"{plural(law.mode, 'factor')}{others}, counted by scales"
        counted = Count(law, is_doubtful=is_doubtful(data)).after(counted)
        return counted if ladder.has_scales else ""

    def state(self) -> RunState:
        if not self._chains:
            return self._state
        return replace(self._state, snapshots=tuple(chain.snapshot() for chain in self._chains))

    def step(self, executor: Executor) -> None:
        began = time.perf_counter()
        with one_blas_thread():
            if not self._chains:
                self._start()
            self._sample(executor)
            self._decide()
        spent = self._state.total_seconds + time.perf_counter() - began
        self._state = replace(self._state, total_seconds=spent)
        self._report()

    def _start(self) -> None:
        self._chains = started_chains(self._state)
        self._state = replace(self._state, snapshots=())

    def _sample(self, executor: Executor) -> None:
        state, first = self._state, self._chains[0]
        checkpoint = min(_EARLY_CHECK, state.target) if first.draws < _EARLY_CHECK else state.target
        affordable = max(int(_SLICE_SECONDS / self._sweep_seconds), 1)
        stop = min(first.sweeps + affordable, state.settings.warmup + checkpoint)
        sweeps, began = stop - first.sweeps, time.perf_counter()
        advance_together(self._chains, stop, executor)
        spent = time.perf_counter() - began
        if sweeps > 0:
            self._sweep_seconds = (self._sweep_seconds + spent / sweeps) / 2
        self._state = replace(state, sampling_seconds=state.sampling_seconds + spent)

    def _counts(self) -> Array:
        return np.array([chain.counts for chain in self._chains])

    def _decide(self) -> None:
        state, draws = self._state, self._chains[0].draws
        if draws != _EARLY_CHECK and draws < state.target:
            return
        counts = self._counts()
        if presses(counts, state.resolved.max_count) and (roomier := with_more_room(state)):
            check_memory(roomier)
            self._state, self._chains = roomier, []
            self._sweep_seconds *= 3
        elif draws >= state.target:
            error = 0.0 if state.settings.draws else probability_error(counts)
            target = next_target(state, error, diagnose(counts).rhat)
            self._state = replace(state, target=target, finished=target <= draws)

    def _report(self) -> None:
        if not self._chains:
            self.progress = Progress("Starting again with room for more factors")
            return
        first, total = self._chains[0], self._state.settings.warmup + self._state.target
        recent = np.concatenate([chain.counts[-20_000:] for chain in self._chains])
        self.progress = Progress(
            stage="Sampling" if first.draws else "Warming up",
            fraction=min(first.sweeps / total, 1),
            seconds_left=max(total - first.sweeps, 0) * self._sweep_seconds,
            pmf=np.bincount(recent) / len(recent) if len(recent) else None,
        )


def run_to_end(
    state: RunState,
    keep_going: Callable[[Fitting], bool] = lambda fitting: True,
    cores: int | None = None,
) -> RunState:
    """Sample in the foreground; `keep_going` is asked after every slice."""
    fitting = Fitting(state)
    with ThreadPoolExecutor(cores or available_cores()) as executor:
        while not fitting.finished:
            fitting.step(executor)
            if not keep_going(fitting):
                break
    return fitting.state()


def warm_up(preset: str = DEFAULT_PRESET) -> None:
    """Compile a preset's sampler, or load it from the cache, before anyone is waiting."""
    values = np.random.default_rng(0).standard_normal((10, 3))
    for ordinal in ((), ("a",)):  # first what every run needs
        data = Dataset(("a", "b", "c"), len(values), values, ordinal=ordinal)
        run_to_end(plan(data, preset, Settings(chains=1, draws=10, warmup=0)), cores=1)
