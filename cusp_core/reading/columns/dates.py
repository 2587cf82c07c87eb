"""The column that says when each row was observed."""

import re
import warnings
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from cusp_core.arrays import Array
from cusp_core.reading.columns.screening import YEARS, words_of
from cusp_core.reading.tables.table import Column, Table

_NAMED_AS_TIME = re.compile(
    r"\b(\w*date|datum|fecha|time(stamp)?|period|year|jahr|quarter|month|week|day|epoch|unix"
    r"|y{2,4}m{1,2}d{0,2})\b"
)
_NAMED_AS_DATE = re.compile(r"\b(\w*date|datum|fecha|timestamp|epoch|unix)\b")
_PERIOD = r"^(\d{4})\s?[-:/. ]?\s?([QqMm]?)(\d{1,2})$"  # 2001Q3, 2001M07, 2001-07
_SAMPLE_ROWS = 50
_LEAST_YEARLY = 0.6  # of the steps; stacked units each start afresh
_MOST_UNDATED = 0.1  # of the rows; a column with more undated rows does not date them
_LATEST_YEAR = 2045  # that two digits can stand for
# Counts from an origin: the range of the numbers, the seconds in their unit, and the origin.
_COUNTS = (
    (3e3, 7e4, 86_400, "1899-12-30"),  # Excel's days
    (1e8, 4e9, 1, "1970-01-01"),  # Unix time
    (1e11, 4e12, 1e-3, "1970-01-01"),
)
_LONGER_STEPS = ((7, 7), (28, 33), (89, 94), (364, 367))  # in days: a week, month, quarter and year
_REGULAR, _FEWEST_STEPS = 0.9, 8  # the share of the steps that must be alike, and of how many


def is_named_as_time(column: Column) -> bool:
    return bool(_NAMED_AS_TIME.search(words_of(column.name)))


def _parsed(text: pd.Series, pattern: str | None, day_first: bool = False) -> Array:
    with warnings.catch_warnings(action="ignore"):  # pandas says which order it took
        dates = pd.to_datetime(text, "coerce", day_first, utc=True, format=pattern)
    return dates.dt.tz_localize(None).to_numpy("datetime64[s]", copy=True)


def _steps(dates: Array) -> Array:
    """The days from each dated row to the next."""
    return np.diff(dates[~np.isnat(dates)]) / np.timedelta64(1, "D")


def _follows_the_calendar(dates: Array) -> bool:
    """Whether the rows are working days, weeks, months, quarters or years apart. Steps of one day
    throughout show nothing, since the numbers of rows take those too."""
    steps = np.abs(_steps(dates))
    if len(steps) < _FEWEST_STEPS:
        return False
    if np.median(steps) == 1:
        return bool(np.mean(steps == 3) > 0.1 and np.mean(np.isin(steps, (1, 3, 4))) >= _REGULAR)
    return any(np.mean((low <= steps) & (steps <= high)) >= _REGULAR for low, high in _LONGER_STEPS)


def _from_counts(numbers: Array) -> Iterator[Array]:
    low, high = np.nanmin(numbers), np.nanmax(numbers)
    for least, most, seconds, origin in _COUNTS:
        if least <= low <= high <= most:
            yield np.datetime64(origin, "s") + np.round(numbers * seconds).astype("timedelta64[s]")


def _from_numbers(column: Column) -> Iterator[Array]:
    """Readings of numbers as dates: years, perhaps with a fraction; digits such as 200107 and
    20010731; and counts of days or seconds. The weaker the name, the more the values must show."""
    low, high = np.nanmin(column.numbers), np.nanmax(column.numbers)
    may_be_time = column.unnamed or is_named_as_time(column)
    if may_be_time and YEARS[0] <= low <= high <= YEARS[1]:
        months = np.round((column.numbers - 1970) * 12)
        yield np.datetime64("1970-01") + months.astype("timedelta64[M]")
    if not may_be_time and np.any(column.numbers[:_SAMPLE_ROWS] % 1 > 0):
        return
    for shift, pattern in ((1e2, "%Y%m"), (1e4, "%Y%m%d")):
        if YEARS[0] <= low / shift <= high / shift <= YEARS[1]:
            dates = _parsed(column.text(), pattern)
            if may_be_time or _follows_the_calendar(dates) or np.all(np.abs(_steps(dates)) == 1):
                yield dates
    is_named_as_date = _NAMED_AS_DATE.search(words_of(column.name))
    for dates in _from_counts(column.numbers):
        steps = np.unique(_steps(dates))
        runs_one_way = len(steps) and (steps[0] >= 0 or steps[-1] <= 0)
        is_clock = is_named_as_time(column) and runs_one_way and (high > 1e8 or len(steps) == 1)
        if is_named_as_date or is_clock or _follows_the_calendar(dates):
            yield dates


def _from_periods(text: pd.Series) -> Array:
    year, unit, number = (part for _, part in text.str.extract(_PERIOD).items())
    number = number.astype(float)
    are_quarters = unit.str.lower().eq("q").any() or (number.max() == 4 and len(text) > 8)
    months = (year.astype(float) - 1970) * 12 + (number - 1) * (3 if are_quarters else 1)
    return np.datetime64("1970-01") + months.where(number <= 12).to_numpy().astype("timedelta64[M]")


def _in_their_century(dates: Array) -> Array:
    """Place years of two digits: they begin after the longest run of years that none has or, if
    they fill a century, follow one another."""
    known = ~np.isnat(dates)
    if not known.any():
        return dates
    months = dates[known].astype("datetime64[M]")
    parsed = months.astype(int) // 12 + 1970
    used = np.unique(parsed % 100)
    if len(used) < 100:
        first = used[np.argmax(np.diff(used, prepend=used[-1] - 100))]
        years = first + (parsed - first) % 100
    else:
        years = np.unwrap(parsed % 100, period=100)
    years += (_LATEST_YEAR - years.max()) // 100 * 100
    dates[known] += (months + 12 * (years - parsed)).astype(dates.dtype) - months
    return dates


def _unevenness(dates: Array) -> tuple[int, float]:
    """The number of undated rows, and the spread of the intervals. Of the two readings of 1/2/2001,
    the wrong one leaves rows undated or jumps about."""
    in_file, in_time = _steps(dates), _steps(np.unique(dates))
    spread = in_file.std() + in_time.std() if len(in_time) else 0.0
    return int(np.isnat(dates).sum()), float(spread)


def _in_one_format(text: pd.Series) -> Array:
    """The dates of the cells that are written as most of them are."""
    filled = text.dropna()
    sample = filled.iloc[:: 1 + len(filled) // _SAMPLE_ROWS]

    def mostly(pattern: str) -> bool:
        return bool(sample.str.fullmatch(pattern).mean() > 0.5)

    if mostly(_PERIOD):
        return _from_periods(text).astype("datetime64[s]")
    if mostly(r"\d{4}-\d\d-\d\d.*"):
        return _parsed(text.str.replace(r"(Z|[+-]\d\d:\d\d)$", "", regex=True), "ISO8601")
    if mostly(r"[A-Za-z]{3}-\d\d"):
        return _in_their_century(_parsed(text, "%b-%y"))
    shapes = text.str.replace(r"\d+", "0", regex=True).str.replace(r"[^\W\d]+", "a", regex=True)
    alike = text.where(shapes == shapes.mode()[0])
    readings = [_parsed(alike, None, day_first) for day_first in (False, True)]
    if not mostly(r".*\d{4}.*"):
        # Cell by cell, an impossible month is taken for the day; that must count against the order.
        leading = pd.to_numeric(alike.str.extract(r"^(\d\d?)[-/.]\d")[0])
        readings = [_in_their_century(dates) for dates in readings[int(leading.max() > 12) :]]
    return min(readings, key=_unevenness)


def _from_text(column: Column) -> Iterator[Array]:
    """A spreadsheet often rewrites some dates, so those that are left over get a second format."""
    head = column.words.head(_SAMPLE_ROWS)
    periods = rf"{_PERIOD}|[A-Za-z]{{3}}-\d\d|[A-Za-z]{{3,9}}[- ]\d{{4}}"
    if not (column.holds_dates or head.str.fullmatch(periods).mean() > 0.5):
        return
    text = column.text()
    dates = _in_one_format(text)
    yield dates
    if not (left_over := np.isnat(dates) & text.notna().to_numpy()).any():
        return
    rest, numbers = text[left_over], column.numbers[left_over]
    if np.isnan(numbers).all():
        seconds = [_in_one_format(rest), *(_parsed(rest, None, first) for first in (False, True))]
    else:
        seconds = list(_from_counts(numbers))
    for second in seconds:
        both = dates.copy()
        both[left_over] = second
        yield both


def dates_of(column: Column) -> Array | None:
    """Each row's date as datetime64, NaT where it has none. None if the column holds no dates."""
    if not column.filled:
        return None
    is_text = len(column.words) > column.filled / 2
    readings = _from_text(column) if is_text else _from_numbers(column)
    dates = min(
        (reading.astype("datetime64[s]") for reading in readings), key=_unevenness, default=None
    )
    return dates if dates is not None and np.isnat(dates).mean() <= _MOST_UNDATED else None


def dates_in(table: Table, dated_by: str) -> Array | None:
    """The dates of the named column, or of a data frame's index; None for no name."""
    if table.index and table.index.name == dated_by:
        return dates_of(table.index)
    return dates_of(table.column(dated_by)) if dated_by else None


def numbers_are_dates(column: Column) -> bool:
    """Whether a column that would pass for a measurement holds dates. Years must run on from row
    to row, since they may be years of birth."""
    head = column.head(2000)
    if not (head.is_numeric and head.filled > 1):
        return False
    if np.nanmax(head.numbers) <= YEARS[1]:
        steps = np.diff(head.numbers)
        has_fractions = np.any(head.numbers % 1 > 0)
        runs_one_way = abs(np.sign(steps).sum()) == len(steps)
        is_yearly = not column.unnamed and np.mean(np.abs(steps) == 1) > _LEAST_YEARLY
        if not (runs_one_way if has_fractions else is_yearly):
            return False
    return dates_of(head) is not None


def dating_column(columns: Sequence[Column]) -> str:
    """The name of the first column with the most distinct dates; empty if none has two."""
    dated = {column.name: dates for column in columns if (dates := dates_of(column)) is not None}
    distinct = {name: len(np.unique(dates)) for name, dates in dated.items()}
    return max((name for name in dated if distinct[name] > 1), key=distinct.__getitem__, default="")
