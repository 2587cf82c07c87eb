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
_COMMON = 0.1  # of the answers; small codes with a larger share need an unbroken scale below
_RARE_ZEROS = 0.08  # of the cells; more frequent zeros are taken for answers
_LEAST_EXCESS = 0.5  # standard deviations by which the 0s' predicted answers must exceed the 1s'
_LEAST_Z = 3  # for that excess times the root of the number of people who gave a 0
_FEW_ZEROS_PER_ONE = 0.25  # with fewer, a 0 may be a code on a scale that ends below 10
_VERY_FEW_ZEROS_PER_ONE = 0.12  # with fewer, any excess will do on a scale that ends at 5 or 7


def likely_missing_codes(distinct: Array, counts: Array) -> list[float]:
    """Customary codes that lie well outside a column's other values."""
    codes: list[float] = []
    for values in (distinct, distinct[::-1]):
        values = values[~np.isin(values, codes)] if codes else values
        start = len(values)
        while start > 1 and values[start - 1] in _MISSING_CODES:
            start -= 1
            ordinary = values[:start][
                ~np.isin(values[:start], list(_MISSING_CODES - {*_SMALL_CODES}))
            ]
            gap = abs(values[start] - values[start - 1])
            plausible = abs(values[start]) > 9 or not np.any(ordinary % 1)
            if len(ordinary) > 1 and plausible and gap >= max(2, np.ptp(ordinary) / 2):
                codes += values[start:].tolist()
    is_small = np.isin(distinct, [code for code in codes if 0 < code <= 9]) if codes else False
    if np.any(is_small) and counts[is_small].sum() > _COMMON * counts.sum():
        # Where the other answers skip numbers too, as in 2, 4, 5, 7 and 8, a gap shows nothing.
        answers = distinct[~np.isin(distinct, codes)]
        if np.any(np.diff(answers) > 1):
            codes = [code for code in codes if not 0 < code <= 9]
    return sorted(set(codes))


def zero_means_skipped(values: Array) -> bool:
    """Whether 0 stands for a skipped item in these ratings (rows, items), which start at 0.

    Each answer is predicted from the person's other answers. True 0s would be predicted at least as
    low as the 1s are, so 0 is taken for a code if it is rare and predicted higher.
    """
    zeros, ones = values == 0, values == 1
    if not 0 < zeros.mean() < _RARE_ZEROS or ones.sum() < 10:
        return False
    others = np.ma.masked_invalid(np.where(zeros, np.nan, values))
    standardised = ((others - others.mean(axis=0)) / others.std(axis=0)).filled(0)
    correlations = standardised.T @ standardised / len(standardised) * (1 - np.eye(values.shape[1]))
    predicted = standardised @ (correlations * np.abs(correlations))
    predicted /= predicted.std(axis=0) + 1e-12
    # A row of nothing but zeros counts once, since it may be one true floor.
    people = zeros.any(axis=1).sum()
    excess = predicted[zeros].mean() - predicted[ones].mean()
    top, zeros_per_one = np.nanmax(values), zeros.sum() / ones.sum()
    # Scales from 1 end at 5 or 7 far more often than scales from 0 do.
    rare_enough = top in (5, 7) or (top < 10 and zeros_per_one < _FEW_ZEROS_PER_ONE)
    clearly_not_low = excess > _LEAST_EXCESS and excess * np.sqrt(people) > _LEAST_Z
    return bool(
        (rare_enough and clearly_not_low)
        or (top in (5, 7) and zeros_per_one < _VERY_FEW_ZEROS_PER_ONE and excess > 0)
    )
