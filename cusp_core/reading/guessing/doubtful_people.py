"""Doubtful rows: repeats of an earlier row, and people who give one answer throughout."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cusp_core.arrays import Array
from cusp_core.reading.tables.table import Column

_SAMPLE_ROWS = 5000
_ODD_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio, for hashing
_MANY_REPEATS = 0.05  # of the rows; without an id, fewer prove nothing
_FEWEST_ITEMS = 6  # with fewer, anyone may give one answer throughout
_OPPOSED = -0.15  # two items that correlate below this, by two standard errors, run both ways
_MOST_NEAR_REPEATS = 1.1  # repeats on all items but one, per repeat on all, if rows were copied
_LEAST_ANSWERED = 0.8  # of the items, for one answer to count as given throughout


def _repeats(columns: Sequence[Array]) -> Array:
    """Whether each row equals an earlier one, by a 64-bit hash of its values."""
    key = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        key ^= np.where(np.isnan(column), np.inf, column + 0.0).view(np.uint64)
        key ^= key >> 32
        key *= _ODD_MULTIPLIER
    return pd.Series(key).duplicated().to_numpy()


def _beyond_chance(items: Sequence[Array], is_repeat: Array) -> bool:
    """Whether chance cannot explain the repeats. By chance, far more people would agree on all
    items but one than on all of them."""
    if is_repeat.mean() < _MANY_REPEATS:
        return False
    rows = np.column_stack([item[np.flatnonzero(is_repeat)[:1000]] for item in items])
    if np.mean([len(np.unique(row)) > 2 for row in rows]) < 0.5:
        return False
    return all(
        _repeats(all_but_one).sum() <= _MOST_NEAR_REPEATS * is_repeat.sum()
        for all_but_one in (items[1:], items[:-1])
    )


def repeated_rows(others: Sequence[Column], items: Sequence[Array], has_id: bool) -> Array:
    """A mask of the rows that equal an earlier one in the items and in all the other columns.
    Without an id, repeats count only if chance cannot explain them."""
    is_repeat = _repeats([*items, *(column.levels() for column in others)])
    if is_repeat.any():
        is_repeat = is_repeat & np.any([~np.isnan(item) for item in items], axis=0)
    return (
        is_repeat
        if is_repeat.any() and (has_id or _beyond_chance(items, is_repeat))
        else np.zeros_like(is_repeat)
    )


def same_answer_throughout(items: Sequence[Array]) -> Array:
    """A mask of those who gave one answer to a whole questionnaire, if some of its items run
    against the others."""
    nobody = np.zeros(len(items[0]), bool)
    if len(items) < _FEWEST_ITEMS:
        return nobody
    low, high, n_answered = items[0].copy(), items[0].copy(), np.zeros(len(nobody), int)
    for item in items:
        np.fmin(low, item, out=low)
        np.fmax(high, item, out=high)
        n_answered += ~np.isnan(item)
    same = (low == high) & (n_answered >= max(_LEAST_ANSWERED * len(items), _FEWEST_ITEMS))
    varied_rows = np.flatnonzero(low < high)[:_SAMPLE_ROWS]
    if not same.any() or len(varied_rows) < 30:
        return nobody
    values = np.ma.masked_invalid(np.column_stack([item[varied_rows] for item in items[:200]]))
    standardised = ((values - values.mean(axis=0)) / values.std(axis=0)).filled(0)
    correlation = standardised.T @ standardised / len(varied_rows)
    first_component = np.linalg.eigh(correlation)[1][:, -1]
    # Leaving out the rows with one answer lowers every correlation, so the threshold is strict.
    opposite_signs = np.outer(first_component, first_component) < 0
    threshold = _OPPOSED - 2 / np.sqrt(len(varied_rows))
    return same if np.sum(correlation[opposite_signs] < threshold) >= len(items) else nobody
