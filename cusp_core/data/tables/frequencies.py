"""Tables with a row for each pattern of answers, and the number of people who gave it."""

import re

import numpy as np

from cusp_core.data.limits import check_shape
from cusp_core.data.tables.table import Column, Table
from cusp_core.errors import InputError, unknown_name
from cusp_core.text import quoted

_COUNT = re.compile(
    r"(?i)f|n|freq\w*|counts?|cases|obs(erved)?|number|total|weights?|wt|anzahl|häufigkeit|frecuencia"
)
_MOST_PATTERNS = 20_000


def _holds_counts(column: Column) -> bool:
    return bool(np.all(column.numbers >= 0) and not np.any(column.numbers % 1))


def frequency_column(table: Table) -> str | None:
    """One that is named so and holds counts, beside short answers in which no pattern repeats."""
    for column in table.columns if len(table.row_numbers) <= _MOST_PATTERNS else ():
        if _COUNT.fullmatch(column.name) and _holds_counts(column):
            levels = (other.levels() for other in table.columns if other is not column)
            short = np.array([own for own in levels if own.max() < 7]).T
            is_skewed = column.numbers.max() > 3 * np.median(column.numbers)
            if is_skewed and short.ndim == 2 and len(np.unique(short, axis=0)) == len(short):
                return column.name
    return None


def repeat_rows(table: Table, name: str) -> None:
    columns = {column.name: column for column in table.columns}
    if name not in columns:
        raise unknown_name("column", name, columns)
    if not _holds_counts(columns[name]):
        raise InputError(
            f"{quoted(name)} cannot give the frequencies: each must be a whole number from 0."
        )
    counts = columns[name].numbers
    check_shape(int(counts.sum()), len(columns))
    table.note(
        f"Each of the {len(counts):,} rows counts as often as {quoted(name)} says, which makes "
        f"{counts.sum():,.0f} people."
    )
    table.keep_rows(np.repeat(np.arange(len(counts)), counts.astype(int)))
