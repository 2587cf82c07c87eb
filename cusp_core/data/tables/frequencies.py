"""Tables with a row for each pattern of answers, and the number of people who gave it."""

import re

import numpy as np

from cusp_core.data.tables.table import Column, Table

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
