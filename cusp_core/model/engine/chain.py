"""One Markov chain. Its draws do not depend on how its sweeps are split between calls."""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cusp_core.arrays import Array
from cusp_core.errors import InputError
from cusp_core.model.engine.start import Directions, initial_state, leading_directions
from cusp_core.model.moves.schedule import Schedule, revise, revision_sweeps
from cusp_core.model.rows.known import Known
from cusp_core.model.rows.missing import Latent, LatentRows
from cusp_core.model.rows.ordinal import OrdinalRows
from cusp_core.model.rows.student_t import WeightedRows
from cusp_core.model.samplers import Model
from cusp_core.model.settings import Settings
from cusp_core.model.state import Record, Span, State, cache_aligned

THINNED = Record._fields[1:]
_EMPTY = {"loadings": 0, "noise": 0, "theta": np.nan, "log_tau": -np.inf, "active": False}
_THINNED_BYTES = 32e6  # for one chain's loadings, which take 4 bytes each


def thinned_capacity(columns: int, variables: int) -> int:
    """How many full draws a chain holds before it drops every other one; an even number."""
    return 2 * int(np.clip(_THINNED_BYTES / (8 * columns * variables), 16, 200))


def _own_copy(schedule: Schedule) -> Schedule:
    return Schedule(schedule.algorithm, *map(cache_aligned, schedule[1:]))


def latent_rows_of(known: Known) -> LatentRows:
    if known.tails:
        return WeightedRows(known)
    return OrdinalRows(known) if known.cut_counts.any() else LatentRows(known)


@dataclass(frozen=True)
class Snapshot:
    """A copy of all that a chain has drawn and all that it needs to go on."""

    sweeps: int
    stride: int
    generator: Array  # the four words of the SFC64 state
    state: State
    latent: Latent
    record: Record
    schedule: Schedule | None = None  # None in a run that was saved before there were any


class Chain:
    def __init__(
        self, known: Known, model: Model, settings: Settings, index: int, capacity: int = 0
    ) -> None:
        self._latent, self._model, self._warmup = latent_rows_of(known), model, settings.warmup
        self._data = data = self._latent.data
        self._as_written, self._index = settings.as_written, index
        self._rng = np.random.Generator(np.random.SFC64([settings.seed, index]))
        self._adaptations = model.adaptation_sweeps(self._rng)
        self._nursery = model.nursery(data)
        self._revisions = revision_sweeps(settings.warmup)
        self._schedule = _own_copy(model.first_schedule(data, warms_up=bool(self._revisions)))
        self._columns, variables = model.columns, data.root.shape[1]
        self._sweep: Callable[..., Any] | None = None
        self.sweeps = 0
        self._stride = 1
        n_thinned = capacity or thinned_capacity(self._columns, variables)
        self._record = Record(
            scalars=np.empty((0, len(model.recorded))),
            loadings=np.zeros((n_thinned, self._columns, variables), np.float32),
            noise=np.zeros((n_thinned, variables)),
            theta=np.full((n_thinned, self._columns), _EMPTY["theta"]),
            log_tau=np.full((n_thinned, self._columns), _EMPTY["log_tau"]),
            active=np.zeros((n_thinned, self._columns), bool),
        )

    @property
    def draws(self) -> int:
        return max(self.sweeps - self._warmup, 0)

    @property
    def counts(self) -> Array:
        return self._record.scalars[: self.draws, 0].astype(int)

    def start(self, directions: Directions | None = None) -> Directions | None:
        """Set the first state. Returns the directions it lies near, for further chains to reuse."""
        self._latent.start(self._rng)
        if directions is None and not self._as_written:
            directions = leading_directions(self._data, self._columns)
        self._adopt(initial_state(self._rng, self._data, self._model, directions, self._index))
        return directions

    def restore(self, snapshot: Snapshot) -> None:
        self.sweeps, self._stride = snapshot.sweeps, snapshot.stride
        generator: Any = self._rng.bit_generator.state
        generator["state"]["state"] = snapshot.generator
        self._rng.bit_generator.state = generator
        self._record = self._record._replace(scalars=snapshot.record.scalars.copy())
        for name in THINNED:
            saved = getattr(snapshot.record, name)
            getattr(self._record, name)[: len(saved)] = saved
        self._latent.restore(snapshot.latent)
        unrevised = self._model.first_schedule(self._data, warms_up=False)
        self._schedule = _own_copy(snapshot.schedule or unrevised)
        self._adopt(snapshot.state)

    def snapshot(self) -> Snapshot:
        n_thinned = -(-self.draws // self._stride)
        thinned = (part[:n_thinned].copy() for part in self._record[1:])
        return Snapshot(
            sweeps=self.sweeps,
            stride=self._stride,
            generator=self._rng.bit_generator.state["state"]["state"],
            state=State(*(part.copy() for part in self._state)),
            latent=self._latent.saved(),
            record=Record(self._record.scalars[: self.draws].copy(), *thinned),
            schedule=_own_copy(self._schedule),
        )

    def compile(self) -> None:
        """Compile by running no sweep, so that compiling is not mistaken for the cost of one."""
        self._sweep_to(self.sweeps)

    def advance_to(self, sweeps: int) -> None:
        self._reserve(sweeps - self._warmup)
        capacity = len(self._record.noise)
        while self.sweeps < sweeps:
            if self.draws == capacity * self._stride:
                self._thin()
            upcoming = bisect_right(self._adaptations, self.sweeps)
            adaptation = self._adaptations[upcoming : upcoming + 1]
            redraw = self._latent.next_redraw(self.sweeps + 1)
            if self._latent.next_redraw(self.sweeps) == self.sweeps:
                self._latent.redraw(self._rng, self._state, self._model, redraw > self._warmup)
            revision = [sweep for sweep in self._revisions if sweep > self.sweeps][:1]
            full = self._warmup + capacity * self._stride
            stop = int(min(sweeps, full, redraw, *adaptation, *revision))
            self._sweep_to(stop)
            if not math.isfinite(self._state.loadings.sum() + self._state.theta.sum()):
                raise InputError(
                    "The sampler met numbers too large or too small to work with. "
                    "Standardise the data, or choose less extreme prior settings."
                )
            if stop in revision:
                task = self._model.task(*self._data.root.shape)
                revise(self._schedule, self._model.moves, task, stop, stop == self._warmup)
            if stop in adaptation:
                adapted = self._model.adapt(self._rng, self._state)
                if adapted is not self._state:
                    self._adopt(adapted)

    def _sweep_to(self, stop: int) -> None:
        model, span = self._model, Span(self.sweeps, stop, self._warmup, self._stride)
        leading = self._rng, self._data, (self._family, model.hyper), self._schedule, self._state
        arguments = *leading, self._workspace, self._nursery, self._record, span
        if self._sweep is None:
            self._sweep = model.sweeps.without_checks(*arguments)
        self._sweep(*arguments)
        self.sweeps = stop

    def _adopt(self, state: State) -> None:
        """Take a state that, under adaptive truncation, may have fewer than H columns."""
        self._state = State(*map(cache_aligned, state))
        self._workspace = self._model.workspace(self._data, len(state.theta))
        self._family = self._model.family(len(state.theta))

    def _reserve(self, draws: int) -> None:
        scalars = self._record.scalars
        if draws > len(scalars):
            grown = np.empty((max(draws, len(scalars) * 3 // 2), scalars.shape[1]))
            grown[: len(scalars)] = scalars
            self._record = self._record._replace(scalars=grown)

    def _thin(self) -> None:
        for name in THINNED:
            part = getattr(self._record, name)
            half = len(part) // 2
            part[:half] = part[::2]
            part[half:] = _EMPTY[name]
        self._stride *= 2
