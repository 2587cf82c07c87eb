"""The Python and the command that repeat a run."""

from dataclasses import asdict
from typing import Any

from cusp_core.errors import unknown_name
from cusp_core.posterior.assessment import Assessment
from cusp_core.posterior.holding.checking import stated_key
from cusp_core.posterior.run_state import RunState
from cusp_core.posterior.solution import Solution
from cusp_core.priors.prior import Prior, settings_as_text
from cusp_core.sampling.settings import RANGES, Settings
from cusp_core.wording.option_words import flags, is_plain, keyword
from cusp_core.wording.shells import QUOTING, SHELLS, usual_shell


def _sampler_options(state: RunState) -> dict[str, Any]:
    """The seed, and what differs from the defaults."""
    chosen, default = asdict(state.settings), asdict(Settings())
    if state.draws and not state.finished:
        chosen["draws"] = max(state.draws, RANGES["draws"][0])
    return {
        name: value for name, value in chosen.items() if value != default[name] or name == "seed"
    }


def prior_code(prior: Prior) -> str:
    return f"from cusp_core import Prior\n\nprior = {prior!r}\n"


def _naming(solution: Solution) -> str:
    """A new run numbers its factors, and points them the usual way."""
    numbers = [f"F{k + 1}" for k in range(len(solution.names))]
    turned = [k for k, name in zip(numbers, solution.names, strict=True) if name in solution.turned]
    calls = [f"turned({turned!r}, {len(numbers)}, {solution.rotation!r})"] if turned else []
    if solution.factor_names != numbers:
        calls.append(f"named({solution.factor_names!r}, {solution.rotation!r})")
    return "".join(f"posterior = posterior.{call}\n" for call in calls)


def _checks(state: RunState) -> str:
    """The choices that later reports remember."""
    calls = [f"confirm(key={key!r})"] if (key := stated_key(state)) else []
    calls += ["invariance(all_rows=True)"] if state.groups_on_all_rows else []
    return "".join(f"posterior.{call}\n" for call in calls)


def python_code(state: RunState, assessment: Assessment | None = None) -> str:
    options = state.dataset.options | _sampler_options(state)
    arguments = [repr(state.dataset.name), f"prior=cusp_core.{state.prior!r}"]
    arguments += [keyword(*option) for option in options.items()]
    listed = "".join(f"    {argument},\n" for argument in arguments)
    naming = _naming(assessment.solution) if assessment else ""
    fitting = f"import cusp_core\n\nposterior = cusp_core.fit(\n{listed})\n"
    return f"{fitting}{_checks(state)}{naming}print(posterior)\n"


def command_words(state: RunState) -> list[str]:
    data = state.dataset
    words = ["cusp", "fit", f"./{data.name}" if data.name.startswith("-") else data.name]
    settings = [f"{key}={value}" for key, value in settings_as_text(state.prior).items()]
    options = data.options | {"prior": state.prior.preset, "set": settings}
    for option in ("columns", "block", "exclude"):
        if isinstance(names := options.get(option), list):
            # One flag will do, unless it could be taken apart wrongly or for one column's name.
            joined = ",".join(names)
            if all(is_plain(name, ",") for name in names) and joined not in data.dropped:
                options[option] = joined
    for option, value in (options | _sampler_options(state)).items():
        words += flags(option, value)
    return words


def command_line(state: RunState, shell: str | None = None) -> str:
    shell = shell or usual_shell()
    if shell not in SHELLS:
        raise unknown_name("shell", shell, SHELLS)
    return " ".join(map(QUOTING[shell], command_words(state)))
