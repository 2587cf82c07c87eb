"""A quick count for each questionnaire of a file, before any is chosen."""

from dataclasses import dataclass

import numpy as np

from cusp_core.factors.correlations.moments import correlations_of
from cusp_core.factors.counting.ladder import climb
from cusp_core.reading.applying.people import held_out_rows
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.guessing.resolver import Guess
from cusp_core.reading.names import expand_columns

# To stay quick, more items get no count and more rows are thinned; fewer rows get no count.
_MOST_ITEMS, _MOST_ROWS, _FEWEST_ROWS = 120, 20_000, 10
_FEWEST_ITEMS = 3  # with fewer that vary, there is no count


@dataclass(frozen=True)
class Overview:
    people: int
    count: int | None  # by scales; None for measurements, or if it is unclear or would take long


def counted_items(guess: Guess, questionnaire: str) -> tuple[str, ...]:
    """Those that are analysed or, if it is not picked, that would be."""
    members = guess.recipe.questionnaires[questionnaire]
    analysed = [name for name in members if guess.recipe.by_name[name].role == "item"]
    excluded = expand_columns(guess.options.exclude or [], guess.evidence.names)
    return tuple(analysed or (name for name in members if name not in excluded))


def overview(guess: Guess, questionnaire: str) -> Overview:
    """Likely missing codes are set aside, since they would make a factor of their own."""
    names, options = counted_items(guess, questionnaire), guess.options
    if not names:
        return Overview(0, None)
    columns = [guess.items[name] for name in names]
    cells = [
        np.where(np.isin(c.reviewed.values, c.suspect_codes), np.nan, c.reviewed.values)
        for c in columns
    ]
    used = np.any([~np.isnan(answers) for answers in cells], axis=0)
    used &= ~held_out_rows(len(used), options.holdout, options.holdout_seed)
    rows = np.flatnonzero(used if guess.rows is None else used & guess.rows)
    values = np.column_stack(
        [answers[rows[:: -(-len(rows) // _MOST_ROWS) or 1]] for answers in cells]
    )
    is_quick = len(columns) <= _MOST_ITEMS and len(rows) >= _FEWEST_ROWS
    if not (is_quick and guess.recipe.kind == "questionnaire"):
        return Overview(len(rows), None)
    values = values[:, np.fmax.reduce(values) > np.fmin.reduce(values)]
    if values.shape[1] < _FEWEST_ITEMS:
        return Overview(len(rows), None)
    ladder = climb(
        correlations_of(Dataset(names[: values.shape[1]], len(values), values)), quick=True
    )
    return Overview(len(rows), ladder.count if ladder.has_scales else None)
