"""The column that says when each row was observed."""

import re
import warnings
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from cusp_core.arrays import Array
from cusp_core.data.columns.screening import words_of
from cusp_core.data.tables.table import Column

_NAMED_AS_TIME = re.compile(
    r"\b(\w*date|datum|fecha|time|period|year|jahr|quarter|month|week|day|y{2,4}m{1,2}d{0,2})\b"
)
_YEARS = 1600, 2200  # numbers outside this range are not read as years
_PERIOD = r"^(\d{4})\s?[-:/. ]?\s?([QqMm]?)(\d{1,2})$"  # 2001Q3, 2001M07, 2001-07
_SAMPLE_ROWS = 50
_MOST_UNDATED = 0.1  # of the rows; a column with more undated rows does not date them


def _is_named_as_time(column: Column) -> bool:
    return bool(_NAMED_AS_TIME.search(words_of(column.name)))


def _parsed(text: pd.Series, pattern: str | None, day_first: bool = False) -> Array:
    with warnings.catch_warnings(action="ignore"):  # pandas says which order it took
        dates = pd.to_datetime(text, "coerce", day_first, utc=True, format=pattern)
    return dates.dt.tz_localize(None).to_numpy("datetime64[s]")


def _from_numbers(column: Column) -> Iterator[Array]:
    """Readings of numbers as dates: years, perhaps with a fraction, or digits such as 200107 and
    20010731."""
    low, high = np.nanmin(column.numbers), np.nanmax(column.numbers)
    if _YEARS[0] <= low <= high <= _YEARS[1]:
        months = np.round((column.numbers - 1970) * 12)
        yield np.datetime64("1970-01") + months.astype("timedelta64[M]")
    for shift, pattern in ((1e2, "%Y%m"), (1e4, "%Y%m%d")):
        if _YEARS[0] <= low / shift <= high / shift <= _YEARS[1]:
            yield _parsed(column.text(), pattern)


def _from_periods(text: pd.Series) -> Array:
    year, unit, number = (part for _, part in text.str.extract(_PERIOD).items())
    number = number.astype(float)
    are_quarters = unit.str.lower().eq("q").any() or (number.max() == 4 and len(text) > 8)
    months = (year.astype(float) - 1970) * 12 + (number - 1) * (3 if are_quarters else 1)
    return np.datetime64("1970-01") + months.where(number <= 12).to_numpy().astype("timedelta64[M]")


def _from_text(column: Column) -> Iterator[Array]:
    head = column.words.head(_SAMPLE_ROWS)
    if head.str.fullmatch(_PERIOD).all():
        yield _from_periods(column.text())
    elif head.str.match(r"\d{4}-\d\d-\d\d").all():
        yield _parsed(column.text().str.replace(r"(Z|[+-]\d\d:\d\d)$", "", regex=True), "ISO8601")
    elif head.str.fullmatch(r"[A-Za-z]{3}-\d\d").all():
        yield _parsed(column.text(), "%b-%y")
    elif column.holds_dates or head.str.fullmatch(r"[A-Za-z]{3,9}[- ]\d{4}").all():
        yield from (_parsed(column.text(), None, day_first) for day_first in (False, True))


def _unevenness(dates: Array) -> tuple[int, float]:
    """The number of undated rows, and the spread of the intervals. Of the two readings of 1/2/2001,
    the wrong one leaves rows undated or jumps about."""
    steps = np.diff(dates[~np.isnat(dates)]).astype(float)
    return int(np.isnat(dates).sum()), float(steps.std()) if len(steps) else 0.0


def dates_of(column: Column) -> Array | None:
    """Each row's date as datetime64, NaT where it has none. None if the column holds no dates."""
    if len(column.words) > column.filled / 2:
        readings = _from_text(column)
    elif column.filled and (column.unnamed or _is_named_as_time(column)):
        readings = _from_numbers(column)
    else:
        return None
    dates = min(
        (reading.astype("datetime64[s]") for reading in readings), key=_unevenness, default=None
    )
    return dates if dates is not None and np.isnat(dates).mean() <= _MOST_UNDATED else None


def is_decimal_year(column: Column) -> bool:
    """Whether it holds years such as 2001.25, rising down the rows, which would otherwise pass for
    a measurement."""
    if not (column.is_numeric and _is_named_as_time(column) and np.any(column.numbers % 1 > 0)):
        return False
    return bool(np.all(np.diff(column.numbers) > 0)) and dates_of(column) is not None


def dating_column(columns: Sequence[Column]) -> str:
    """The name of the first column with the most distinct dates; empty if none has two."""
    dated = {column.name: dates for column in columns if (dates := dates_of(column)) is not None}
    distinct = {name: len(np.unique(dates)) for name, dates in dated.items()}
    return max((name for name in dated if distinct[name] > 1), key=distinct.__getitem__, default="")
