"""Differences and logarithms, which take the trend out of a time series.

A transformation is one of the seven codes of McCracken and Ng (2016), as FRED-MD gives them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cusp_core.arrays import Array
from cusp_core.errors import InputError
from cusp_core.reading.recipe import Recipe
from cusp_core.wording.notices import Notice, warning
from cusp_core.wording.text import listing, plural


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
_FEWEST_IN_A_UNIT = 3  # rows on average; dates that fall back more often are merely in disorder
_LONGEST_PAUSE = 5  # in undated rows, such as the empty ones of a long weekend
_LONGEST_WEEKEND, _LONGEST_HOLIDAY = 3, 14  # in days; a longer pause in daily data is a gap
_LONG_STEP = 2.5  # in other data, a gap is so many usual steps
_MANY_NEGATIVE = 0.2  # with a larger share of invalid values, the error suggests they are returns
ACTIONS = {
    "codes": "Apply the file's codes",
    "log_returns": "Analyse log returns",
    "differences": "Analyse differences",
}


def codes_for(recipe: Recipe, transform: str) -> dict[str, int]:
    """The transformation code of each analysed column."""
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
    names = {code: [name for name, its_code in codes.items() if its_code == code] for code in used}
    return listing((f"{CODES[code].words} ({listing(names[code], 3)})" for code in used), 7)


def has_own_dates(dates: Array | None) -> bool:
    """Whether each row has a date that no other has."""
    return dates is not None and not np.isnat(dates).any() and len(np.unique(dates)) == len(dates)


def time_order(rows: int, dates: Array | None) -> Array:
    """Positions from the earliest row to the latest. Rows are sorted if each has a distinct date;
    otherwise they keep their order, or are reversed if the dates mostly fall."""
    if dates is not None and has_own_dates(dates):
        return np.argsort(dates)
    known = np.empty(0) if dates is None else dates
    is_newest_first = np.sum(known[1:] < known[:-1]) > np.sum(known[1:] > known[:-1])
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
        if outside.mean() > _MANY_NEGATIVE:
            raise InputError(
                f"{name} has no {CODES[code].words}, since it is often 0 or negative. If these are "
                "returns already, analyse them as they are; else take differences.",
                {"transform": "differences"},
            )
        if outside.any():
            raise InputError(
                f"{name} has no {CODES[code].words}, since row {positions[outside][0] + 1} holds "
                f"{series[outside][0]:g}: declare that value as missing, or take differences.",
                {"transform": "differences"},
            )


def _units_by_dates(rows: int, dates: Array | None) -> Array:
    """For rows in time order, the number of each one's unit. A file that stacks several units, such
    as countries, starts its dates afresh for each."""
    starts = np.zeros(rows, bool) if dates is None else np.append(False, dates[1:] < dates[:-1])
    is_stacked = (starts.sum() + 1) * _FEWEST_IN_A_UNIT <= rows
    return np.cumsum(starts & is_stacked)


def _in_order(
    positions: Array, dates: Array | None, unit_starts: Sequence[int]
) -> tuple[Array, Array]:
    """The order of the rows, by unit and then by time, and the unit of each in that order."""
    if not unit_starts:
        order = time_order(len(positions), dates)
        return order, _units_by_dates(len(order), None if dates is None else dates[order])
    units = np.searchsorted(unit_starts, positions, "right")
    rows_of_units = np.split(np.arange(len(units)), np.flatnonzero(np.diff(units)) + 1)
    order = np.concatenate(
        [
            rows[time_order(len(rows), None if dates is None else dates[rows])]
            for rows in rows_of_units
        ]
    )
    return order, units[order]


def _order_doubts(dates: Array | None, follows: Array, positions: Array) -> list[Notice]:
    """`follows` says for each row but the first whether it has the unit of the one before."""
    if dates is None:
        is_sound, why = np.all(np.abs(np.diff(positions)) <= _LONGEST_PAUSE), "There are no dates"
    else:
        steps = np.diff(dates)[follows]
        is_sound = np.all(steps[~np.isnat(steps)].astype(float) > 0)
        why = "Some dates repeat or are out of order"
    text = (
        f"{why}, so each change was taken from the row before it that is analysed. If the file has "
        "several units or periods, give each row its date and put each unit's rows together."
    )
    return [] if is_sound else [warning("time_order", text)]


def _gaps(dates: Array, follows: Array) -> list[Notice]:
    """Warn of changes that span far more time than the others do."""
    days = np.where(follows, np.diff(dates) / np.timedelta64(1, "D"), np.nan)
    if not np.any(days > 0):
        return []
    usual = np.quantile(days[days > 0], 0.75, method="lower")
    shortest_gap = _LONGEST_HOLIDAY if usual <= _LONGEST_WEEKEND else _LONG_STEP * usual
    if not len(gaps := np.flatnonzero(days > shortest_gap)):
        return []
    ends = np.datetime_as_string(dates, "D")
    spans = listing((f"from {ends[i]} to {ends[i + 1]} ({days[i]:,.0f} days)" for i in gaps), 3)
    text = (
        f"{'A change was' if len(gaps) == 1 else 'Changes were'} taken across a gap in the dates, "
        f"{spans}. Such a change is larger than the rest and can add a factor: choose a period "
        "without a gap."
    )
    return [warning("gap", text)]


def transformed(
    values: Array,
    codes: dict[str, int],
    positions: Array,
    dates: Array | None,
    wanted: Array,
    units: Notice | None,
) -> tuple[Array, Array, Sequence[Notice]]:
    """The transformed values, a mask of the wanted rows that lack earlier ones, and notices.

    `values` is (rows, variables), and `positions` are those of its rows in the file's table. A row
    that is not `wanted` serves only as the start of the next one's change. `units` is the notice,
    if any, whose rows each begin a unit.
    """
    order, unit_of = _in_order(positions, dates, units.rows if units else ())
    longest_lag = max(CODES[code].differences for code in codes.values())
    needed = np.convolve(wanted[order], np.ones(longest_lag + 1))[longest_lag:] > 0
    series, changed = np.where(needed[:, None], values[order], np.nan), np.empty_like(values)
    _check_domain(series, codes, positions[order])
    for j, code in enumerate(codes.values()):
        changed[order, j] = _transformed(series[:, j], code)
    index_in_unit = np.arange(len(order)) - np.searchsorted(unit_of, unit_of)
    is_lost = np.zeros(len(values), bool)
    is_lost[order] = (index_in_unit < longest_lag) & wanted[order]
    text = f"Analysed {described(codes)}"
    if dates is None:
        text += ", taking the first row for the earliest since there are no dates"
    elif np.any(order != np.arange(len(order))):
        text += ", in the order of the dates"
    if is_lost.any():
        n_units = len(np.unique(unit_of[wanted[order]]))
        each = f" of each of the {n_units} units that the file stacks" if n_units > 1 else ""
        text += (
            f". That leaves out the earliest {plural(longest_lag, 'row').removeprefix('1 ')}{each}"
        )
    dates, follows = None if dates is None else dates[order], index_in_unit[1:] > 0
    notices = [
        Notice("without_earlier", f"{text}.", rows=tuple(positions[is_lost])),
        *_order_doubts(dates, follows, positions[order]),
    ]
    if dates is not None and longest_lag:
        notices += _gaps(dates, follows & wanted[order][1:])
    return changed, is_lost, notices
