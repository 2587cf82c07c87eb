"""Counts and percentages of each answer, written under the answers."""

import numpy as np
import pandas as pd

from cusp_core.arrays import Array
from cusp_core.reading.limits import MIN_COLUMNS
from cusp_core.reading.tables.numbers import rounding
from cusp_core.reading.tables.table import Column, Table

# Limits of the search: the closing rows, the different answers to an item, and the items.
_MOST_ROWS, _MOST_ANSWERS, _MOST_ITEMS = 100, 12, 20
_LEAST_MATCHING = 0.85  # the share of a row's numbers that must equal the tallies of one answer
# A matching number is one point of evidence, or more if nobody gave it as an answer. 0 and 1 are
# none, since sorted answers end in them as tallies do.
_NEW_NUMBER, _ENOUGH = 3, 12
_LEAST_TALLIES = 0.25  # of the closing rows; the others may be headings, means and the like


def _items_with_new_numbers(table: Table, top: int, start: int) -> tuple[list[Column], Array]:
    """Columns with few values in the first `top` rows and new values from row `start` on, and a
    (closing rows, items) mask of those new values."""
    items: list[Column] = []
    is_new = []
    for column in table.columns[:: 1 + len(table.columns) // 150]:  # a sample, if there are many
        answers, closing = pd.unique(column.numbers[:top]), column.numbers[start:, None]
        if len(answers) <= min(_MOST_ANSWERS, top - 1) and len(items) < _MOST_ITEMS:
            unseen = (closing != answers).all(axis=1) & ~np.isnan(closing[:, 0])
            if unseen.any():
                items.append(column)
                is_new.append(unseen)
    return items, np.array(is_new).T


def _first_rows(numbers: Array) -> Array:
    """For each cell of (rows, items), the first row in which any item has that number."""
    _, first_cells, codes = np.unique(numbers, return_index=True, return_inverse=True)
    first_rows = (first_cells // numbers.shape[1])[codes].reshape(numbers.shape)
    return np.where(np.isnan(numbers), -1, first_rows)


def _evidence(cells: pd.DataFrame, numbers: Array, searched: Array) -> Array:
    """(closing rows, closing rows): supposing that the people end just above the first, the
    evidence that the second holds the counts or shares of an answer.

    `numbers` is (rows, items), and `searched` says which of the closing rows may be tallies.
    """
    start = len(cells) - len(searched)
    closing, first_rows = numbers[start:], _first_rows(numbers)[start:]
    codes = pd.factorize(cells.to_numpy().ravel())[0].reshape(cells.shape)

    def above(flags: Array) -> Array:
        return (flags.cumsum(axis=0) - flags)[start:]

    answers = np.argsort(-np.bincount(codes[codes >= 0]))[:_MOST_ANSWERS]
    counts = np.array([above(codes == answer) for answer in answers])
    bases = (above(codes >= 0).clip(1), np.arange(start, len(cells))[:, None])
    shares = np.concatenate([counts / base for base in bases])
    evidence = np.zeros((len(closing), len(closing)))
    for i in np.flatnonzero(searched):
        filled = ~np.isnan(closing[i])
        row = closing[i, filled]
        if len(set(row)) == 1:  # one person's missing code, perhaps
            continue
        error = rounding(row)
        forms = ((counts, 0), (shares, error), (100 * shares, error if any(row % 1) else 0.51))
        equal = np.concatenate(
            [abs(x[:, : i + 1, filled] - row) <= tolerance for x, tolerance in forms]
        )
        is_new = first_rows[i, filled] >= start + np.arange(i + 1)[:, None]
        points = np.where(is_new, _NEW_NUMBER, 1) * ~np.isin(row, (0, 1))
        is_tally = equal.mean(axis=2) >= _LEAST_MATCHING
        evidence[: i + 1, i] = ((equal * points).sum(axis=2) * is_tally).max(axis=0)
    return evidence


def people_above_tallies(table: Table) -> int | None:
    """The number of rows of people, if tallies follow them."""
    rows = len(table.row_numbers)
    top = max(rows // 3, 5)
    start = max(rows - _MOST_ROWS, top)
    items, is_new = _items_with_new_numbers(table, min(top, 200), start)
    if not items or is_new.sum(axis=1).max() < MIN_COLUMNS:
        return None
    cells = pd.DataFrame({j: column.text() for j, column in enumerate(items)})
    numbers = np.column_stack([column.numbers for column in items])
    has_numbers = np.sum(~np.isnan(numbers[start:]), axis=1) >= MIN_COLUMNS
    evidence = _evidence(cells, numbers, is_new.any(axis=1) & has_numbers)
    # Of equally good ends, the last loses nobody.
    people = rows - 1 - int(np.argmax(evidence.sum(axis=1)[::-1]))
    found = evidence[people - start, people - start :]
    has_no_answer = np.any(_first_rows(numbers)[people:] >= people, axis=1)
    enough = 1 if np.isnan(numbers[:people]).all() else _ENOUGH  # under words, any match will do
    if found.sum() < enough or np.mean(found > 0) < _LEAST_TALLIES or has_no_answer.mean() < 0.5:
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
