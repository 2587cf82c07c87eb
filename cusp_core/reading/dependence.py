"""Whether some analysed variables all but fix another, as its parts fix a total.

Such a relation is an eigenvalue of the correlations that lies far below the rest. Smooth curves
have many small eigenvalues, with no such gap.
"""

import numpy as np

from cusp_core.arrays import Array
from cusp_core.reading.dataset import Dataset
from cusp_core.wording.notices import Notice, offer_to_exclude, warning
from cusp_core.wording.text import listing

KINDS = ("near_total", "constant_total")
_MOST_ROWS, _MOST_COLUMNS, _SPARE_ROWS = 5000, 300, 8
_SMALL, _GAP = 0.01, 8  # a relation's eigenvalue, and how many times larger the next one must be
_MOST_RELATIONS = 0.2  # per variable
_LEAST_PART = 0.03  # of the largest weight, for a variable to be part of a relation
_FEWEST_PARTS = 3  # with fewer, the variables are near-duplicates, of which a run warns
_CONSTANT = 0.01  # the variance of a constant total, over the sum of its parts' variances


def _has_constant_total(rows: Array) -> bool:
    return bool(rows.sum(axis=1).var() < _CONSTANT * rows.var(axis=0).sum())


def _constant_total(names: list[str], rows: Array) -> Notice:
    total = np.median(rows.sum(axis=1))
    text = (
        f"{listing(names, 4)} add up to {total:.4g} in every row, as shares and ranks do. More of "
        "one is then less of the others, which makes factors by itself, so the count means little. "
        "Analyse the amounts behind them, or the logarithms of their ratios to one of them."
    )
    return warning("constant_total", text, columns=names)


def _relations(rows: Array) -> Array:
    """(relations, variables) the standardised weights, in which each has a variable to itself."""
    eigenvalues, vectors = np.linalg.eigh(np.corrcoef(rows, rowvar=False))
    most = max(int(_MOST_RELATIONS * len(eigenvalues)), 1)
    is_last = (eigenvalues[:most] < _SMALL) & (
        eigenvalues[1 : most + 1] > _GAP * np.maximum(eigenvalues[:most], _SMALL / 4)
    )
    weights = vectors[:, : np.flatnonzero(is_last).max(initial=-1) + 1].T.copy()
    for k, relation in enumerate(weights):  # Gauss–Jordan elimination
        relation /= relation[(own := np.argmax(np.abs(relation)))]
        others = np.arange(len(weights)) != k
        weights[others] -= np.outer(weights[others, own], relation)
    return weights


def dependence_notices(data: Dataset) -> list[Notice]:
    if data.is_matrix or data.notice("dependent"):
        return []
    rows = data.values[:_MOST_ROWS]
    rows = rows[~np.isnan(rows).any(axis=1)]
    varies = np.any(rows != rows[:1], axis=0)
    rows, names = rows[:, varies], np.array(data.columns)[varies]
    if len(rows) < _SPARE_ROWS or len(names) < _FEWEST_PARTS:
        return []
    if _has_constant_total(rows):
        return [_constant_total(names.tolist(), rows)]
    if len(rows) < len(names) + _SPARE_ROWS or len(names) > _MOST_COLUMNS:
        return []
    notices, totals = [], {}
    for weights in _relations(rows):
        members = np.flatnonzero(np.abs(weights) > _LEAST_PART)
        if len(members) >= _FEWEST_PARTS and _has_constant_total(rows[:, members]):
            notices.append(_constant_total(names[members].tolist(), rows[:, members]))
        elif len(members) > _FEWEST_PARTS:
            total = np.argmax(np.abs(weights))
            totals[str(names[total])] = listing(names[members[members != total]], 4)
    if totals:
        found = listing((f"{total} (from {parts})" for total, parts in totals.items()), 3)
        text = (
            f"Other variables all but fix {found}, as parts fix their total. A total can add a "
            "factor of its own: if it is one, leave it out."
        )
        notices.append(offer_to_exclude("near_total", text, totals))
    return notices
