"""A quick count for each questionnaire of a file, before any is chosen."""

from dataclasses import dataclass

import numpy as np

from cusp_core.data.applying.people import held_out_rows
from cusp_core.data.dataset import Dataset
from cusp_core.data.guessing.resolver import Guess
from cusp_core.structure.ladder import climb
from cusp_core.structure.moments import correlations_of

# To stay quick, more items get no count and more rows are thinned; fewer rows get no count.
_MOST_ITEMS, _MOST_ROWS, _FEWEST_ROWS = 120, 20_000, 10
_FEWEST_ITEMS = 3  # with fewer that vary, there is no count


@dataclass(frozen=True)
class Overview:
    people: int
    count: int | None  # by scales; None if they are not clear, or would take long


def overview(guess: Guess, questionnaire: str) -> Overview:
    """Likely missing codes are set aside, since they would make a factor of their own."""
    names, options = tuple(guess.recipe.questionnaires[questionnaire]), guess.options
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
    if len(columns) > _MOST_ITEMS or len(rows) < _FEWEST_ROWS:
        return Overview(len(rows), None)
    values = values[:, np.fmax.reduce(values) > np.fmin.reduce(values)]
    if values.shape[1] < _FEWEST_ITEMS:
        return Overview(len(rows), None)
    ladder = climb(
        correlations_of(Dataset(names[: values.shape[1]], len(values), values)), quick=True
    )
    return Overview(len(rows), ladder.count if ladder.has_scales else None)
