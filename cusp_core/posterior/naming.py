"""The user's names for factors. Each is tied to its items, so it outlasts a rotation or a rerun."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy

from cusp_core.errors import InputError
from cusp_core.posterior.run_state import RunState
from cusp_core.posterior.solution import Solution
from cusp_core.text import quoted

LONGEST_NAME = 60
# Headings that stand beside the factors' names in tables.
_TAKEN = (
    "variable",
    "factor",
    "communality",
    "wording",
    "scale",
    "row",
    "variance explained",
    "none",
    "Item",
    "h²",
)


def with_names(solution: Solution, state: RunState) -> Solution:
    size = np.abs(solution.pattern_draws.mean(axis=0))
    wording = {k: text.removeprefix(f"{k}: ") for k, text in state.dataset.labels.items()}
    names = [f"F{k + 1}" for k in range(size.shape[1])]
    if given := state.factor_names.get(str(len(names))):
        ties = [size[np.isin(solution.variables, items)].sum(axis=0) for items in given.values()]
        for name, factor in zip(
            *scipy.optimize.linear_sum_assignment(-np.array(ties)), strict=True
        ):
            names[factor] = list(given)[name]
    return replace(solution, names=tuple(names), wording=wording)


def renamed(state: RunState, solution: Solution, names: Sequence[str]) -> RunState:
    """A name for each factor of the solution, in its order; an empty one leaves F1, F2 …"""
    size = np.abs(solution.pattern_draws.mean(axis=0))
    if isinstance(names, str) or len(names) != size.shape[1]:
        raise InputError("Give a list of names, one for each factor.")
    given: dict[str, list[str]] = {}
    for factor, text in enumerate(names):
        name = " ".join(str(text).split())
        if name in ("", f"F{factor + 1}"):
            continue
        is_numbered = name[0] == "F" and name[1:].isdigit()
        if name in given or name in _TAKEN or is_numbered or len(name) > LONGEST_NAME:
            raise InputError(
                f"{quoted(name)} is taken, or over {LONGEST_NAME} characters: choose another name."
            )
        own = np.flatnonzero(size.argmax(axis=1) == factor)
        items = own if len(own) else [size[:, factor].argmax()]
        given[name] = [solution.variables[i] for i in items]
    return replace(state, factor_names=state.factor_names | {str(size.shape[1]): given})
