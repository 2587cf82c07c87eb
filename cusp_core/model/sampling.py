"""Numbers in, draws out.

>>> import numpy as np
>>> from cusp_core.model.priors.prior import Prior
>>> from cusp_core.model.rows.sums import Sums
>>> rng = np.random.default_rng(1)
>>> rows = rng.normal(size=(200, 2)) @ rng.normal(size=(2, 20)) + rng.normal(size=(200, 20))
>>> prior = Prior("paper").resolve(*rows.shape)
>>> sample(Known.of(Sums.of_rows(rows)), prior, Settings(), draws=1000).h_star.mode
2
"""

from cusp_core.model.draws import Draws
from cusp_core.model.engine.chain import Chain
from cusp_core.model.engine.interface import Model
from cusp_core.model.moves.schedule import BIRTH, CROSSING
from cusp_core.model.priors.resolved import ResolvedPrior
from cusp_core.model.rows.known import Known
from cusp_core.model.samplers import build_model
from cusp_core.model.settings import Settings


def new_chains(known: Known, model: Model, settings: Settings, capacity: int = 0) -> list[Chain]:
    chains = [Chain(known, model, settings, index, capacity) for index in range(settings.chains)]
    directions = None
    for chain in chains:
        directions = chain.start(directions)
    return chains


def sample(
    known: Known,
    prior: ResolvedPrior,
    settings: Settings,
    draws: int,
    capacity: int = 0,
    births: bool = True,
) -> Draws:
    """One chain after another. `capacity` limits the full draws that each keeps.

    Without `births`, a narrow spike mixes worse, but needs no compile of its own.
    """
    model = build_model(prior, settings)
    if not births:
        model.moves = [move for move in model.moves if move.slot not in (BIRTH, CROSSING)]
    chains = new_chains(known, model, settings, capacity)
    for chain in chains:
        chain.advance_to(settings.warmup + draws)
    return Draws(prior, model.recorded, [chain.snapshot().record for chain in chains])
