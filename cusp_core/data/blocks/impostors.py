"""Sets of columns that are named like items, and whose values show that they are something else."""

from collections.abc import Sequence

import numpy as np

from cusp_core.data.blocks.profiles import Profile
from cusp_core.data.columns import reasons

_LONG_TAIL = 4  # the 99th percentile over the median
_EXPLAINED = 0.9


def _complete(profiles: Sequence[Profile]) -> np.ndarray:
    values = np.column_stack([profile.values for profile in profiles])
    return values[~np.isnan(values).any(axis=1)]


def _has_long_tail(profile: Profile) -> bool:
    middle, top = np.nanquantile(profile.values, [0.5, 0.99])
    return profile.scale.low >= 0 and top > _LONG_TAIL * middle


def why_no_items(family: Sequence[Profile]) -> str | None:
    rows, hints = _complete(family), [profile.hint for profile in family if profile.hint]
    binary = all(profile.is_binary for profile in family)
    if 2 * len(hints) > len(family) and (binary or hints[0] != reasons.BACKGROUND):
        return hints[0]
    if len(rows) >= 20 and binary and np.all(np.sum(rows > rows.min(axis=0), axis=1) <= 1):
        return reasons.DUMMIES
    if len(rows) >= 20 and len(family) >= 4 and rows.max() <= 2 * len(family):
        untied = np.all(np.diff(np.sort(rows), axis=1) >= 1, axis=1)
        if untied.mean() > 0.95:
            return reasons.RANKS
    amounts = [profile for profile in family if not profile.is_rating and _has_long_tail(profile)]
    return reasons.AMOUNTS if 2 * len(amounts) > len(family) else None


def scores_of(items: Sequence[Profile], others: Sequence[Profile]) -> list[Profile]:
    """Those of the others that the items all but determine: totals, means and factor scores."""
    answers = np.column_stack([item.values for item in items])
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
