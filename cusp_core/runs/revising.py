"""A new run from an old one. Every way to make one passes through `inheriting`."""

from dataclasses import replace

import numpy as np

from cusp_core.errors import InputError
from cusp_core.factors.inference import Inference
from cusp_core.factors.run_state import RunState
from cusp_core.model.priors.prior import Prior
from cusp_core.reading.changes import only_questionnaire, without_items
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.likelihood import chosen_likelihood, with_likelihood, with_same_likelihood
from cusp_core.reading.limits import MIN_COLUMNS
from cusp_core.report.trail import ROWS_STAY_OUT, outline
from cusp_core.runs.planning import plan, prior_for


def same_prior(state: RunState, data: Dataset | None = None) -> Prior:
    """The run's prior. A default stays the default: today's, and that for any changed `data`."""
    return prior_for(data or state.dataset) if state.default_prior else state.prior


def inheriting(new: RunState, result: Inference, dropped: dict[str, str] | None = None) -> RunState:
    """With all that the user stated of the old run, and with its history."""
    parent = result.state
    return replace(
        new,
        factor_names=parent.factor_names,
        directions=parent.directions,
        key=parent.key,
        notes=tuple(note for note in parent.notes if note == ROWS_STAY_OUT),
        looks=parent.looks,
        groups_on_all_rows=parent.groups_on_all_rows,
        earlier=(*parent.earlier, outline(result) | {"dropped": dropped or {}}),
    )


def revision(
    result: Inference,
    drop: dict[str, str] | None = None,
    prior: Prior | None = None,
    data: Dataset | None = None,
) -> RunState:
    """`drop` gives each item's reason, if any, for the methods paragraph."""
    state, data = result.state, data or result.dataset
    drop = {item: " ".join(why.split()).rstrip(".") for item, why in (drop or {}).items()}
    if len(data.columns) - len(drop) < MIN_COLUMNS:
        raise InputError(
            f"A factor analysis needs at least {MIN_COLUMNS} {data.terms.items}: keep more."
        )
    rows_lost = drop and data.options.get("missing") == "drop" and data.notice("without_missing")
    if drop:
        data = without_items(data, {item: why or "you dropped it" for item, why in drop.items()})
        data = with_same_likelihood(data) if data.why_likelihood else data
    new = inheriting(plan(data, prior or same_prior(state, data), state.settings), result, drop)
    return replace(new, notes=(ROWS_STAY_OUT,)) if rows_lost else new


def on_one_questionnaire(result: Inference, name: str) -> RunState:
    return revision(result, data=with_same_likelihood(only_questionnaire(result.dataset, name)))


def with_item_back(result: Inference, item: str, ancestor: Dataset) -> RunState:
    """A revision with a dropped item, whose values come from a run that still had it."""
    now = result.dataset
    others = {name: now.dropped[name] for name in ancestor.columns if name in now.dropped}
    if not np.array_equal(without_items(ancestor, others).values, now.values, equal_nan=True):
        raise InputError(
            f"The data have changed in other ways since {item} was dropped: put it back on Fit."
        )
    del others[item]
    data = without_items(ancestor, others) if others else ancestor
    new = revision(result, data=with_likelihood(data, chosen_likelihood(now)))
    earlier = [
        run | {"dropped": {k: why for k, why in run["dropped"].items() if k != item}}
        for run in new.earlier
    ]
    earlier[-1] |= {"put_back": item}
    return replace(new, earlier=tuple(earlier), notes=new.notes if others else ())
