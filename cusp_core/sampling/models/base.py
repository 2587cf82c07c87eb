"""What every model answers, so that no caller asks which one it has."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.random import Generator

from cusp_core.arrays import Array
from cusp_core.priors.resolved import ResolvedPrior
from cusp_core.priors.stick_breaking import StickBreaking
from cusp_core.sampling.compiler import EntryPoint
from cusp_core.sampling.settings import Settings
from cusp_core.sampling.structures import Family, State


class StartingSizes(NamedTuple):
    spike: float  # θ of an inactive column
    kappa: float
    active_columns: int  # in the published sampler's random start


class Model(ABC):
    # (rng, data, family, hyper, moves, state, work, columns, record, span)
    sweeps: ClassVar[EntryPoint]
    sampled_scalars: ClassVar[tuple[str, ...]]  # the others are saved as constants
    hyper: Any  # named tuples of the model's own, with `c_sigma` and `b_sigma` in the first
    moves: Any
    adaptive = False  # whether a chain may hold fewer than H columns

    def __init__(self, prior: ResolvedPrior, settings: Settings) -> None:
        self.columns, self.family = prior.H, _family(prior, settings)

    @abstractmethod
    def starting_sizes(self) -> StartingSizes: ...

    @abstractmethod
    def sweep_seconds(self, rows: int, variables: int) -> float:
        """A rough cost on one core, for a root of this shape."""

    @abstractmethod
    def rescaling_gain(self, state: State, variables: Array, ratio: Array) -> Array:
        """The log of the loadings' prior ratio, Jacobian included, when these variables' σ² and
        squared loadings are multiplied by `ratio`."""

    def adaptation_sweeps(self, rng: Generator) -> list[int]:
        """The sweeps after which `adapt` is called."""
        return []

    def adapt(self, rng: Generator, state: State) -> State:
        return state


def from_values(numbers: Any, prior: ResolvedPrior) -> Any:
    """A named tuple filled with the prior's settings of the same names."""
    return numbers(**{name: float(prior.values[name]) for name in numbers._fields})


def _family(prior: ResolvedPrior, settings: Settings) -> Family:
    family = prior.family
    sticks = isinstance(family, StickBreaking)
    base, other = (family.b, family.a) if sticks else (family.a, family.b)
    conjugate = bool(np.all(base == 0) and np.all(other == 1))
    step = settings.alpha_step
    return Family(
        shapes=np.array([family.a, family.a_per_alpha, family.b, family.b_per_alpha]),
        sticks=sticks,
        free=int(family.max_count),
        learn_alpha=family.alpha.learned,
        marginal_alpha=not (sticks and conjugate) if step == "auto" else step == "marginal",
        conjugate_alpha=conjugate,
        alpha_shape=float(family.alpha.shape),
        alpha_rate=float(family.alpha.rate),
    )
