"""Columns that are exactly a sum, mean, difference or multiple of others.

Smooth curves are linear in one another too, up to rounding. So a relation counts only if its terms
weigh alike, or if the table's other columns are far from having one.
"""

from collections.abc import Collection
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import linalg

from cusp_core.arrays import Array
from cusp_core.reading import reasons
from cusp_core.wording.text import listing

_NEGLIGIBLE = 1e-4  # a smaller share of a column's variance may be due to rounding
_LEAST_COEFFICIENT = 0.01  # a column with a smaller standardised one is no source
_ALIKE = 0.02  # the relative difference up to which two weights are equal
_LEAST_INFORMATION = 30  # in nats; answers that hold less may coincide in two related items
_FEWEST_MEASURED = 8  # so many different values do not coincide
_MOST_WEIGHTED = 0.1  # per column, the relations that may have weights of any size
_FAR_FROM_RELATED = 0.002  # the least eigenvalue of the other columns must then exceed this
_MOST_LIMITS = 16  # columns in relations of three, among which an estimate's limits are sought


class _Relation(NamedTuple):
    """Σ weights · columns is constant."""

    columns: Array
    weights: Array  # in the columns' own units
    sizes: Array  # of the standardised weights


def is_telling(values: Array, times: float = 1) -> bool:
    """Whether the values vary so much that agreement with other columns is no coincidence."""
    counts = np.unique(values[~np.isnan(values)][:5000], return_counts=True)[1]
    information = -np.sum(counts * np.log(counts / counts.sum()))
    return bool(
        information >= times * _LEAST_INFORMATION or len(counts) >= times * _FEWEST_MEASURED
    )


def _last_digit(values: Array) -> float:
    """The unit to which the values were rounded; 0 for whole numbers, whose sums are exact."""
    head = values[:200]
    decimals = next((d for d in range(9) if np.allclose(head, head.round(d), 1e-12, 0)), 9)
    return 10.0**-decimals if decimals else 0.0


def _holds_exactly(relation: _Relation, rows: Array) -> bool:
    """Whether the relation holds as closely as rounding lets it."""
    terms = rows[:, relation.columns]
    units = np.array([_last_digit(column) for column in terms.T])
    from_rounding = np.sqrt(np.sum((relation.weights * units) ** 2) / 12)
    from_six_digits = 5e-6 * np.max(np.abs(relation.weights) * np.abs(terms).mean(axis=0))
    return bool(np.std(terms @ relation.weights) <= 2 * from_rounding + from_six_digits)


def _are_alike(weights: Array) -> bool:
    return bool(np.ptp(np.abs(weights)) <= _ALIKE * np.abs(weights).max())


def _computed_one(relation: _Relation, any_weights: bool) -> int | None:
    """Which of the relation's columns was computed from the rest, if their weights show that."""
    columns, weights, _ = relation
    if len(columns) == 2:
        return int(columns[-1])
    if abs(np.sign(weights).sum()) == len(columns) and _are_alike(weights):
        return None  # shares of a constant total, none of which is more computed than another
    for position in np.argsort(-relation.sizes, kind="stable"):
        if _are_alike(np.delete(weights, position)):
            is_difference = len(columns) == 3 and np.prod(np.delete(weights, position)) < 0
            return int(columns[-1 if is_difference else position])
    return int(columns[np.argmax(relation.sizes)]) if any_weights else None


def _relations(correlation: Array, spreads: Array, negligible: float) -> list[_Relation]:
    """Each column's relation, if any, to earlier ones that have none, by Cholesky's method."""
    root, free, relations = np.zeros_like(correlation), list[int](), []
    for j in range(len(correlation)):
        k = len(free)
        known = linalg.solve_triangular(root[:k, :k], correlation[free, j], lower=True)
        if (unexplained := 1 - known @ known) > negligible:
            root[k, : k + 1] = np.append(known, np.sqrt(unexplained))
            free.append(j)
            continue
        slopes = linalg.solve_triangular(root[:k, :k], known, trans="T", lower=True)
        sources = np.array(free)[np.abs(slopes) > _LEAST_COEFFICIENT]
        slopes = np.linalg.solve(correlation[np.ix_(sources, sources)], correlation[sources, j])
        columns, weights = np.append(sources, j), np.append(slopes, -1)
        relations.append(_Relation(columns, weights / spreads[columns], np.abs(weights)))
    return relations


def _is_multiple(values: Array, other: Array) -> bool:
    return bool(np.ptp(other) > 0 and np.corrcoef(values, other)[0, 1] ** 2 > 0.99)


def _limits(rows: Array, in_threes: list[_Relation]) -> dict[int, Array]:
    """Column → its estimate, for two close limits about one and for the margin between them."""
    candidates = sorted({j for relation in in_threes for j in relation.columns.tolist()})
    if len(candidates) > _MOST_LIMITS:
        return {}
    found: dict[int, Array] = {}
    for first, second in combinations(candidates, 2):
        width = rows[:, first] - rows[:, second]
        is_one_above = np.all(width > 0) or np.all(width < 0)
        if not is_one_above or np.abs(width).mean() > rows[:, first].std():
            continue
        for middle in set(candidates) - {first, second}:
            halfway = _Relation(np.array([first, second, middle]), np.array([1, 1, -2]), np.ones(3))
            if _holds_exactly(halfway, rows):
                margins = [j for j in candidates if _is_multiple(rows[:, j], width)]
                found |= dict.fromkeys([first, second, *margins], np.array([middle]))
    return found


def _relations_among(rows: Array, kept: Array) -> tuple[list[_Relation], float]:
    """The relations among these columns, and the least eigenvalue of their correlations."""
    if len(kept) < 2:
        return [], 1.0
    differences = np.diff(rows[:, kept], axis=0)  # a shared trend drops out, and a relation stays
    # With few spare rows, chance alone leaves little unexplained.
    negligible = _NEGLIGIBLE if len(differences) > 2 * len(kept) + 10 else 1e-12
    correlation = np.corrcoef(differences, rowvar=False)
    if (least := np.linalg.eigvalsh(correlation)[0]) > negligible:
        return [], least
    found = _relations(correlation, differences.std(axis=0), negligible)
    return [relation._replace(columns=kept[relation.columns]) for relation in found], least


def _computed(rows: Array, relations: list[_Relation], any_weights: bool) -> dict[int, Array]:
    """Column → its sources, from the relations that stay true when the others' columns go."""
    computed, used = dict[int, Array](), set[int]()
    for relation in relations:
        j, columns = _computed_one(relation, any_weights), relation.columns.tolist()
        if j is None or j in used or not computed.keys().isdisjoint(columns):
            continue
        if _holds_exactly(relation, rows) and is_telling(rows[:, j]):
            computed[j] = relation.columns[relation.columns != j]
            used.update(columns)
    return computed


def exact_sums(names: list[str], values: Array) -> dict[str, str]:
    """Column → the reason, for those of `values` (rows, columns) that were computed from others."""
    rows = values[~np.isnan(values).any(axis=1)]
    if len(rows) <= len(names) + 1:
        return {}
    varying = np.flatnonzero(np.ptp(np.diff(rows, axis=0), axis=0) > 0)
    found = dict[int, str]()

    def described(computed: dict[int, Array], why: str) -> dict[int, str]:
        return {j: why + listing((names[i] for i in its), 12) for j, its in computed.items()}

    def left_without(columns: Collection[int]) -> tuple[list[_Relation], float]:
        return _relations_among(rows, varying[~np.isin(varying, list(columns))])

    relations = left_without(found)[0]
    if limits := _limits(rows, [r for r in relations if len(r.columns) == 3]):
        found |= described(limits, reasons.LIMIT)
        relations = left_without(found)[0]
    while computed := _computed(rows, relations, any_weights=False):
        found |= described(computed, reasons.COMPUTED)
        relations = left_without(found)[0]
    if 0 < len(relations) <= max(_MOST_WEIGHTED * len(names), 1):
        weighted = _computed(rows, relations, any_weights=True)
        if left_without({*found, *weighted})[1] > _FAR_FROM_RELATED:
            found |= described(weighted, reasons.COMPUTED)
            relations = []
    return {names[j]: found[j] for j in sorted(found)} if len(relations) <= len(found) else {}
