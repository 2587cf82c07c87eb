"""Counts and percentages of each answer, written under the answers."""

import numpy as np
import pandas as pd

from cusp_core.arrays import Array
from cusp_core.data.limits import MIN_COLUMNS
from cusp_core.data.tables.numbers import rounding
from cusp_core.data.tables.table import Column, Table

_MOST_ROWS, _MOST_ANSWERS, _MOST_ITEMS = 100, 12, 20


def _items_with_new_numbers(table: Table, top: int, start: int) -> tuple[list[Column], Array]:
    """Columns with few numbers in the top rows and others from `start`, and where those are."""
    items: list[Column] = []
    new = []
    for column in table.columns[:: 1 + len(table.columns) // 150]:  # a sample, if there are many
        answers, closing = pd.unique(column.numbers[:top]), column.numbers[start:, None]
        if len(answers) <= _MOST_ANSWERS and len(items) < _MOST_ITEMS:
            unseen = (closing != answers).all(axis=1) & ~np.isnan(closing[:, 0])
            if unseen.any():
                items.append(column)
                new.append(unseen)
    return items, np.array(new).T


def _fits(cells: pd.DataFrame, numbers: Array, new: Array) -> Array:
    """For each closing row: how many new numbers tally an answer, if the people end above it."""
    start = len(cells) - len(numbers)

    def above(flags: pd.DataFrame) -> Array:
        return (flags.cumsum() - flags).to_numpy()[start:]

    answers = cells.stack().value_counts().index[:_MOST_ANSWERS]
    counts = np.array([above(cells.eq(answer).astype(int)) for answer in answers])
    bases = (above(cells.notna().astype(int)).clip(1), np.arange(start, len(cells))[:, None])
    shares = np.concatenate([counts / base for base in bases])
    fits = np.zeros(len(numbers))
    for at in np.flatnonzero(new.sum(axis=1) >= MIN_COLUMNS):
        filled = ~np.isnan(numbers[at])
        row = numbers[at, filled]
        if len(set(row)) == 1:  # one person's missing code, perhaps
            continue
        error = rounding(row)
        forms = ((counts, 0), (shares, error), (100 * shares, error if any(row % 1) else 0.51))
        equal = np.concatenate([abs(x[:, : at + 1, filled] - row) <= off for x, off in forms])
        telling = (equal & new[at, filled]).sum(axis=2)
        is_tally = (equal.mean(axis=2) >= 0.75) & (telling >= MIN_COLUMNS)
        fits[: at + 1] += (telling * is_tally).max(axis=0)
    return fits


def people_above_tallies(table: Table) -> int | None:
    rows = len(table.row_numbers)
    top = max(rows // 3, 5)
    start = max(rows - _MOST_ROWS, top)
    items, new = _items_with_new_numbers(table, min(top, 200), start)
    if not items or new.sum(axis=1).max() < MIN_COLUMNS:
        return None
    cells = pd.DataFrame({j: column.text() for j, column in enumerate(items)})
    fits = _fits(cells, np.column_stack([column.numbers[start:] for column in items]), new)
    if not fits.any():
        return None
    people = rows - 1 - int(np.argmax(fits[::-1]))  # of equally good ends, the last loses nobody
    if np.mean(new[people - start :].any(axis=1)) < 0.5:  # more people follow
        return None
    # A heading or a row of means changes no count, and holds nothing that anyone answered.
    while people > start:
        own = cells.iloc[people - 1].dropna()
        answered = own.isin(cells.iloc[: people - 1].stack().unique())
        alone = sum(column.take(np.array([people - 1])).filled for column in table.columns) <= 1
        if not (answered.mean() < 0.5 if len(own) else alone):
            break
        people -= 1
    return people
