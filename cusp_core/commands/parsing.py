"""From flags to the options and settings that Python takes."""

from collections.abc import Callable

from cusp_core.data.dataset import Dataset
from cusp_core.data.likelihood import with_likelihood
from cusp_core.errors import InputError
from cusp_core.posterior.run_state import RunState
from cusp_core.priors.prior import Prior
from cusp_core.runs.planning import plan
from cusp_core.sampling.settings import Settings

Planner = Callable[[Dataset], RunState]


def names(given: list[str] | None) -> str | list[str] | None:
    """One flag may list several; repeated flags are taken as they are."""
    return given[0] if given and len(given) == 1 else given or None


def lists(flag: str, example: str, given: list[str]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for entry in given:
        if "=" not in entry:
            raise InputError(f"{flag} takes NAME=VALUE, such as {example}, not {entry!r}.")
        name, value = entry.split("=", 1)
        found.setdefault(name.strip(), []).append(value.strip())
    return found


def _assignments(flag: str, example: str, given: list[str]) -> dict[str, str]:
    return {name: values[-1] for name, values in lists(flag, example, given).items()}


def label_orders(orders: list[str], levels: list[str]) -> dict[str, list[str]]:
    stated = _assignments("--order", "'q1=low<mid<high'", orders)
    found = {name: [label.strip() for label in text.split("<")] for name, text in stated.items()}
    for entry in filter(None, levels):
        name, *labels = entry[1:].split(entry[0])
        found[name] = labels
    for name, labels in found.items():
        if name in stated and "" in labels:
            raise InputError(
                f"--order has an empty label for {name}. If a label holds “<”, use --levels."
            )
    return found


def response_scales(given: list[str]) -> dict[str, list[str]] | None:
    parts = (entry.rpartition("=") for entry in given)
    return {columns or "*": ends.split(":") for columns, _, ends in parts} or None


def planner(
    likelihood: str, types: list[str], preset: str, changes: list[str], settings: Settings
) -> Planner:
    prior = Prior(preset, **_assignments("--set", "a_theta=1", changes))
    stated = {names: kind for names, _, kind in (entry.rpartition("=") for entry in types)}
    return lambda data: plan(with_likelihood(data, likelihood, stated), prior, settings)
