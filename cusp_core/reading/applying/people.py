"""What the columns beside the items say of each row: whether it is kept, its group, its weight."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from cusp_core.arrays import Array
from cusp_core.errors import InputError, unknown_name
from cusp_core.reading.applying.cells import categories
from cusp_core.reading.columns.dates import dates_of
from cusp_core.reading.columns.screening import YEARS
from cusp_core.reading.tables.numbers import as_number
from cusp_core.reading.tables.table import Column, Table
from cusp_core.wording.text import listing, plural, quoted

MOST_GROUPS = 50
_DATE = r"\d{4}(?:-\d\d){0,2}"
_PERIOD = re.compile(f"({_DATE})?:({_DATE})?")
_TRUTH_VALUES = {"false": "0", "true": "1"}


def value_range(value: str) -> tuple[float, float]:
    """The ends of a range such as "5", "18:30" or "50:". An end that is no number is NaN."""
    low, colon, high = value.partition(":")
    if not colon:
        return as_number(low), as_number(low)
    return as_number(low) if low else -np.inf, as_number(high) if high else np.inf


def _in_period(column: Column, value: str) -> Array | None:
    """A mask of the rows in a period, such as "1995", "1990:2007" or "2021-06:", with the whole of
    each end included. None unless `value` is one, and the column has dates other than years."""
    ends = _PERIOD.fullmatch(f"{value}:{value}" if re.fullmatch(_DATE, value) else value)
    has_years = not len(column.words) and not np.any(column.numbers > YEARS[1])
    if not ends or has_years or (dates := dates_of(column)) is None:
        return None
    try:
        first, last = np.datetime64(ends[1] or "0001"), np.datetime64(ends[2] or "9999")
    except ValueError:
        raise InputError(
            f"{quoted(value)} is no range of dates: write 2021-06-01:2022-05-31."
        ) from None
    return (dates >= first) & (dates < last + 1)


def _matching(column: Column, value: str) -> Array:
    if (in_period := _in_period(column, value)) is not None:
        return in_period
    wanted, known = " ".join(value.casefold().split()), categories(column)
    for cells in (known, column.text()):
        if (same := (cells.astype("str").str.casefold() == wanted).to_numpy(bool)).any():
            return same
    if "," in value:
        return np.any([_matching(column, part.strip()) for part in value.split(",")], axis=0)
    low, high = value_range(_TRUTH_VALUES.get(wanted, value))
    same = (column.numbers >= low) & (column.numbers <= high)
    if same.any() or (":" in value and not np.isnan([low, high]).any()):
        return same
    raise unknown_name(f"value of {quoted(column.name)} called", value, known.value_counts().index)


def rows_where(columns: Sequence[Column], where: Mapping[str, Sequence[str]]) -> Array:
    """A mask of the rows that meet `where`. `columns` are those that it names, with their missing
    codes blanked."""
    matches = [[_matching(column, value) for value in where[column.name]] for column in columns]
    is_kept = np.all([np.any(any_of, axis=0) for any_of in matches if any_of], axis=0)
    if not is_kept.any():
        raise InputError(f"In no row is it true that {condition(where)}: ask for less.")
    return np.broadcast_to(is_kept, len(columns[0].numbers))


def condition(where: Mapping[str, Sequence[str]]) -> str:
    def in_words(value: str) -> str:
        low, _, high = value.partition(":")
        if ":" not in value or (
            np.isnan(value_range(value)).any() and not _PERIOD.fullmatch(value)
        ):
            return quoted(value)
        return " ".join(f"{word} {end}" for word, end in (("from", low), ("up to", high)) if end)

    return listing(
        f"{name} is {' or '.join(map(in_words, values))}" for name, values in where.items()
    )


def held_out_rows(rows: int, share: float | None, seed: int) -> Array:
    """A mask of the held-out rows. They are drawn by position in the table, so that no choice of
    items or people changes them."""
    if not share:
        return np.zeros(rows, bool)
    return np.random.default_rng(seed).permutation(rows) < round(rows * share)


def group_labels(column: Column, is_kept: Array) -> list[str]:
    labels = categories(column).fillna("").astype("str")
    n_groups = labels[is_kept & (labels != "").to_numpy()].nunique()
    if not 2 <= n_groups <= MOST_GROUPS:
        raise InputError(
            f"{quoted(column.name)} has {plural(n_groups, 'value')} in the rows that are used: to "
            f"compare groups, choose a column with 2 to {MOST_GROUPS}."
        )
    return labels.tolist()


def weights_of(column: Column, table: Table) -> Array:
    """Each row's sampling weight, or 0 if it has none."""
    wrong = (column.numbers < 0) | (column.numbers > 1e100)
    wrong[column.words.index] = True
    if wrong.any():
        raise InputError(
            f"{quoted(column.name)} cannot give the weights, since each must be a number from 0: "
            f"correct {table.rows_named(np.flatnonzero(wrong))}."
        )
    return np.nan_to_num(column.numbers)
