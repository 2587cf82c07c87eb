"""Columns that were computed from others: totals, and scale scores however rounded."""

import numpy as np
from scipy import linalg

from cusp_core.arrays import Array
from cusp_core.text import listing

_ROUNDING = 1e-4  # the variance, of 1, that rounding leaves to a column computed from others
_MOST_COLUMNS = 600


def linear_dependences(names: list[str], values: Array) -> dict[str, str]:
    """Columns that can be computed from others. Of a total and its items, it picks the total."""
    rows = values[~np.isnan(values).any(axis=1)][:50_000]
    if len(rows) <= len(names) + 1:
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
        names[varying[j]]: "can be computed exactly from "
        + listing((names[varying[i]] for i in free[np.abs(weight) > 0.01]), most=12)
        for j, weight in zip(derived, weights.T, strict=True)
    }


def rounded_means(names: list[str], values: Array) -> dict[str, str]:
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
            found[names[column]] = (
                f"the rounded mean of {listing(np.array(names)[whole][used], 12)}"
            )
    return found
