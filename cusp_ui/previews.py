"""Home's three pictures. None needs the sampler, so they are there at once."""

from functools import cache

from cusp_core.factors.correlations.moments import correlations_of
from cusp_core.factors.counting.ladder import climb
from cusp_core.model.priors.count_law import CountLaw
from cusp_core.model.priors.prior import Prior
from cusp_core.plots import columns, counts
from cusp_core.plots.style import BOX_LEVELS, Figure
from cusp_core.reading.examples import EXAMPLES
from cusp_ui.chosen_data import ChosenData
from cusp_ui.compare.state import Comparison

_RIVALS = {"Ours": Prior(), "Paper's": Prior("paper"), "Uniform": Prior("paper", family="uniform")}
RIVALS_ON_THE_EXAMPLE = Comparison.of(_RIVALS, ChosenData("holzinger")).to_query()


def _small(drawn: Figure) -> Figure:
    return drawn | {"layout": drawn["layout"] | {"height": 250}}


@cache
def support() -> Figure:
    ladder = climb(correlations_of(EXAMPLES["holzinger"].dataset()))
    return _small(counts.scale_support(CountLaw(ladder.pmf)))


@cache
def shrinkage() -> Figure:
    prior = Prior("paper", H=15).resolve()
    return _small(columns.pi_paths(prior.pi_quantiles(BOX_LEVELS), prior.sample(8).pi))


@cache
def rivals() -> Figure:
    pmfs = {name: prior.resolve().count_pmf() for name, prior in _RIVALS.items()}
    return _small(counts.overlaid_counts(pmfs))
