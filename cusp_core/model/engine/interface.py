"""The interface that every model implements, so that no caller asks which one it has."""

from abc import ABC, abstractmethod
from enum import Enum, auto
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.random import Generator

from cusp_core.arrays import Array
from cusp_core.model.engine.compiler import EntryPoint
from cusp_core.model.moves.schedule import Moves, Schedule, Task, first_schedule
from cusp_core.model.priors.resolved import ResolvedPrior
from cusp_core.model.priors.stick_breaking import StickBreaking
from cusp_core.model.settings import Settings
from cusp_core.model.state import SCALARS, Family, Observations, State, workspace

_FIRST_ADAPTATION = 500  # the earliest sweep at which the truncation may adapt
_LAST_ADAPTATION = 80_000  # from here on the chance of any further one is below 1e-14


class Start(Enum):
    """Which of the data's leading directions a chain begins with, in the spike or the slab."""

    LIKELY_FACTORS = auto()  # those above the noise, in the slab
    ALL_IN_SPIKE = auto()  # the same, with κ so large that the spike holds them
    EVERY_COLUMN = auto()  # as many as there is room for, in the slab
    ONE_FACTOR = auto()


class StartingSizes(NamedTuple):
    spike: float  # θ of an inactive column
    kappa: float
    active_columns: int  # in the published sampler's random start


class Variable(NamedTuple):
    """A number that a model samples beside the common ones. Declaring it is enough for it to be
    kept in `State.declared`, recorded, saved, diagnosed and plotted."""

    name: str  # its key in `Posterior.draws`
    label: str  # in plain words, then its symbol
    start: float


class Model(ABC):
    # (rng, data, (family, hyper), schedule, state, workspace, nursery, record, span)
    sweeps: ClassVar[EntryPoint]
    sampled_scalars: ClassVar[tuple[str, ...]]  # of SCALARS; the others are saved as constants
    variables: ClassVar[tuple[Variable, ...]] = ()
    hyper: Any  # the hyperparameters as a named tuple, which must have `c_sigma` and `b_sigma`
    moves: Moves = ()  # its optional ones
    adaptive = False  # whether a chain may hold fewer than H columns
    first_alpha = 1.0
    starts: ClassVar[tuple[Start, ...]] = (Start.LIKELY_FACTORS,)

    def __init__(self, prior: ResolvedPrior, settings: Settings) -> None:
        self.columns, self.max_count = prior.H, prior.max_count
        self._algorithm, self._values = settings.algorithm, prior.values
        self._has_sticks = prior.shows("pi") and isinstance(prior.family, StickBreaking)

    def task(self, rows: int, variables: int) -> Task:
        """For a root of this shape."""
        spike_size = self._values.get("E_nu", np.inf)
        return Task(rows, variables, self.columns, self._algorithm, self._has_sticks, spike_size)

    def first_schedule(self, data: Observations, warms_up: bool) -> Schedule:
        return first_schedule(self.moves, self.task(*data.root.shape), warms_up)

    @property
    def recorded(self) -> tuple[str, ...]:
        """The names of the columns of `Record.scalars`."""
        return *SCALARS, *(variable.name for variable in self.variables)

    @abstractmethod
    def starting_sizes(self) -> StartingSizes: ...

    @abstractmethod
    def sweep_seconds(self, rows: int, variables: int) -> float:
        """A rough cost on one core, for a root of this shape."""

    @abstractmethod
    def rescaling_gain(self, state: State, variables: Array, ratio: Array) -> Array:
        """The log of the loadings' prior ratio, Jacobian included, when these variables' σ² and
        squared loadings are multiplied by `ratio`."""

    def family(self, columns: int) -> Any:
        """The law of the indicators, for a chain that holds this many columns."""
        return ()

    def first_log_tau(self, active: Array) -> Array:
        return np.full(len(active), np.nan)

    def workspace(self, data: Observations, columns: int) -> tuple[Any, ...]:
        return workspace(data, columns)

    def nursery(self, data: Observations) -> Any:
        """The workspace of births, if it makes any."""
        return None

    def adaptation_sweeps(self, rng: Generator) -> list[int]:
        """The sweeps after which `adapt` is called: sweep t has the chance exp(−1 − 0.0005 t)."""
        if not self.adaptive:
            return []
        sweeps = np.arange(_FIRST_ADAPTATION, _LAST_ADAPTATION)
        return sweeps[rng.random(len(sweeps)) < np.exp(-1 - 0.0005 * sweeps)].tolist()

    def adapt(self, rng: Generator, state: State) -> State:
        return state


class SpikeModel(Model):
    """A model whose columns lie in a spike or a slab, with the probabilities of a family."""

    def __init__(self, prior: ResolvedPrior, settings: Settings) -> None:
        super().__init__(prior, settings)
        self._family, self.first_alpha = _family(prior, settings), float(prior.family.alpha.mean)

    def family(self, columns: int) -> Family:
        shapes, free = self._family.shapes[:, :columns], self.max_count - self.columns + columns
        return self._family._replace(shapes=shapes.copy(), free=free)

    def first_log_tau(self, active: Array) -> Array:
        log_tau = np.log(0.5) * np.ones(len(active))
        if self._family.sticks:  # even breaks, with half of the stick left after the active columns
            log_tau = np.cumsum(log_tau) / (active.sum() + 1)
            log_tau[self.max_count :] = -np.inf
        return log_tau


def from_values(tuple_type: Any, prior: ResolvedPrior) -> Any:
    """A named tuple filled with the prior's settings of the same names."""
    return tuple_type(**{name: float(prior.values[name]) for name in tuple_type._fields})


def _family(prior: ResolvedPrior, settings: Settings) -> Family:
    family = prior.family
    sticks = isinstance(family, StickBreaking)
    intercept, other_shape = (family.b, family.a) if sticks else (family.a, family.b)
    conjugate = bool(np.all(intercept == 0) and np.all(other_shape == 1))
    step = settings.alpha_step
    marginal_alpha = not (sticks and conjugate) if step == "auto" else step == "marginal"
    return Family(
        shapes=np.array([family.a, family.a_per_alpha, family.b, family.b_per_alpha]),
        sticks=sticks,
        free=int(family.max_count),
        integrate_tau=not settings.as_written,
        reads_tau=settings.as_written or sticks or not marginal_alpha,
        learn_alpha=family.alpha.learned,
        marginal_alpha=marginal_alpha,
        conjugate_alpha=conjugate,
        alpha_shape=float(family.alpha.shape),
        alpha_rate=float(family.alpha.rate),
    )
