"""Differences and logarithms, which take the trend out of a time series.

A transformation is one of the seven codes of McCracken and Ng (2016), as FRED-MD gives them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cusp_core.arrays import Array
from cusp_core.data.recipe import Recipe
from cusp_core.errors import InputError
from cusp_core.notices import Notice, warning
from cusp_core.text import listing, plural


class Code(NamedTuple):
    words: str
    takes_logs: bool
    differences: int  # and so the rows that are lost at the start


GROWTH_CHANGE = 7  # its first difference is a ratio, xₜ / xₜ₋₁ − 1
CODES = {
    1: Code("levels", False, 0),
    2: Code("differences", False, 1),
    3: Code("second differences", False, 2),
    4: Code("logarithms", True, 0),
    5: Code("log returns", True, 1),
    6: Code("second differences of logarithms", True, 2),
    GROWTH_CHANGE: Code("changes in the growth rate", False, 2),
}
ACTIONS = {
    "codes": "Apply the file's codes",
    "log_returns": "Analyse log returns",
    "differences": "Analyse differences",
}


def codes_for(recipe: Recipe, transform: str) -> dict[str, int]:
    """For each analysed column."""
    items = recipe.with_role("item")
    if transform != "codes":
        return {item.name: 5 if transform == "log_returns" else 2 for item in items}
    if lacking := [item.name for item in items if not item.transform_code]:
        which = "the file has no row of them" if len(lacking) == len(items) else listing(lacking)
        lack = "" if len(lacking) == len(items) else "there is none for "
        raise InputError(
            f"The transformation codes cannot be applied, since {lack}{which}: put a row of codes "
            "from 1 to 7 under the names, or take differences.",
            {"transform": "differences"},
        )
    return {item.name: item.transform_code for item in items}


def described(codes: dict[str, int]) -> str:
    """Such as "log returns", or "levels (a and b) and differences (c)"."""
    used = sorted(set(codes.values()))
    if len(used) == 1:
        return CODES[used[0]].words
    names = {code: [name for name, own in codes.items() if own == code] for code in used}
    return listing((f"{CODES[code].words} ({listing(names[code], 3)})" for code in used), 7)


def has_own_dates(dates: Array | None) -> bool:
    """Whether each row has a date that no other has."""
    return dates is not None and not np.isnat(dates).any() and len(np.unique(dates)) == len(dates)


def time_order(rows: int, dates: Array | None) -> Array:
    """Positions from the earliest row to the latest: by the dates if they tell, else as given."""
    if dates is not None and has_own_dates(dates):
        return np.argsort(dates)
    known = np.empty(0) if dates is None else dates[~np.isnat(dates)]
    is_newest_first = len(known) > 1 and np.all(known[1:] <= known[:-1])
    return np.arange(rows)[:: -1 if is_newest_first else 1]


def _transformed(series: Array, code: int) -> Array:
    _, takes_logs, differences = CODES[code]
    series = np.log(series) if takes_logs else series
    if code == GROWTH_CHANGE:
        series, differences = np.append(np.nan, series[1:] / series[:-1] - 1), 1
    for _ in range(differences):
        series = np.diff(series, prepend=np.nan)
    return series


def _check_domain(values: Array, codes: dict[str, int], positions: Array) -> None:
    for (name, code), series in zip(codes.items(), values.T, strict=True):
        outside = series <= 0 if CODES[code].takes_logs else (series == 0) & (code == GROWTH_CHANGE)
        if outside.any():
            raise InputError(
                f"{name} has no {CODES[code].words}, since row {positions[outside][0] + 1} holds "
                f"{series[outside][0]:g}: declare that value as missing, or take differences.",
                {"transform": "differences"},
            )


def _order_doubts(dates: Array | None) -> list[Notice]:
    if dates is None or np.all(np.diff(dates[~np.isnat(dates)]).astype(float) > 0):
        return []
    text = (
        "Some dates repeat or are out of order, so each change was taken between neighbouring "
        "rows. If the file stacks several units, keep the rows of one."
    )
    return [warning("time_order", text, remedy={"where": None})]


def transformed(
    values: Array, codes: dict[str, int], positions: Array, dates: Array | None
) -> tuple[Array, Array, Sequence[Notice]]:
    """The new values of these rows, whether each row is lost, and what to tell the user.

    `values` is (rows, variables), and `positions` are those of its rows in the file's table.
    """
    _check_domain(values, codes, positions)
    order, changed = time_order(len(values), dates), np.empty_like(values)
    for at, code in enumerate(codes.values()):
        changed[order, at] = _transformed(values[order, at], code)
    lost = np.zeros(len(values), bool)
    lost[order[: max(CODES[code].differences for code in codes.values())]] = True
    is_resorted = np.any(order != np.arange(len(order)))
    text = f"Analysed {described(codes)}{', in the order of the dates' if is_resorted else ''}."
    if lost.any():
        text += f" That leaves out the earliest {plural(lost.sum(), 'row').removeprefix('1 ')}."
    notice = Notice("without_earlier", text, rows=tuple(positions[lost]))
    return changed, lost, [notice, *_order_doubts(None if dates is None else dates[order])]
