"""A run again with fewer items or other settings."""

from dataclasses import replace

from cusp_core.data.changes import without_items
from cusp_core.data.dataset import Dataset
from cusp_core.data.limits import MIN_COLUMNS
from cusp_core.errors import InputError
from cusp_core.posterior.inference import Inference
from cusp_core.posterior.run_state import RunState
from cusp_core.posterior.trail import outline
from cusp_core.priors.prior import Prior
from cusp_core.runs.planning import plan

_ROWS_STAY_OUT = (
    "Rows that were left out for a missing value in a dropped column stay out. Reading the file "
    "again, as the code for this run does, would take them back."
)


def same_prior(state: RunState) -> Prior:
    """The run's prior. An earlier default becomes today's, so that the scales still lead."""
    return Prior() if state.default_prior else state.prior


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
    return replace(
        plan(data, prior or same_prior(state), state.settings),
        notes=(_ROWS_STAY_OUT,) if rows_lost else (),
        factor_names=state.factor_names,
        directions=state.directions,
        key=state.key,
        looks=state.looks,
        groups_on_all_rows=state.groups_on_all_rows,
        earlier=(*state.earlier, outline(result) | {"dropped": drop}),
    )
