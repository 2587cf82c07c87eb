"""Signs that a column, or a value in it, does not belong in a factor analysis."""

import re
from collections.abc import Mapping

import numpy as np
from scipy import linalg

from cusp_core.arrays import Array
from cusp_core.data.columns.scales import MOST_LABELS
from cusp_core.data.tables.table import Column
from cusp_core.text import listing

_IDENTIFIER = re.compile(
    r"(?i:(.*[ _.])?id|id[ _.].*|(subj(ect)?|participant|respondent|response|case|row|record|obs"
    r"|person|student|pupil|patient|user|p|s|u)[ _.]?(id|no|nr|num|number)?|row\.?names|index"
    r"|no\.?|nr\.?|#|x|time ?stamp)|.*[a-z]I[Dd]"
)
_SURVEY_TOOL = re.compile(
    r"Status|Progress|Duration \(in seconds\)|Finished|Location(Latitude|Longitude|Accuracy)"
)
_BACKGROUND = re.compile(
    r"(?i)(age|alter)([ _]?(yr|mo|years?|months?|group))?|sex|gender|education|educ?|grade"
    r"|income|year|group|condition|wave|country|race|ethnicity|duration"
)
_SMALL_CODES = (-1, -7, -8, -9, 7, 8, 9)
_MISSING_CODES = {*_SMALL_CODES} | {
    sign * code
    for sign in (1, -1)
    for code in (66, 77, 88, 97, 98, 99, 666, 777, 888, 997, 998, 999, 8888, 9998, 9999, 99999)
}
_ROUNDING = 1e-4  # the variance, of 1, that rounding leaves to a column computed from others


def why_not_numeric(column: Column) -> str:
    if column.holds_dates:
        return "dates or times"
    distinct = column.words.nunique()
    if distinct == 1 and len(column.words) == column.filled:
        return "the same value in every row"
    if column.unnamed or (_IDENTIFIER.fullmatch(column.name) and distinct > column.filled / 2):
        return "an identifier"
    return "labels with no known order" if distinct <= MOST_LABELS else "free text"


def why_not_an_item(column: Column, observed: Array, distinct: Array) -> str | None:
    if _SURVEY_TOOL.fullmatch(column.name):
        return "the survey tool's own record"
    if np.any(distinct % 1):
        return None
    unique = len(distinct) == len(observed)
    if unique and len(observed) >= 8 and np.mean(np.abs(np.diff(observed)) == 1) > 0.8:
        return "row numbers"
    named = column.unnamed or _IDENTIFIER.fullmatch(column.name)
    ascending = unique and len(observed) >= 20 and np.all(np.diff(observed) > 0)
    if column.name.lower() == "id" or (named and len(distinct) > 0.9 * len(observed)) or ascending:
        return "an identifier"
    return None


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


def unlike_the_rest(distinct: Mapping[str, Array]) -> dict[str, str]:
    """Columns whose kind of values, or name, sets them apart from the majority."""
    whole = {name: not np.any(values % 1) for name, values in distinct.items()}
    low, high, levels = np.median([(v[0], v[-1], len(v)) for v in distinct.values()], axis=0)
    ratings = np.mean(list(whole.values())) > 0.5 and high - low <= 10
    unlike = {}
    for name, values in distinct.items():
        span = f"{values[0]:g} to {values[-1]:g}"
        outside = values[-1] > 2 * high - low or values[0] < 2 * low - high
        if ratings and (outside or not whole[name] or len(values) == 2 < levels / 2):
            unlike[name] = f"runs from {span}, most others from {low:g} to {high:g}"
        elif not ratings and whole[name] and len(values) <= min(MOST_LABELS, levels / 2):
            unlike[name] = f"takes only {len(values)} whole values, {span}"
        elif _BACKGROUND.fullmatch(name):
            unlike[name] = "is named like a background variable"
    return unlike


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
