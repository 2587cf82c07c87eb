"""What a study's design says of each row: its group, its weight, and whether it is held out."""

import re
from collections.abc import Iterator

import numpy as np

from cusp_core.arrays import Array
from cusp_core.data.choosing.people import categories
from cusp_core.data.columns.screening import words_of
from cusp_core.data.dataset import Dataset
from cusp_core.data.options import ReadOptions
from cusp_core.data.tables.table import Column, Table
from cusp_core.errors import InputError, unknown_name
from cusp_core.notices import Notice
from cusp_core.text import plural, quoted

MOST_GROUPS = 50
_WEIGHT = re.compile(r"(?!.*\b(body|kg|lbs?|birth)\b)(.* )?(\w*(weights?|wg?h?t|gewicht)|w)( \w+)?")
_BODY_WEIGHTS = 30, 250  # in kilograms or pounds


def _column(table: Table, name: str) -> Column:
    columns = {column.name: column for column in table.columns}
    if name not in columns:
        raise unknown_name("column", name, columns)
    return columns[name]


def held_out_rows(rows: int, options: ReadOptions) -> Array:
    """By position in the table, so that no choice of items or people moves anyone."""
    order = np.random.default_rng(options.holdout_seed).permutation(rows)
    return order < round(rows * (options.holdout or 0))


def group_labels(table: Table, name: str, kept: Array) -> list[str]:
    labels = categories(_column(table, name)).fillna("").astype("str").str.strip()
    found = labels[kept & (labels != "").to_numpy()].nunique()
    if not 2 <= found <= MOST_GROUPS:
        raise InputError(
            f"{quoted(name)} has {plural(found, 'value')} in the rows that are used: to compare "
            f"groups, choose a column with 2 to {MOST_GROUPS}."
        )
    return labels.tolist()


def weights_of(table: Table, name: str) -> Array:
    """0 for a row that has none."""
    column = _column(table, name)
    wrong = (column.numbers < 0) | np.isinf(column.numbers) | (column.numbers > 1e100)
    wrong[column.words.index] = True
    if wrong.any():
        raise InputError(
            f"{quoted(name)} cannot give the weights, since each must be a number from 0: correct "
            f"{table.rows_named(np.flatnonzero(wrong))}."
        )
    return np.nan_to_num(column.numbers)


def looks_like_weights(column: Column) -> bool:
    if len(column.words) or not column.filled or not _WEIGHT.fullmatch(words_of(column.name)):
        return False
    low, middle, high = np.nanquantile(column.numbers, [0, 0.5, 1])
    is_body = _BODY_WEIGHTS[0] < middle < _BODY_WEIGHTS[1] and high < 4 * middle
    return bool(0 <= low < high and not is_body and np.any(np.nan_to_num(column.numbers) % 1))


def design_notes(data: Dataset) -> Iterator[Notice]:
    if data.held_rows:
        yield Notice(
            "holdout",
            f"Set {plural(len(data.held_rows), 'random row')} aside, to confirm the scales on. "
            "They play no part in the count or the loadings.",
        )
    for name in data.weights:
        yield Notice(
            "weights",
            f"Weighted by {quoted(name)}: the {data.n_rows:,} rows are worth "
            f"{data.effective_rows:,} unweighted ones.",
        )
    for name in data.groups:
        if empty := int(np.sum(data.row_groups == "")):
            yield Notice(
                "no_group",
                f"{quoted(name)} is empty in {plural(empty, 'row')}. Such rows count in the whole, "
                "and in no group.",
            )
