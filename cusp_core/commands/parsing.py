"""From flags to the options and settings that Python takes."""

from collections.abc import Callable

from cusp_core.commands.reading_flags import assignments
from cusp_core.data.dataset import Dataset
from cusp_core.data.likelihood import with_likelihood
from cusp_core.posterior.run_state import RunState
from cusp_core.priors.prior import Prior
from cusp_core.runs.planning import plan
from cusp_core.sampling.settings import Settings

Planner = Callable[[Dataset], RunState]


def prior_of(preset: str, changes: list[str]) -> Prior:
    given = assignments("--set", "a_theta=1", changes)
    return Prior(preset, **{name: values[-1] for name, values in given.items()})


def planner(
    likelihood: str, types: list[str], preset: str, changes: list[str], settings: Settings
) -> Planner:
    prior = prior_of(preset, changes)
    stated = {names: kind for names, _, kind in (entry.rpartition("=") for entry in types)}
    return lambda data: plan(with_likelihood(data, likelihood, stated), prior, settings)
