"""Numbers that may stand for "no answer"."""

import numpy as np

from cusp_core.arrays import Array

_SMALL_CODES = (-1, -7, -8, -9, 7, 8, 9)
_MISSING_CODES = {*_SMALL_CODES} | {
    sign * code
    for sign in (1, -1)
    for code in (
        *(66, 77, 88, 97, 98, 99, 666, 777, 888, 997, 998, 999, 8888, 9998, 9999, 99999),
        *(
            float(f"{'9' * whole}.{'9' * decimals}")
            for whole in (1, 2, 3, 4)
            for decimals in (1, 2, 3)
        ),
    )
}
_RARE_ZEROS = 0.08


def likely_missing_codes(distinct: Array) -> list[float]:
    """Customary codes that lie well outside a column's other values."""
    found: list[float] = []
    for values in (distinct, distinct[::-1]):
        values = values[~np.isin(values, found)] if found else values
        start = len(values)
        while start > 1 and values[start - 1] in _MISSING_CODES:
            start -= 1
            rest = values[:start][~np.isin(values[:start], list(_MISSING_CODES - {*_SMALL_CODES}))]
            gap = abs(values[start] - values[start - 1])
            plausible = abs(values[start]) > 9 or not np.any(rest % 1)
            if len(rest) > 1 and plausible and gap >= max(2, np.ptp(rest) / 2):
                found += values[start:].tolist()
    return sorted(set(found))


def zero_means_skipped(values: Array) -> bool:
    """For ratings (rows, items) from 0: whether people's 0s are rare, and no low answers.

    Who gives a true 0 is, by their other answers, at least as low as who gives a 1.
    """
    zeros, ones = values == 0, values == 1
    if not 0 < zeros.mean() < _RARE_ZEROS or ones.sum() < 10:
        return False
    others = np.ma.masked_invalid(np.where(zeros, np.nan, values))
    standard = ((others - others.mean(axis=0)) / others.std(axis=0)).filled(0)
    ties = standard.T @ standard / len(standard) * (1 - np.eye(values.shape[1]))
    expected = standard @ (ties * np.abs(ties))
    expected /= expected.std(axis=0) + 1e-12
    # A row of nothing but zeros counts once, since it may be one true floor.
    people = zeros.any(axis=1).sum()
    excess = expected[zeros].mean() - expected[ones].mean()
    top, rarity = np.nanmax(values), zeros.sum() / ones.sum()
    # Scales from 1 end at 5 or 7 far more often than scales from 0 do.
    rare_enough = top in (5, 7) or (top < 10 and rarity < 0.25)
    clearly_not_low = excess > 0.5 and excess * np.sqrt(people) > 3
    return bool(
        (rare_enough and clearly_not_low) or (top in (5, 7) and rarity < 0.12 and excess > 0)
    )
