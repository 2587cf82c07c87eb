"""Finding the people whose rows deserve a look."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cusp_core.arrays import Array
from cusp_core.data.tables.table import Column

_SAMPLE_ROWS = 5000
_ODD_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_MANY_REPEATS = 0.05  # of the rows; without an id, fewer prove nothing
_FEWEST_ITEMS = 6  # with fewer, anyone may give one answer throughout
_OPPOSED = -0.15  # an item's correlation with the rest of its questionnaire


def _repeats(columns: Sequence[Array]) -> Array:
    """Whether each row equals an earlier one."""
    key = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        key ^= np.where(np.isnan(column), np.inf, column + 0.0).view(np.uint64)
        key ^= key >> 32
        key *= _ODD_MULTIPLIER
    return pd.Series(key).duplicated().to_numpy()


def _beyond_chance(items: Sequence[Array], again: Array) -> bool:
    """By chance, far more people agree on all items but one than on all of them."""
    if again.mean() < _MANY_REPEATS:
        return False
    rows = np.column_stack([item[np.flatnonzero(again)[:1000]] for item in items])
    if np.mean([len(np.unique(row)) > 2 for row in rows]) < 0.5:
        return False
    return all(_repeats(rest).sum() <= 1.1 * again.sum() for rest in (items[1:], items[:-1]))


def repeated_rows(others: Sequence[Column], items: Sequence[Array], has_id: bool) -> Array:
    """Those that equal an earlier row in the items and in all the other columns."""
    again = _repeats([*items, *(column.levels() for column in others)])
    if again.any():
        again = again & np.any([~np.isnan(item) for item in items], axis=0)
    return (
        again if again.any() and (has_id or _beyond_chance(items, again)) else np.zeros_like(again)
    )


def same_answer_throughout(items: Sequence[Array]) -> Array:
    """Who gave one answer to all of a questionnaire, if some of its items run against the rest."""
    nobody = np.zeros(len(items[0]), bool)
    if len(items) < _FEWEST_ITEMS:
        return nobody
    low, high, given = items[0].copy(), items[0].copy(), np.zeros(len(nobody), int)
    for item in items:
        np.fmin(low, item, out=low)
        np.fmax(high, item, out=high)
        given += ~np.isnan(item)
    same = (low == high) & (given >= max(0.8 * len(items), _FEWEST_ITEMS))
    others = np.flatnonzero(low < high)[:_SAMPLE_ROWS]
    if not same.any() or len(others) < 30:
        return nobody
    values = np.ma.masked_invalid(np.column_stack([item[others] for item in items[:200]]))
    standard = ((values - values.mean(axis=0)) / values.std(axis=0)).filled(0)
    correlation = standard.T @ standard / len(others)
    strongest = np.linalg.eigh(correlation)[1][:, -1]
    # Leaving out those who agree with themselves lowers every correlation, so the bar is high.
    against = np.outer(strongest, strongest) < 0
    bar = _OPPOSED - 2 / np.sqrt(len(others))
    return same if np.sum(correlation[against] < bar) >= len(items) else nobody
