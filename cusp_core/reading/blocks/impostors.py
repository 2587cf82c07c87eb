"""What the values say of columns that may be items, or may be something else."""

from collections.abc import Sequence

import numpy as np

from cusp_core.arrays import Array
from cusp_core.reading import reasons
from cusp_core.reading.blocks.profiles import Profile

_LONG_TAIL = 4  # a 99th percentile beyond this many medians marks an amount, such as a time
_EXPLAINED = 0.9  # the adjusted R² on the items, above which a column is their score
_LEAST_TIE = 0.1  # the weakest correlation that ties a column to the items
_MOST_COMPARED = 200  # columns in one correlation matrix
_CHECK_SHARE = 0.8  # an unannounced attention check gets one answer from more than this share
_CHECK_MARGIN = 0.3  # by which the median item's commonest answer must fall short of that share
_ANNOUNCED_CHECK_MARGIN = 0.2  # an announced check need only exceed the median item by this share
_MOST_MISSING = 0.2  # rows that lack this share of the items are not used to detect scores


def _values(profiles: Sequence[Profile]) -> Array:
    return np.column_stack([profile.values for profile in profiles])


def _correlations(profiles: Sequence[Profile]) -> tuple[Array, Array]:
    """Pairwise correlations, with 0 on the diagonal, and the number of rows behind each. Both are
    (columns, columns)."""
    values = np.clip(_values(profiles), *np.transpose([p.scale[:2] for p in profiles]))
    present = 1.0 - np.isnan(values)
    centred = np.nan_to_num(values - np.nansum(values, axis=0) / np.maximum(present.sum(axis=0), 1))
    squares = (centred**2).T @ present
    correlations = centred.T @ centred / np.sqrt(squares * squares.T + 1e-300)
    return correlations * (1 - np.eye(len(profiles))), np.maximum(present.T @ present, 1)


def _ties(correlations: Array, n: Array) -> Array:
    """Each column's tie to the others: the mean of its two largest values of |r| − 2/√n, floored at
    0, where r is a correlation and n the number of rows behind it."""
    return np.sort(np.maximum(np.abs(correlations) - 2 / np.sqrt(n), 0))[:, -2:].mean(axis=1)


def coheres(items: Sequence[Profile], least: float = 0.2) -> bool:
    """Whether the columns correlate as the items of a questionnaire do.

    Either their median tie exceeds `least`, or their largest eigenvalue exceeds two bounds. One is
    (1 + √(p/n))², its limit for p independent columns of n rows (Marchenko and Pastur, 1967). The
    other is 1 + (k − 1)·`least`, that of k = min(p, 6) items which all correlate by `least`.
    """
    correlations, n_rows = _correlations(items[:_MOST_COMPARED])
    chance = (1 + np.sqrt(len(n_rows) / np.median(n_rows))) ** 2
    eigenvalue, enough = (
        1 + np.linalg.eigvalsh(correlations)[-1],
        1 + least * min(len(n_rows) - 1, 5),
    )
    return bool(eigenvalue > max(chance, enough) or np.median(_ties(correlations, n_rows)) > least)


def is_tied(column: Profile, items: Sequence[Profile]) -> bool:
    """Whether the column is tied to the items at least half as strongly as the median item is."""
    nearest = sorted(items, key=lambda item: abs(item.position - column.position))[:_MOST_COMPARED]
    ties = _ties(*_correlations([column, *(item for item in nearest if item is not column)]))
    return bool(ties[0] >= max(_LEAST_TIE, np.median(ties) / 2))


def checks_among(items: Sequence[Profile]) -> list[Profile]:
    """The attention checks: columns unrelated to the items, in which most people give one answer.
    Either that answer is an inner point of the scale, or the wording announces a check."""
    usual_share, checks = np.median([item.usual[1] for item in items]), []
    for item in items:
        answer, share = item.usual
        is_inner = (
            item.scale.low < answer < item.scale.high
            and share > _CHECK_SHARE > usual_share + _CHECK_MARGIN
        )
        is_announced = item.hint == reasons.CHECK and share > usual_share + _ANNOUNCED_CHECK_MARGIN
        if (is_announced or is_inner) and not is_tied(item, items):
            checks.append(item)
    return checks


def _are_never_tied(values: Array) -> bool:
    """Whether rows almost never repeat a value, as with ranks, positions and first to last
    mentions. Shifting the columns against each other shows how often ratings would."""

    def ties(rows: Array) -> int:
        return int(np.any(np.diff(np.sort(rows), axis=1) == 0, axis=1).sum())

    by_chance = ties(np.column_stack([np.roll(column, j) for j, column in enumerate(values.T)]))
    return by_chance >= 5 and ties(values) <= by_chance / 20


def are_amounts(family: Sequence[Profile]) -> bool:
    """Whether most columns have the long tail of a time or a sum of money, as no answer does."""

    def has_long_tail(profile: Profile) -> bool:
        median, percentile_99 = np.nanquantile(profile.values, [0.5, 0.99])
        return profile.scale.low >= 0 and percentile_99 > _LONG_TAIL * median

    return 2 * sum(map(has_long_tail, family)) > len(family)


def why_no_items(family: Sequence[Profile]) -> str | None:
    """Why these columns are no items, or None. A hint in most of their names decides, unless their
    values are those of a scale."""
    hints = [profile.hint for profile in family if profile.hint]
    binary = all(profile.is_binary for profile in family)
    if 2 * len(hints) > len(family):
        is_scale = all(p.is_rating for p in family) and len(family) > 2 and coheres(family)
        if binary:
            is_scale = is_scale and _correlations(family)[0].mean() > _LEAST_TIE
        if hints[0] == reasons.CHECK:  # which are few, or scattered among the items
            is_scale = len(family) > max(4, (family[-1].position - family[0].position) / 2)
        if not is_scale:
            return hints[0]
    may_be_ranks = not binary and len(family) > 2 and all(p.is_whole for p in family)
    return reasons.RANKS if may_be_ranks and _are_never_tied(_values(family)) else None


def scores_of(items: Sequence[Profile], others: Sequence[Profile]) -> list[Profile]:
    """Those of `others` that a regression on the items all but determines: totals, means and factor
    scores."""
    answers = _values(items)
    rows = np.mean(np.isnan(answers), axis=1) < _MOST_MISSING
    if not others or rows.sum() < 2 * len(items) + 10:
        return []
    both = np.column_stack([answers, *(other.values for other in others)])[rows]
    both = np.ma.masked_invalid(both)
    both = (both - both.mean(axis=0)).filled(0)
    predictors, candidates = both[:, : len(items)], both[:, len(items) :]
    cross = predictors.T @ candidates
    coefficients = np.linalg.solve(predictors.T @ predictors + 1e-6 * np.eye(len(items)), cross)
    total = np.sum(candidates**2, axis=0)
    residual = (
        (total - np.sum(cross * coefficients, axis=0)) * len(both) / (len(both) - len(items) - 1)
    )
    return [
        other
        for other, is_score in zip(others, residual < (1 - _EXPLAINED) * total, strict=True)
        if is_score
    ]
