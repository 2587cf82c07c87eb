"""Columns that were computed from others: copies, recodings, totals and rounded means."""

import hashlib

import numpy as np
from scipy import linalg

from cusp_core.arrays import Array
from cusp_core.data import reasons
from cusp_core.data.columns.codings import MOST_LABELS
from cusp_core.data.columns.review import Reviewed
from cusp_core.data.limits import MAX_ANALYSED_COLUMNS, MIN_COLUMNS
from cusp_core.wording.text import listing

_ROUNDING = 1e-4  # the variance, of 1, that rounding leaves to a column computed from others
_MOST_COLUMNS = 600
_FEWEST_UNUSUAL = 5  # rarer answers may coincide in two items by chance


def _is_telling(values: Array) -> bool:
    """Whether enough answers differ from the usual one for agreement to be no chance."""
    counts = np.unique(values[~np.isnan(values)][:5000], return_counts=True)[1]
    return bool(counts.sum() - counts.max(initial=0) >= _FEWEST_UNUSUAL)


def _linear_dependences(names: list[str], values: Array) -> dict[str, str]:
    """Columns that can be computed from others. Of a total and its items, it picks the total."""
    complete = values[~np.isnan(values).any(axis=1)][:50_000]
    rows = np.diff(complete, axis=0)  # a shared trend drops out, and a true relation stays
    if len(rows) <= len(names):
        return {}
    varying = np.flatnonzero(np.ptp(rows, axis=0) > 0)
    if len(varying) < 2:
        return {}
    correlation = np.corrcoef(rows[:, varying], rowvar=False)
    eigenvalues, vectors = np.linalg.eigh(correlation)
    # With few spare rows, chance alone makes an eigenvalue small.
    null = vectors[:, eigenvalues < (_ROUNDING if len(rows) > 2 * len(names) + 10 else 1e-12)]
    if not null.size:
        return {}
    # A total weighs more in its relation than any item; a tie goes to the later column.
    weighted = null.T * (1 + 1e-6 * np.arange(len(varying)))
    order = linalg.qr(weighted, mode="r", pivoting=True)[1]
    derived, free = np.sort(order[: null.shape[1]]), np.sort(order[null.shape[1] :])
    weights = np.linalg.solve(correlation[np.ix_(free, free)], correlation[np.ix_(free, derived)])
    return {
        names[varying[j]]: reasons.COMPUTED
        + listing((names[varying[i]] for i in free[np.abs(weight) > 0.01]), most=12)
        for j, weight in zip(derived, weights.T, strict=True)
        if _is_telling(complete[:, varying[j]])
    }


def _rounded_means(names: list[str], values: Array) -> dict[str, str]:
    """Regression suggests a score's items, some perhaps reversed; arithmetic must confirm it."""
    head = values[:3000]
    rows = head[~np.isnan(head).any(axis=1)]
    if len(rows) < 30:
        return {}
    whole = np.flatnonzero(~np.any(rows % 1, axis=0) & (np.ptp(rows, axis=0) <= 10))
    if not 3 <= len(whole) <= min(len(rows) - 10, _MOST_COLUMNS):
        return {}
    centred = rows - rows.mean(axis=0)
    inverse = np.linalg.pinv(centred[:, whole].T @ centred[:, whole], hermitian=True)
    weights = inverse @ centred[:, whole].T @ centred
    weights[:, whole] = np.eye(len(whole)) - inverse / (np.diag(inverse) + 1e-300)
    found = {}
    for column, weight in enumerate(weights.T):
        used = np.abs(weight) > np.abs(weight).max() / 2
        items, score = rows[:, whole][:, used], rows[:, column]
        decimals = next((d for d in (0, 1, 2) if np.allclose(score, score.round(d), 0, 1e-9)), None)
        # A whole number is soon within a half of two items, or of items with few categories.
        if (
            decimals is None
            or used.sum() < (2 if decimals else 3)
            or (not decimals and np.ptp(score) < 3)
        ):
            continue
        turned = np.where(weight[used] < 0, items.min() + items.max() - items, items)
        if np.abs(turned.mean(axis=1) - score).max() <= 0.501 * 10.0**-decimals:
            found[names[column]] = reasons.ROUNDED_MEAN + listing(np.array(names)[whole][used], 12)
    return found


def _exact_copies(columns: list[Reviewed]) -> dict[str, str]:
    first_with: dict[bytes, Reviewed] = {}
    found = {}
    for column in columns:
        digest = hashlib.sha1(column.values[:100_000].tobytes(), usedforsecurity=False).digest()
        first = first_with.setdefault(digest, column)
        is_same = first is not column and np.array_equal(
            first.values, column.values, equal_nan=True
        )
        if is_same and column.counts.sum() - column.counts.max() >= _FEWEST_UNUSUAL:
            found[column.name] = reasons.COPY + first.name
    return found


def _is_function_of(column: Reviewed, source: Reviewed) -> bool:
    if len(column.distinct) > len(source.distinct):
        return False
    both = ~np.isnan(column.values + source.values)
    given, made = source.values[both], column.values[both]
    if both.sum() < max(0.8 * column.counts.sum(), 5 * len(source.distinct), 20):
        return False
    return _is_telling(made) and len(np.unique(given + 1j * made)) == len(np.unique(given))


def _recodings(columns: list[Reviewed], head: Array) -> dict[str, str]:
    """Pair by pair, so that gaps elsewhere do not hide them. A correlation of ±1, or a name that
    extends another, suggests a pair."""
    present = (~np.isnan(head)).astype(np.float32)
    centred = np.nan_to_num(head - [np.median(column.distinct) for column in columns])
    centred = (centred / (np.abs(centred).max(axis=0) + 1e-300)).astype(np.float32)
    rows = np.maximum(present.T @ present, 1)
    sums = centred.T @ present
    spread = (centred**2).T @ present - sums**2 / rows
    suggested = (centred.T @ centred - sums * sums.T / rows) ** 2 > 0.999 * spread * spread.T
    pairs = np.argwhere(np.triu(suggested & (spread > 0), 1)).tolist()
    position = {column.name.casefold(): at for at, column in enumerate(columns)}
    for name, at in position.items():
        cuts = [k for k in range(1, min(len(name), 40)) if not name[k - 1 : k + 1].isdigit()]
        shorter = {*(name[:k] for k in cuts), *(name[k:] for k in cuts)}
        sources = (position[own] for own in sorted(shorter & position.keys()))
        pairs += [[own, at] for own in sources if len(columns[own].distinct) <= MOST_LABELS]
    found: dict[str, str] = {}
    for source, column in ((columns[i], columns[j]) for i, j in pairs):
        if found.keys().isdisjoint((source.name, column.name)) and _is_function_of(column, source):
            found[column.name] = reasons.RECODED + source.name
    return found


def derived_columns(columns: list[Reviewed]) -> dict[str, str]:
    """Column → how it follows from the others. Each must have two values or more."""
    found = _exact_copies(columns)
    columns = [column for column in columns if column.name not in found]
    if not MIN_COLUMNS <= len(columns) <= MAX_ANALYSED_COLUMNS:
        return found
    head = np.column_stack([column.values[:100_000] for column in columns])
    found |= _linear_dependences([column.name for column in columns], head)
    free = [at for at, column in enumerate(columns) if column.name not in found]
    found |= _recodings([columns[at] for at in free], head[:1000, free])
    free = [at for at in free if columns[at].name not in found]
    return found | _rounded_means([columns[at].name for at in free], head[:3000, free])
