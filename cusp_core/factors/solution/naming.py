"""The names and directions of factors. They are tied to items, not to positions, so that they
follow a scale through rotations and revisions."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
import scipy

from cusp_core.arrays import Array
from cusp_core.errors import InputError, unknown_name
from cusp_core.factors.inference import Inference
from cusp_core.factors.run_state import RunState
from cusp_core.factors.solution.estimate import Estimate
from cusp_core.factors.solution.scales import placing
from cusp_core.factors.solution.tables import Solution
from cusp_core.wording.text import quoted

LONGEST_NAME = 60
MEAN_SUFFIX = " (mean)"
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
    "R²",
    "Variable",
    "Cluster",
)


def is_given(name: str) -> bool:
    return not (name[0] == "F" and name[1:].isdigit())


def _unchanged_scales(place: Array, state: RunState) -> dict[int, str]:
    """Factor → its name in the run before, if it has the same items as it had there."""
    columns = np.array(state.dataset.columns)
    before = state.earlier[-1]["scales"] if state.earlier else []
    names = {frozenset(items).intersection(columns): name for name, items, _ in before}
    members = {int(k): frozenset(columns[place == k]) for k in np.unique(place[place >= 0])}
    return {factor: names[items] for factor, items in members.items() if items in names}


def _names(pattern: Array, place: Array, state: RunState) -> tuple[str, ...]:
    """F1, F2 …, with each of the user's names on the factor that its items load on most."""
    magnitudes, names = np.abs(pattern), [f"F{k + 1}" for k in range(pattern.shape[1])]
    if given := state.factor_names.get(str(len(names))):
        affinities = [
            magnitudes[np.isin(state.dataset.columns, items)].sum(axis=0)
            for items in given.values()
        ]
        for name_index, factor in zip(
            *scipy.optimize.linear_sum_assignment(-np.array(affinities)), strict=True
        ):
            names[factor] = list(given)[name_index]
    elif given is None:  # a revision has changed the count
        for factor, name in _unchanged_scales(place, state).items():
            names[factor] = name if is_given(name) else names[factor]
    return tuple(names)


def _usual_direction(signs: Array, correlations: Array) -> float:
    """1 if most of these items have a positive sign, and −1 if most have a negative one.

    A tie goes to the half that correlates more with the scale, and then to the first item. Neither
    reads a loading, so that the rotation cannot change it.
    """
    with_the_scale = correlations @ signs
    votes = signs.sum(), round(float(with_the_scale.sum()), 9), signs[0]
    return float(np.sign(next(vote for vote in votes if vote)))


def _stated_directions(place: Array, count: int, state: RunState) -> dict[str, int]:
    """Those for this count. Without any, a scale that a revision left as it was keeps its own."""
    if str(count) in state.directions:
        return state.directions[str(count)]
    is_unchanged = np.isin(place, list(_unchanged_scales(place, state)))
    earlier = {item: sign for signs in state.directions.values() for item, sign in signs.items()}
    return {item: earlier.get(item, 0) for item in compress(state.dataset.columns, is_unchanged)}


def _signs(pattern: Array, place: Array, result: Inference) -> tuple[Array, Array]:
    """Each factor's usual sign, and its sign once the user's stated directions are applied."""
    usual, signs = np.ones((2, pattern.shape[1]))
    stated = _stated_directions(place, len(signs), result.state)
    stated_signs = np.array([stated.get(item, 0) for item in result.dataset.columns])
    for factor, loadings in enumerate(pattern.T):
        items = np.flatnonzero(place == factor)
        items = items if len(items) else np.abs(loadings).argmax(keepdims=True)
        item_signs = np.where(loadings[items] < 0, -1, 1)
        usual[factor] = _usual_direction(
            item_signs, result.correlations.matrix[np.ix_(items, items)]
        )
        signs[factor] = np.sign(item_signs @ stated_signs[items]) or usual[factor]
    return usual, signs


def as_stated(estimate: Estimate, result: Inference) -> Solution:
    """The solution with the names and directions that the user gave, or else the usual ones."""
    data, place = result.dataset, placing(result, estimate.pattern).place
    names = _names(estimate.pattern, place, result.state)
    usual, signs = _signs(estimate.pattern, place, result)
    return Solution(
        data.columns,
        estimate,
        signs,
        names,
        tuple(compress(names, signs != usual)),
        {k: text.removeprefix(f"{k}: ") for k, text in data.labels.items()},
    )


def with_directions(
    state: RunState, result: Inference, solution: Solution, turns: Array
) -> RunState:
    """The state with each placed item's sign recorded, after the factors are multiplied by ±1.

    `turns` has that sign for each factor.
    """
    pattern = solution.pattern.to_numpy() * turns
    place = placing(result, pattern).place
    for factor in set(range(len(turns))) - set(place):  # an empty one takes its top item
        if place[largest := np.abs(pattern[:, factor]).argmax()] < 0:
            place[largest] = factor
    signs = {
        item: -1 if pattern[row, place[row]] < 0 else 1
        for row, item in enumerate(solution.variables)
        if place[row] >= 0
    }
    return replace(state, directions=state.directions | {str(len(turns)): signs})


def turned(
    state: RunState, result: Inference, solution: Solution, names: Collection[str]
) -> RunState:
    """The state in which the named factors are reversed, and the others stay as they are."""
    for name in names:
        if name not in solution.factor_names:
            raise unknown_name("factor", name, solution.factor_names)
    turns = np.array([-1 if name in names else 1 for name in solution.factor_names])
    return with_directions(state, result, solution, turns)


def renamed(state: RunState, solution: Solution, names: Sequence[str]) -> RunState:
    """A name for each factor of the solution, in its order; an empty one leaves F1, F2 …"""
    magnitudes = solution.pattern.abs().to_numpy()
    if isinstance(names, str | Mapping) or len(names) != magnitudes.shape[1]:
        raise InputError("Give a list of names, one for each factor.")
    given: dict[str, list[str]] = {}
    for factor, text in enumerate(names):
        name = "" if text is None else " ".join(str(text).split())
        if name in ("", f"F{factor + 1}"):
            continue
        if name in given or name in _TAKEN or not is_given(name):
            raise InputError(
                f"{quoted(name)} is taken, by another factor or by a heading: choose another name."
            )
        if len(name) > LONGEST_NAME:
            raise InputError(f"{quoted(name)} is over {LONGEST_NAME} characters: shorten it.")
        if name in state.dataset.people.ids or name.endswith(MEAN_SUFFIX):
            raise InputError(
                f"{quoted(name)} would repeat a column of the scores: choose another name."
            )
        strongest_here = np.flatnonzero(magnitudes.argmax(axis=1) == factor)
        items = strongest_here if len(strongest_here) else [magnitudes[:, factor].argmax()]
        given[name] = [solution.variables[i] for i in items]
    return replace(state, factor_names=state.factor_names | {str(magnitudes.shape[1]): given})
