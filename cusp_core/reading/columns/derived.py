"""Columns that were computed from others: copies, recodings, totals and rounded means."""

import hashlib

import numpy as np

from cusp_core.arrays import Array
from cusp_core.reading import reasons
from cusp_core.reading.columns.codings import MOST_LABELS
from cusp_core.reading.columns.review import Reviewed
from cusp_core.reading.columns.sums import exact_sums, is_telling
from cusp_core.reading.limits import MAX_ANALYSED_COLUMNS, MIN_COLUMNS
from cusp_core.wording.text import listing

_MOST_COLUMNS = 600  # with more whole-numbered columns, rounded means are not sought
_MOST_ROWS = 20_000  # in which sums are sought
_ROUNDING_ERROR = 0.501  # half a unit of the last decimal, and room for floating-point error
_LEAST_SQUARED_CORRELATION = 0.999  # above this, a pair is tested for being a recoding
_LEAST_SHARED_ROWS = 0.8  # of a recoded column's answers must have an answer in its source


def _rounded_means(names: list[str], values: Array) -> dict[str, str]:
    """Column → the reason, for those that are a rounded mean of items. Regression suggests the
    items, some perhaps reversed, and their mean must then reproduce the column."""
    head = values[:3000]
    rows = head[~np.isnan(head).any(axis=1)]
    if len(rows) < 30:
        return {}
    whole = np.flatnonzero(~np.any(rows % 1, axis=0) & (np.ptp(rows, axis=0) <= 10))
    if not 3 <= len(whole) <= min(len(rows) - 10, _MOST_COLUMNS):
        return {}
    centred = rows - rows.mean(axis=0)
    precision = np.linalg.pinv(centred[:, whole].T @ centred[:, whole], hermitian=True)
    weights = precision @ centred[:, whole].T @ centred
    weights[:, whole] = np.eye(len(whole)) - precision / (np.diag(precision) + 1e-300)
    means = {}
    for column, weight in enumerate(weights.T):
        used = np.abs(weight) > np.abs(weight).max() / 2
        items, score = rows[:, whole][:, used], rows[:, column]
        decimals = next((d for d in (0, 1, 2) if np.allclose(score, score.round(d), 0, 1e-9)), None)
        # By chance, a whole number can match the mean of two items, or of items with few values.
        if (
            decimals is None
            or used.sum() < (2 if decimals else 3)
            or (not decimals and np.ptp(score) < 3)
        ):
            continue
        keyed = np.where(weight[used] < 0, items.min() + items.max() - items, items)
        is_mean = np.abs(keyed.mean(axis=1) - score).max() <= _ROUNDING_ERROR * 10.0**-decimals
        if is_mean and is_telling(score, times=1 if decimals else 3):
            means[names[column]] = reasons.ROUNDED_MEAN + listing(np.array(names)[whole][used], 12)
    return means


def _exact_copies(columns: list[Reviewed]) -> dict[str, str]:
    first_with: dict[bytes, Reviewed] = {}
    copies = {}
    for column in columns:
        digest = hashlib.sha1(column.values[:100_000].tobytes(), usedforsecurity=False).digest()
        first = first_with.setdefault(digest, column)
        is_same = first is not column and np.array_equal(
            first.values, column.values, equal_nan=True
        )
        if is_same and is_telling(column.values):
            copies[column.name] = reasons.COPY + first.name
    return copies


def _is_function_of(column: Reviewed, source: Reviewed) -> bool:
    if len(column.distinct) > len(source.distinct):
        return False
    both = ~np.isnan(column.values + source.values)
    inputs, outputs = source.values[both], column.values[both]
    if both.sum() < max(_LEAST_SHARED_ROWS * column.counts.sum(), 5 * len(source.distinct), 20):
        return False
    return is_telling(outputs) and len(np.unique(inputs + 1j * outputs)) == len(np.unique(inputs))


def _recodings(columns: list[Reviewed], head: Array) -> dict[str, str]:
    """Column → the reason, for those that are a function of one other column.

    Columns are compared in pairs, so that missing cells elsewhere hide nothing. A correlation of
    ±1, or a name that extends another, suggests a pair. `head` holds the first rows of the columns.
    """
    present = (~np.isnan(head)).astype(np.float32)
    centred = np.nan_to_num(head - [np.median(column.distinct) for column in columns])
    centred = (centred / (np.abs(centred).max(axis=0) + 1e-300)).astype(np.float32)
    pair_counts = np.maximum(present.T @ present, 1)
    sums = centred.T @ present
    spread = (centred**2).T @ present - sums**2 / pair_counts
    suggested = (
        centred.T @ centred - sums * sums.T / pair_counts
    ) ** 2 > _LEAST_SQUARED_CORRELATION * spread * spread.T
    pairs = np.argwhere(np.triu(suggested & (spread > 0), 1)).tolist()
    position = {column.name.casefold(): index for index, column in enumerate(columns)}
    for name, index in position.items():
        cuts = [k for k in range(1, min(len(name), 40)) if not name[k - 1 : k + 1].isdigit()]
        shorter = {*(name[:k] for k in cuts), *(name[k:] for k in cuts)}
        sources = (position[part] for part in sorted(shorter & position.keys()))
        pairs += [[i, index] for i in sources if len(columns[i].distinct) <= MOST_LABELS]
    recoded: dict[str, str] = {}
    for source, column in ((columns[i], columns[j]) for i, j in pairs):
        if recoded.keys().isdisjoint((source.name, column.name)) and _is_function_of(
            column, source
        ):
            recoded[column.name] = reasons.RECODED + source.name
    return recoded


def derived_columns(columns: list[Reviewed], with_sums: bool = True) -> dict[str, str]:
    """Column → how it follows from the others. Each of `columns` must have two values or more."""
    derived = _exact_copies(columns)
    columns = [column for column in columns if column.name not in derived]
    if not MIN_COLUMNS <= len(columns) <= MAX_ANALYSED_COLUMNS:
        return derived
    head = np.column_stack([column.values[:_MOST_ROWS] for column in columns])
    if with_sums:
        derived |= exact_sums([column.name for column in columns], head)
    free = [index for index, column in enumerate(columns) if column.name not in derived]
    derived |= _recodings([columns[index] for index in free], head[:1000, free])
    free = [index for index in free if columns[index].name not in derived]
    return derived | _rounded_means([columns[index].name for index in free], head[:3000, free])
