"""From flags to the options and settings that Python takes."""

from collections.abc import Callable

from cusp_core.commands.reading_flags import assignments
from cusp_core.factors.run_state import RunState
from cusp_core.model.priors.presets import DEFAULT_PRESET
from cusp_core.model.priors.prior import Prior
from cusp_core.model.settings import Settings
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.likelihood import with_likelihood
from cusp_core.runs.planning import plan

Planner = Callable[[Dataset], RunState]


def prior_of(preset: str, changes: list[str]) -> Prior:
    given = assignments("--set", "a_theta=1", changes)
    return Prior(preset, **{name: values[-1] for name, values in given.items()})


def planner(
    likelihood: str, types: list[str], preset: str | None, changes: list[str], settings: Settings
) -> Planner:
    prior_of(preset or DEFAULT_PRESET, changes)  # reports a slip before the file is read
    stated = {names: kind for names, _, kind in (entry.rpartition("=") for entry in types)}

    def planned(data: Dataset) -> RunState:
        prior = prior_of(preset or data.kind, changes)
        return plan(with_likelihood(data, likelihood, stated), prior, settings)

    return planned
