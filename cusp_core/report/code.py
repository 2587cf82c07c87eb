"""The Python and the command that repeat a run."""

from dataclasses import asdict
from typing import Any

from cusp_core.errors import unknown_name
from cusp_core.factors.holding.checking import stated_key
from cusp_core.factors.run_state import RunState
from cusp_core.factors.solution.assessment import Assessment
from cusp_core.factors.solution.tables import Solution
from cusp_core.model.priors.prior import Prior, settings_as_text
from cusp_core.model.settings import RANGES, Settings
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.examples import EXAMPLES
from cusp_core.report.trail import ROWS_STAY_OUT, dropped_so_far
from cusp_core.wording.option_words import flags, is_plain, keyword
from cusp_core.wording.shells import QUOTING, SHELLS, usual_shell
from cusp_core.wording.text import listing


def _sampler_options(state: RunState) -> dict[str, Any]:
    """The seed, and the settings that differ from the defaults.

    An unfinished run is repeated with the number of draws that it has reached.
    """
    chosen, default = asdict(state.settings), asdict(Settings())
    if state.draws and not state.finished:
        chosen["draws"] = max(state.draws, RANGES["draws"][0])
    return {
        name: value for name, value in chosen.items() if value != default[name] or name == "seed"
    }


def prior_code(prior: Prior) -> str:
    return f"from cusp_core import Prior\n\nprior = {prior!r}\n"


def _naming(solution: Solution) -> str:
    """The calls that restore the factors' names and directions, which a new run would reset."""
    defaults = [f"F{k + 1}" for k in range(len(solution.names))]
    turned = [
        k for k, name in zip(defaults, solution.names, strict=True) if name in solution.turned
    ]
    calls = [f"turned({turned!r}, {len(defaults)}, {solution.rotation!r})"] if turned else []
    if solution.factor_names != defaults:
        calls.append(f"named({solution.factor_names!r}, {solution.rotation!r})")
    return "".join(f"posterior = posterior.{call}\n" for call in calls)


def _checks(state: RunState) -> str:
    """The calls that restore the intended scales, and the comparison of groups on all rows."""
    calls = [f"confirm(key={key!r})"] if (key := stated_key(state)) else []
    calls += ["invariance(all_rows=True)"] if state.groups_on_all_rows else []
    return "".join(f"posterior.{call}\n" for call in calls)


def _source(data: Dataset) -> str:
    """An example is named by its key, since its file lies inside the package."""
    for key, example in EXAMPLES.items():
        if data.name == example.path.name and data.recipe.by_name.keys() == example.columns:
            return f"cusp_core.example({key!r})"
    return repr(data.name)


def _what_is_left_out(state: RunState) -> str:
    parts = ["the runs that led to this one"] if state.earlier else []
    parts += ["the looks at the held-out rows"] if state.looks else []
    return f"# This repeats the draws. It leaves out {listing(parts)}.\n" if parts else ""


def python_code(state: RunState, assessment: Assessment | None = None) -> str:
    data, dropping = state.dataset, ""
    options = data.options | _sampler_options(state)
    if ROWS_STAY_OUT in state.notes:  # so the dropped items must first choose the rows
        dropped = dropped_so_far(state)
        options["columns"] = [k for k in data.recipe.by_name if k in {*data.columns, *dropped}]
        dropping = f".without({dropped!r})"
    arguments = [_source(data), f"prior=cusp_core.{state.prior!r}"]
    arguments += [keyword(*option) for option in options.items()]
    argument_lines = "".join(f"    {argument},\n" for argument in arguments)
    naming = _naming(assessment.solution) if assessment else ""
    fitting = f"import cusp_core\n\nposterior = cusp_core.fit(\n{argument_lines}){dropping}\n"
    return f"{_what_is_left_out(state)}{fitting}{_checks(state)}{naming}print(posterior)\n"


def command_words(state: RunState) -> list[str]:
    data = state.dataset
    words = ["cusp", "fit", f"./{data.name}" if data.name.startswith("-") else data.name]
    settings = [f"{key}={value}" for key, value in settings_as_text(state.prior).items()]
    options = data.options | {"prior": state.prior.preset, "set": settings}
    for option in ("columns", "block", "exclude"):
        if isinstance(names := options.get(option), list):
            # Names share one flag, unless they would be split wrongly or read as one column's name.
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
