"""What the values say of columns that may be items, or may be something else."""

from collections.abc import Sequence

import numpy as np

from cusp_core.arrays import Array
from cusp_core.data import reasons
from cusp_core.data.blocks.profiles import Profile

_LONG_TAIL = 4  # the 99th percentile over the median
_EXPLAINED = 0.9  # of a score's variance, by its items
_LEAST_TIE = 0.1  # a correlation, beyond two standard errors
_MOST_COMPARED = 200


def _values(profiles: Sequence[Profile]) -> Array:
    return np.column_stack([profile.values for profile in profiles])


def _correlations(profiles: Sequence[Profile]) -> tuple[Array, Array]:
    """Pair by pair, with 0 on the diagonal; and the rows behind each."""
    values = np.clip(_values(profiles), *np.transpose([p.scale[:2] for p in profiles]))
    present = 1.0 - np.isnan(values)
    centred = np.nan_to_num(values - np.nansum(values, axis=0) / np.maximum(present.sum(axis=0), 1))
    squares = (centred**2).T @ present
    correlations = centred.T @ centred / np.sqrt(squares * squares.T + 1e-300)
    return correlations * (1 - np.eye(len(profiles))), np.maximum(present.T @ present, 1)


def _ties(correlations: Array, rows: Array) -> Array:
    """How well each column goes with its two closest ones, less two standard errors."""
    return np.sort(np.maximum(np.abs(correlations) - 2 / np.sqrt(rows), 0))[:, -2:].mean(axis=1)


def coheres(items: Sequence[Profile], least: float = 0.2) -> bool:
    """Whether most are tied by `least`; or their first eigenvalue is beyond chance, and beyond
    that of up to six items which all correlate so."""
    correlations, rows = _correlations(items[:_MOST_COMPARED])
    chance = (1 + np.sqrt(len(rows) / np.median(rows))) ** 2
    first, enough = 1 + np.linalg.eigvalsh(correlations)[-1], 1 + least * min(len(rows) - 1, 5)
    return bool(first > max(chance, enough) or np.median(_ties(correlations, rows)) > least)


def is_tied(column: Profile, items: Sequence[Profile]) -> bool:
    """Whether it goes with the items half as well as the usual item does, or better."""
    nearest = sorted(items, key=lambda item: abs(item.position - column.position))[:_MOST_COMPARED]
    ties = _ties(*_correlations([column, *(item for item in nearest if item is not column)]))
    return bool(ties[0] >= max(_LEAST_TIE, np.median(ties) / 2))


def checks_among(items: Sequence[Profile]) -> list[Profile]:
    """Nearly everyone gives an instructed answer: an inner one, or one that its words announce."""
    usual_share, found = np.median([item.usual[1] for item in items]), []
    for item in items:
        answer, share = item.usual
        is_inner = item.scale.low < answer < item.scale.high and share > 0.8 > usual_share + 0.3
        is_announced = item.hint == reasons.CHECK and share > usual_share + 0.2
        if (is_announced or is_inner) and not is_tied(item, items):
            found.append(item)
    return found


def _are_never_tied(values: Array) -> bool:
    """Ranks, positions and first to last mentions never are. Ratings often would be."""

    def ties(rows: Array) -> int:
        return int(np.any(np.diff(np.sort(rows), axis=1) == 0, axis=1).sum())

    by_chance = ties(np.column_stack([np.roll(own, at) for at, own in enumerate(values.T)]))
    return by_chance >= 5 and ties(values) <= by_chance / 20


def _has_long_tail(profile: Profile) -> bool:
    middle, top = np.nanquantile(profile.values, [0.5, 0.99])
    return profile.scale.low >= 0 and top > _LONG_TAIL * middle


def why_no_items(family: Sequence[Profile]) -> str | None:
    """A hint in most of the names counts unless the values are those of a scale."""
    values, hints = _values(family), [profile.hint for profile in family if profile.hint]
    rows, binary = values[~np.isnan(values).any(axis=1)], all(p.is_binary for p in family)
    if 2 * len(hints) > len(family):
        is_scale = all(p.is_rating for p in family) and len(family) > 2 and coheres(family)
        if binary:
            is_scale = is_scale and _correlations(family)[0].mean() > _LEAST_TIE
        if hints[0] == reasons.CHECK:  # which are few, or scattered among the items
            is_scale = len(family) > max(4, (family[-1].position - family[0].position) / 2)
        if not is_scale:
            return hints[0]
    if (
        len(rows) >= 20
        and binary
        and len(family) > 2
        and np.all(np.sum(rows > rows.min(axis=0), axis=1) <= 1)
    ):
        return reasons.DUMMIES
    if (
        not binary
        and len(family) > 2
        and all(p.is_whole for p in family)
        and _are_never_tied(values)
    ):
        return reasons.RANKS
    if 2 * sum(profile.has_own_labels for profile in family) > len(family) and not coheres(family):
        return reasons.CATEGORIES
    amounts = [
        profile
        for profile in family
        if not (profile.is_rating or profile.scale.is_long) and _has_long_tail(profile)
    ]
    return reasons.AMOUNTS if 2 * len(amounts) > len(family) else None


def scores_of(items: Sequence[Profile], others: Sequence[Profile]) -> list[Profile]:
    """Those of the others that the items all but determine: totals, means and factor scores."""
    answers = _values(items)
    rows = np.mean(np.isnan(answers), axis=1) < 0.2
    if not others or rows.sum() < 2 * len(items) + 10:
        return []
    both = np.column_stack([answers, *(other.values for other in others)])[rows]
    both = np.ma.masked_invalid(both)
    both = (both - both.mean(axis=0)).filled(0)
    given, wanted = both[:, : len(items)], both[:, len(items) :]
    cross = given.T @ wanted
    weights = np.linalg.solve(given.T @ given + 1e-6 * np.eye(len(items)), cross)
    total = np.sum(wanted**2, axis=0)
    left = (total - np.sum(cross * weights, axis=0)) * len(both) / (len(both) - len(items) - 1)
    return [
        other
        for other, is_score in zip(others, left < (1 - _EXPLAINED) * total, strict=True)
        if is_score
    ]
