"""Tables with a row for each pattern of answers, and the number of people who gave it."""

import re

import numpy as np

from cusp_core.reading.tables.table import Column, Table

_COUNT = re.compile(
    r"(?i)f|n|freq\w*|counts?|cases|obs(erved)?|number|total|weights?|wt|anzahl|häufigkeit|frecuencia"
)
_MOST_PATTERNS = 20_000  # a longer table is not searched
_MOST_LEVELS = 7  # of a column that is part of the pattern
_PEAK_OVER_MEDIAN = 3  # the largest count must exceed this multiple of the median count


def _holds_counts(column: Column) -> bool:
    return bool(np.all(column.numbers >= 0) and not np.any(column.numbers % 1))


def frequency_column(table: Table) -> str | None:
    """The column that is named like a count and holds skewed counts, if no pattern of answers
    occurs twice in the columns that have few values."""
    for column in table.columns if len(table.row_numbers) <= _MOST_PATTERNS else ():
        if _COUNT.fullmatch(column.name) and _holds_counts(column):
            levels = (other.levels() for other in table.columns if other is not column)
            patterns = np.array([codes for codes in levels if codes.max() < _MOST_LEVELS]).T
            is_skewed = column.numbers.max() > _PEAK_OVER_MEDIAN * np.median(column.numbers)
            if (
                is_skewed
                and patterns.ndim == 2
                and len(np.unique(patterns, axis=0)) == len(patterns)
            ):
                return column.name
    return None
