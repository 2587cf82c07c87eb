"""The Python and the command that repeat a run."""

import shlex
from dataclasses import asdict
from typing import Any

from cusp_core.data.options import DELIMITER_NAMES
from cusp_core.posterior.run_state import RunState
from cusp_core.priors.prior import Prior, settings_as_text
from cusp_core.sampling.settings import Settings


def _sampler_options(state: RunState) -> dict[str, Any]:
    """The seed, and what differs from the defaults."""
    chosen, default = asdict(state.settings), asdict(Settings())
    if not state.finished:
        chosen["draws"] = state.draws
    return {
        name: value for name, value in chosen.items() if value != default[name] or name == "seed"
    }


def prior_code(prior: Prior) -> str:
    return f"from cusp_core import Prior\n\nprior = {prior!r}\n"


def python_code(state: RunState) -> str:
    options = state.dataset.options | _sampler_options(state)
    arguments = [repr(state.dataset.name), f"prior=cusp_core.{state.prior!r}"]
    arguments += [f"{name}={value!r}" for name, value in options.items()]
    listed = "".join(f"    {argument},\n" for argument in arguments)
    return f"import cusp_core\n\nposterior = cusp_core.fit(\n{listed})\nprint(posterior)\n"


def _flags(name: str, value: Any) -> list[str]:
    flag = name.replace("_", "-")
    if isinstance(value, bool):
        return [f"--{flag}" if value else f"--no-{flag}"]
    if name == "order":
        return [f"--order={column}={'<'.join(labels)}" for column, labels in value.items()]
    if name == "delimiter":
        value = DELIMITER_NAMES.get(value, value)
    if name == "columns" and isinstance(value, list):
        # A name with a comma in it needs a flag of its own.
        value = value if any("," in column for column in value) else ",".join(value)
    return [f"--{flag}={entry}" for entry in (value if isinstance(value, list) else [value])]


def command_line(state: RunState) -> str:
    name = state.dataset.name
    words = ["cusp", "fit", f"./{name}" if name.startswith("-") else name]
    settings = [f"{key}={value}" for key, value in settings_as_text(state.prior).items()]
    options = state.dataset.options | {"prior": state.prior.preset, "set": settings}
    for option, value in (options | _sampler_options(state)).items():
        words += _flags(option, value)
    return shlex.join(words)
