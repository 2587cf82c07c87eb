"""Counts and percentages of each answer, written under the answers."""

import numpy as np
import pandas as pd

from cusp_core.arrays import Array
from cusp_core.data.limits import MIN_COLUMNS
from cusp_core.data.tables.numbers import rounding
from cusp_core.data.tables.table import Column, Table

# Limits of the search: the closing rows, the different answers to an item, and the items.
_MOST_ROWS, _MOST_ANSWERS, _MOST_ITEMS = 100, 12, 20
_LEAST_MATCHING = 0.75  # the share of a row's numbers that must equal the tallies of one answer


def _items_with_new_numbers(table: Table, top: int, start: int) -> tuple[list[Column], Array]:
    """Columns with few values in the first `top` rows and new values from row `start` on, and a
    (closing rows, items) mask of those new values."""
    items: list[Column] = []
    is_new = []
    for column in table.columns[:: 1 + len(table.columns) // 150]:  # a sample, if there are many
        answers, closing = pd.unique(column.numbers[:top]), column.numbers[start:, None]
        if len(answers) <= _MOST_ANSWERS and len(items) < _MOST_ITEMS:
            unseen = (closing != answers).all(axis=1) & ~np.isnan(closing[:, 0])
            if unseen.any():
                items.append(column)
                is_new.append(unseen)
    return items, np.array(is_new).T


def _tally_matches(cells: pd.DataFrame, closing: Array, is_new: Array) -> Array:
    """For each closing row, how many new values are counts or shares of an answer, supposing that
    the people end just above that row. `closing` and `is_new` are (closing rows, items)."""
    start = len(cells) - len(closing)

    def above(flags: pd.DataFrame) -> Array:
        return (flags.cumsum() - flags).to_numpy()[start:]

    answers = cells.stack().value_counts().index[:_MOST_ANSWERS]
    counts = np.array([above(cells.eq(answer).astype(int)) for answer in answers])
    bases = (above(cells.notna().astype(int)).clip(1), np.arange(start, len(cells))[:, None])
    shares = np.concatenate([counts / base for base in bases])
    matches = np.zeros(len(closing))
    for i in np.flatnonzero(is_new.sum(axis=1) >= MIN_COLUMNS):
        filled = ~np.isnan(closing[i])
        row = closing[i, filled]
        if len(set(row)) == 1:  # one person's missing code, perhaps
            continue
        error = rounding(row)
        forms = ((counts, 0), (shares, error), (100 * shares, error if any(row % 1) else 0.51))
        equal = np.concatenate(
            [abs(x[:, : i + 1, filled] - row) <= tolerance for x, tolerance in forms]
        )
        new_matches = (equal & is_new[i, filled]).sum(axis=2)
        is_tally = (equal.mean(axis=2) >= _LEAST_MATCHING) & (new_matches >= MIN_COLUMNS)
        matches[: i + 1] += (new_matches * is_tally).max(axis=0)
    return matches


def people_above_tallies(table: Table) -> int | None:
    """The number of rows of people, if tallies follow them."""
    rows = len(table.row_numbers)
    top = max(rows // 3, 5)
    start = max(rows - _MOST_ROWS, top)
    items, is_new = _items_with_new_numbers(table, min(top, 200), start)
    if not items or is_new.sum(axis=1).max() < MIN_COLUMNS:
        return None
    cells = pd.DataFrame({j: column.text() for j, column in enumerate(items)})
    matches = _tally_matches(
        cells, np.column_stack([column.numbers[start:] for column in items]), is_new
    )
    if not matches.any():
        return None
    people = rows - 1 - int(np.argmax(matches[::-1]))  # of equally good ends, the last loses nobody
    if np.mean(is_new[people - start :].any(axis=1)) < 0.5:  # more people follow
        return None
    # A heading or a row of means changes no count, and holds nothing that anyone answered.
    while people > start:
        last_row = cells.iloc[people - 1].dropna()
        answered = last_row.isin(cells.iloc[: people - 1].stack().unique())
        alone = sum(column.take(np.array([people - 1])).filled for column in table.columns) <= 1
        if not (answered.mean() < 0.5 if len(last_row) else alone):
            break
        people -= 1
    return people
