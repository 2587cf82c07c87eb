"""Finding the matrix inside a printed table: APA's, SPSS's, or one that R wrapped in blocks.

Cells are found by their labels, so means, p-values and further blocks do no harm.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cusp_core.arrays import Array
from cusp_core.reading.limits import MIN_COLUMNS, MIN_ROWS
from cusp_core.reading.tables.matrix import lost_leading_blanks
from cusp_core.reading.tables.numbers import as_number
from cusp_core.reading.tables.table import Column, Table
from cusp_core.wording.text import listing

MOST_CELLS = 150_000  # a larger table is not searched for a matrix
Rows = list[list[str]]
_LABEL_COLUMNS = 3  # the rows' labels must be in one of the first so many columns
_DASH = re.compile(r"[-–—_−]*|[xX.]")
_NUMBER_TAG = re.compile(r"[(\[]?,?(\d{1,3})[,.]?[)\]]?")
_NUMBERED_NAME = re.compile(r"\(?(\d{1,3})(?:[.):]\s*|\s+)([^\W\d].*)")
_STATISTIC = re.compile(
    r"(?i)m|means?|s\.?d\.?|std.*|standard dev.*|[αω]|alpha|omega|cronbach.*|reliab.*|ave|cr|skew.*"
)
_STATED_N = re.compile(r"(?<![^\W_])[Nn]\s*=\s*(\d{1,3}(?:[,. ]\d{3})+|\d+)(?![.,]?\d)")
_MOST_BLANK = 0.25  # the share of the pairs of variables that may have no entry
_ROUNDING = 0.011  # mirrored entries may differ by one unit of the second decimal
_LEAST_RELIABILITY = 0.4  # a diagonal with a smaller entry is taken for variances


@dataclass
class _Entries:
    names: dict[str, str] = field(default_factory=dict)  # key → name, in the order of the rows
    cells: dict[tuple[str, str], str] = field(default_factory=dict)
    sizes: list[float] = field(default_factory=list)
    unused_rows: int = 0


def stated_n(texts: list[str]) -> int | None:
    """The sample size in a text such as "Note. N = 250", if just one size is stated."""
    sizes = {int(re.sub(r"\D", "", size)) for text in texts for size in _STATED_N.findall(text)}
    return sizes.pop() if len(sizes) == 1 and min(sizes) >= MIN_ROWS else None


def _is_text(cell: str) -> bool:
    return not _DASH.fullmatch(cell) and bool(np.isnan(as_number(cell)))


def _named_header(row: list[str], label_column: int, labels: Counter[str]) -> dict[int, str]:
    """Column → variable name, if the row repeats the labels of the rows; otherwise empty."""
    if not all(_is_text(cell) for cell in row if cell):
        return {}
    names = {j: cell for j, cell in enumerate(row) if labels[cell] > (j == label_column)}
    if names and min(names) == label_column and row[label_column + 1 : label_column + 2] == [""]:
        # Alone on its line, a name heads a last block; beside empty cells it begins an empty row.
        return {label_column + 1: row[label_column]} if len(names) == 1 else {}
    # Split at spaces, a header has lost the blank above the labels.
    shift = max(label_column + 1 - min(names, default=label_column + 1), 0)
    return {j + shift: name for j, name in names.items()}


def _numbered_header(row: list[str], label_column: int, first: int) -> dict[int, str]:
    """Column → variable number, if the row counts on from `first`; otherwise empty."""
    tags = {j: int(tag[1]) for j, cell in enumerate(row) if (tag := _NUMBER_TAG.fullmatch(cell))}
    others = (cell for j, cell in enumerate(row) if cell and j not in tags)
    counts_on = list(tags.values()) == list(range(first, first + len(tags)))
    if len(tags) < 2 or not counts_on or not all(map(_is_text, others)):
        return {}
    shift = max(label_column + 1 - min(tags), 0)
    return {j + shift: str(number) for j, number in tags.items()}


def _numbered_label(row: list[str], label_column: int, position: int) -> tuple[str, str]:
    """A row's key and name."""
    if named := _NUMBERED_NAME.fullmatch(row[label_column]):
        return str(int(named[1])), named[2]
    if tag := _NUMBER_TAG.fullmatch(row[label_column]):
        return tag[1], f"V{tag[1]}"
    before = _NUMBER_TAG.fullmatch(row[label_column - 1]) if label_column else None
    return before[1] if before else str(position), row[label_column]


def _gather(rows: Rows, label_column: int, numbered: bool) -> _Entries:
    """Collect the entries by row and column label. Of several for a pair, the first counts."""
    printed, labels = (
        _Entries(),
        Counter(row[label_column] for row in rows if _is_text(row[label_column])),
    )
    header: dict[int, str] = {}
    columns: set[str] = set()
    size_column = None
    label_positions: dict[str, int] = {}
    for row in rows:
        new_header = (
            _numbered_header(row, label_column, len(columns) + 1)
            if numbered
            else _named_header(row, label_column, labels)
        )
        if set(new_header.values()) - columns and (header or len(new_header) > 1):
            header, columns = new_header, columns | set(new_header.values())
            size_column = next(
                (j for j, cell in enumerate(row) if cell in ("n", "N") and j not in new_header),
                None,
            )
            continue
        entries = {key: row[j] for j, key in header.items() if j < len(row)}
        numbers = [x for x in map(as_number, entries.values()) if not np.isnan(x)]
        if not header or not (
            any(entries.values())
            or any(row[label_column + 1 :])
            or _NUMBERED_NAME.fullmatch(row[label_column])
        ):
            continue
        if {"N", "n"} & set(row[:_LABEL_COLUMNS]) and min(numbers, default=0) >= MIN_ROWS:
            printed.sizes += numbers
        elif _is_text(row[label_column]) or (numbered and row[label_column].startswith("[")):
            position = label_positions.setdefault(row[label_column], len(label_positions) + 1)
            key, name = (
                _numbered_label(row, label_column, position)
                if numbered
                else (row[label_column], row[label_column])
            )
            printed.names.setdefault(key, name)
            for other, cell in entries.items():
                printed.cells.setdefault((key, other), cell)
            printed.sizes += [as_number(row[size_column])] if size_column else []
        else:
            printed.unused_rows += bool(numbers)

    def in_matrix(key: str) -> bool:
        """A lower triangle may leave out its last column, which holds only the diagonal."""
        is_next = key == str(len(columns) + 1) if numbered else False
        row_values = [as_number(printed.cells.get((key, other), "")) for other in columns]
        return key in columns or (
            is_next and all(abs(x) <= 1 for x in row_values) and _is_last_variable(printed, columns)
        )

    variables = {key: name for key, name in printed.names.items() if in_matrix(key)}
    printed.unused_rows += len(printed.names) - len(variables)
    printed.names = variables
    return printed


def _is_last_variable(printed: _Entries, columns: set[str]) -> bool:
    """Whether the row that has no column is a last variable, and not a row of means or alphas."""
    name = printed.names[str(len(columns) + 1)]
    return not _STATISTIC.fullmatch(name)


def _candidates(rows: Rows) -> Iterator[tuple[_Entries, bool]]:
    for numbered in (False, True):
        for label_column in range(min(_LABEL_COLUMNS, len(rows[0]))):
            printed = _gather(rows, label_column, numbered)
            size = len(printed.names)
            if size >= MIN_COLUMNS and printed.unused_rows <= 2 * size + 12:
                yield printed, numbered


def _is_matrix(values: Array, numbered: bool, marked_diagonal: bool) -> bool:
    """Whether the entries form a matrix. Names on both sides are proof enough. Raw data may have
    numbered columns too, so under numbers the entries must look like correlations."""
    above, below = (
        values[np.triu_indices(len(values), 1)],
        values.T[np.triu_indices(len(values), 1)],
    )
    either = np.where(np.isnan(above), below, above)
    if np.isnan(either).mean() > _MOST_BLANK:
        return False
    if not numbered:
        return True
    alike = np.mean(~(np.abs(above - below) > _ROUNDING))
    return bool(
        np.nanmax(np.abs(either)) <= 1
        and np.mean(either % 1 > 0) > 0.5
        and (alike > 0.75 or marked_diagonal)
    )


def _numbers(text: Rows) -> Array:
    """Brackets mark a negative entry, but on the diagonal a reliability."""
    values = np.array([[as_number(cell) for cell in row] for row in text])
    values[np.array([[cell[:1] == "(" for cell in row] for row in text]) & (values > 0)] *= -1
    np.fill_diagonal(values, np.abs(np.diag(values)))
    return values


def _marked_diagonal(text: Rows) -> list[bool]:
    diagonal = (row[i] for i, row in enumerate(text))
    return [bool(_DASH.fullmatch(c) or c[0] in "([" or as_number(c) == 1) for c in diagonal]


def _is_styled_as_correlations(text: Rows, values: Array) -> bool:
    starred = any(re.search(r"\*|^[-−]?[.,]\d", cell) for row in text for cell in row)
    is_small = np.nanmax(np.abs(values)) <= 1 and not np.any(np.diag(values) < _LEAST_RELIABILITY)
    return bool(is_small and (starred or any(_marked_diagonal(text))))


def _has_other_numbers(rows: Rows, text: Rows) -> bool:
    others = {cell for row in rows for cell in row} - {cell for row in text for cell in row}
    return any(not _is_text(cell) and "." in cell.strip(".") for cell in others)


def _as_table(printed: _Entries, values: Array, rows: Rows) -> Table:
    names = list(printed.names.values())
    labels = Column("", np.full(len(names), np.nan), pd.Series(names, dtype="str"), unnamed=True)
    columns = [Column(name, column) for name, column in zip(names, values.T, strict=True)]
    sizes = [size for size in printed.sizes if size >= MIN_ROWS]
    n = int(min(sizes)) if sizes else stated_n([" ".join(row) for row in rows])
    return Table([labels, *columns], np.arange(1, len(names) + 1), stated_n=n)


def printed_matrix(rows: Rows, as_it_is: bool) -> Table | None:
    """The matrix in these rows, if any, as a plain table with names on both sides. `as_it_is` keeps
    the diagonal, which is otherwise set to 1 among correlations."""
    for printed, numbered in _candidates(rows):
        names = list(printed.names.values())
        text = [
            [printed.cells.get((row, key), "") for key in printed.names] for row in printed.names
        ]
        if len(set(names)) < len(names) or any(_is_text(cell) for row in text for cell in row):
            continue
        values, notes = _numbers(text), []
        if not _is_matrix(values, numbered, all(_marked_diagonal(text))):
            continue
        if lost_leading_blanks(values):  # `matrix.py` restores those
            continue
        if not as_it_is and _is_styled_as_correlations(text, values):
            if np.any(np.diag(values) < 1):
                notes.append("The diagonal holds reliabilities or the like, so it was set to 1.")
            np.fill_diagonal(values, 1)
        if printed.unused_rows or _has_other_numbers(rows, text):
            notes.append(f"Only the entries of {listing(names)} were taken from the printed table.")
        table = _as_table(printed, values, rows)
        table.note(*notes)
        return table
    return None
