"""Everything that the family decides: S, α and the beta variables."""

import math

from numpy.random import Generator

from cusp_core.sampling.compiler import step
from cusp_core.sampling.steps.alpha import draw_conjugate_alpha, walk_alpha
from cusp_core.sampling.steps.indicators import draw_betas, draw_indicators, tally_outcomes
from cusp_core.sampling.structures import Columns, Family, State


@step
def update_family(
    rng: Generator, family: Family, state: State, columns: Columns, tuning: float, need_tau: bool
) -> None:
    """S given the fits, then α and, unless no step or record will read them, the beta variables."""
    draw_indicators(rng, state, columns)
    tally_outcomes(rng, family, state, columns)
    if family.learn_alpha and family.marginal_alpha:
        walk_alpha(rng, family, state, columns, tuning)
    if need_tau or family.sticks or not family.marginal_alpha:
        draw_betas(rng, family, state, columns)
    if family.learn_alpha and not family.marginal_alpha:
        if family.conjugate_alpha:
            draw_conjugate_alpha(rng, family, state, columns)
        else:
            walk_alpha(rng, family, state, columns, tuning)


@step
def tuning_rate(sweep: int, warmup: int) -> float:
    """The gain by which random walks adapt their steps: falling in warm-up, and then 0."""
    return 1 / math.sqrt(sweep + 10) if sweep < warmup else 0.0
