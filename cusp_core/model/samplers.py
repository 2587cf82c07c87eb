"""The paper's model and its rivals as a chain runs them, by the name of their spike or family."""

from typing import Any

from cusp_core.arrays import Array
from cusp_core.model import algorithm
from cusp_core.model.engine.interface import Model, SpikeModel, Start, StartingSizes, from_values
from cusp_core.model.moves import birth, places
from cusp_core.model.moves.levels import levels_workspace
from cusp_core.model.moves.newborn import Nursery, nursery
from cusp_core.model.moves.schedule import CostlyMove
from cusp_core.model.priors.resolved import ResolvedPrior
from cusp_core.model.rivals.dirac import DiracModel
from cusp_core.model.rivals.multiplicative_gamma import MultiplicativeGammaModel
from cusp_core.model.settings import Settings
from cusp_core.model.state import SCALARS, Hyper, Observations, State

_PAPER_ACTIVE_COLUMNS = 3  # at the published sampler's start
_USUAL_EFFORT = 0.6  # of the work that the costly moves may take


class TripleGammaModel(SpikeModel):
    """The paper's model."""

    sweeps = algorithm.sweeps
    sampled_scalars = SCALARS
    starts = tuple(Start)
    hyper: Hyper

    def __init__(self, prior: ResolvedPrior, settings: Settings) -> None:
        super().__init__(prior, settings)
        self.hyper = from_values(Hyper, prior)
        self.moves = places.AS_WRITTEN if settings.as_written else places.OURS

    def workspace(self, data: Observations, columns: int) -> tuple[Any, ...]:
        return *super().workspace(data, columns), levels_workspace(columns)

    def nursery(self, data: Observations) -> Nursery | None:
        rows, variables = data.root.shape
        has_births = birth.MOVE in self.moves and birth.needs_births(self.task(rows, variables))
        return nursery(self.columns, variables, rows) if has_births else None

    def starting_sizes(self) -> StartingSizes:
        kappa = self.hyper.b_kappa / self.hyper.c_kappa
        return StartingSizes(self.hyper.E_nu, kappa, _PAPER_ACTIVE_COLUMNS)

    def sweep_seconds(self, rows: int, variables: int) -> float:
        task = self.task(rows, variables)
        costly = (move for move in self.moves if isinstance(move, CostlyMove))
        most = sum(move.most for move in costly if move.is_valid(task))
        return task.plain_seconds * (1 + _USUAL_EFFORT * most)

    def rescaling_gain(self, state: State, variables: Array, ratio: Array) -> Array:
        return 0 * ratio  # the prior scales with σ²


MODELS: dict[str, type[Model]] = {
    "triple_gamma": TripleGammaModel,
    "dirac": DiracModel,
    "mgp": MultiplicativeGammaModel,
}


def build_model(prior: ResolvedPrior, settings: Settings) -> Model:
    return MODELS[prior.values.get("spike", prior.values["family"])](prior, settings)
