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
from cusp_core.data.limits import MIN_COLUMNS, MIN_ROWS
from cusp_core.data.tables.numbers import as_number
from cusp_core.data.tables.table import Column, Table
from cusp_core.wording.text import listing

MOST_CELLS = 150_000
Rows = list[list[str]]
_LABEL_COLUMNS = 3
_DASH = re.compile(r"[-–—_−]*|[xX.]")
_NUMBER_TAG = re.compile(r"[(\[]?,?(\d{1,3})[,.]?[)\]]?")
_NUMBERED_NAME = re.compile(r"\(?(\d{1,3})(?:[.):]\s*|\s+)([^\W\d].*)")
_STATISTIC = re.compile(
    r"(?i)m|means?|s\.?d\.?|std.*|standard dev.*|[αω]|alpha|omega|cronbach.*|reliab.*|ave|cr|skew.*"
)
_STATED_N = re.compile(r"(?<![^\W_])[Nn]\s*=\s*(\d{1,3}(?:[,. ]\d{3})+|\d+)(?![.,]?\d)")


@dataclass
class _Found:
    names: dict[str, str] = field(default_factory=dict)  # key → name, in the order of the rows
    cells: dict[tuple[str, str], str] = field(default_factory=dict)
    sizes: list[float] = field(default_factory=list)
    unused_rows: int = 0


def stated_n(texts: list[str]) -> int | None:
    """Such as "Note. N = 250", if there is just one."""
    found = {int(re.sub(r"\D", "", size)) for text in texts for size in _STATED_N.findall(text)}
    return found.pop() if len(found) == 1 and min(found) >= MIN_ROWS else None


def _is_text(cell: str) -> bool:
    return not _DASH.fullmatch(cell) and bool(np.isnan(as_number(cell)))


def _named_header(row: list[str], at: int, labels: Counter[str]) -> dict[int, str]:
    if not all(_is_text(cell) for cell in row if cell):
        return {}
    places = {j: cell for j, cell in enumerate(row) if labels[cell] > (j == at)}
    if places and min(places) == at and row[at + 1 : at + 2] == [""]:
        # Alone on its line, a name heads a last block; beside empty cells it begins an empty row.
        return {at + 1: row[at]} if len(places) == 1 else {}
    # Split at spaces, a header has lost the blank above the labels.
    shift = max(at + 1 - min(places, default=at + 1), 0)
    return {j + shift: name for j, name in places.items()}


def _numbered_header(row: list[str], at: int, first: int) -> dict[int, str]:
    tags = {j: int(tag[1]) for j, cell in enumerate(row) if (tag := _NUMBER_TAG.fullmatch(cell))}
    others = (cell for j, cell in enumerate(row) if cell and j not in tags)
    counts_on = list(tags.values()) == list(range(first, first + len(tags)))
    if len(tags) < 2 or not counts_on or not all(map(_is_text, others)):
        return {}
    shift = max(at + 1 - min(tags), 0)
    return {j + shift: str(number) for j, number in tags.items()}


def _numbered_label(row: list[str], at: int, position: int) -> tuple[str, str]:
    """A row's key and name."""
    if named := _NUMBERED_NAME.fullmatch(row[at]):
        return str(int(named[1])), named[2]
    if tag := _NUMBER_TAG.fullmatch(row[at]):
        return tag[1], f"V{tag[1]}"
    before = _NUMBER_TAG.fullmatch(row[at - 1]) if at else None
    return before[1] if before else str(position), row[at]


def _gather(rows: Rows, at: int, numbered: bool) -> _Found:
    """With the rows' labels in column `at`. Of several entries for a pair, the first counts."""
    found, labels = _Found(), Counter(row[at] for row in rows if _is_text(row[at]))
    header: dict[int, str] = {}
    columns: set[str] = set()
    size_column = None
    seen: dict[str, int] = {}
    for row in rows:
        new = (
            _numbered_header(row, at, len(columns) + 1)
            if numbered
            else _named_header(row, at, labels)
        )
        if set(new.values()) - columns and (header or len(new) > 1):
            header, columns = new, columns | set(new.values())
            size_column = next(
                (j for j, cell in enumerate(row) if cell in ("n", "N") and j not in new), None
            )
            continue
        entries = {key: row[j] for j, key in header.items() if j < len(row)}
        numbers = [x for x in map(as_number, entries.values()) if not np.isnan(x)]
        if not header or not (
            any(entries.values()) or any(row[at + 1 :]) or _NUMBERED_NAME.fullmatch(row[at])
        ):
            continue
        if {"N", "n"} & set(row[:_LABEL_COLUMNS]) and min(numbers, default=0) >= MIN_ROWS:
            found.sizes += numbers
        elif _is_text(row[at]) or (numbered and row[at].startswith("[")):
            position = seen.setdefault(row[at], len(seen) + 1)
            key, name = _numbered_label(row, at, position) if numbered else (row[at], row[at])
            found.names.setdefault(key, name)
            for other, cell in entries.items():
                found.cells.setdefault((key, other), cell)
            found.sizes += [as_number(row[size_column])] if size_column else []
        else:
            found.unused_rows += bool(numbers)

    def in_matrix(key: str) -> bool:
        """A lower triangle may leave out its last column, which holds only the diagonal."""
        is_next = key == str(len(columns) + 1) if numbered else False
        own = [as_number(found.cells.get((key, other), "")) for other in columns]
        return key in columns or (
            is_next and all(abs(x) <= 1 for x in own) and _lacks_last(found, columns)
        )

    kept = {key: name for key, name in found.names.items() if in_matrix(key)}
    found.unused_rows += len(found.names) - len(kept)
    found.names = kept
    return found


def _lacks_last(found: _Found, columns: set[str]) -> bool:
    """Whether the row after the last column's is a variable, and no row of means or alphas."""
    name = found.names[str(len(columns) + 1)]
    return not _STATISTIC.fullmatch(name)


def _candidates(rows: Rows) -> Iterator[tuple[_Found, bool]]:
    for numbered in (False, True):
        for at in range(min(_LABEL_COLUMNS, len(rows[0]))):
            found = _gather(rows, at, numbered)
            size = len(found.names)
            if size >= MIN_COLUMNS and found.unused_rows <= 2 * size + 12:
                yield found, numbered


def _is_matrix(values: Array, numbered: bool, marked_diagonal: bool) -> bool:
    """Names on both sides prove it. Numbers head raw data too, so then the cells must."""
    above, below = (
        values[np.triu_indices(len(values), 1)],
        values.T[np.triu_indices(len(values), 1)],
    )
    either = np.where(np.isnan(above), below, above)
    if np.isnan(either).mean() > 0.25:
        return False
    if not numbered:
        return True
    alike = np.mean(~(np.abs(above - below) > 0.011))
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
    is_small = np.nanmax(np.abs(values)) <= 1 and not np.any(np.diag(values) < 0.4)
    return bool(is_small and (starred or any(_marked_diagonal(text))))


def _has_other_numbers(rows: Rows, text: Rows) -> bool:
    others = {cell for row in rows for cell in row} - {cell for row in text for cell in row}
    return any(not _is_text(cell) and "." in cell.strip(".") for cell in others)


def _as_table(found: _Found, values: Array, rows: Rows) -> Table:
    names = list(found.names.values())
    labels = Column("", np.full(len(names), np.nan), pd.Series(names, dtype="str"), unnamed=True)
    columns = [Column(name, column) for name, column in zip(names, values.T, strict=True)]
    sizes = [size for size in found.sizes if size >= MIN_ROWS]
    n = int(min(sizes)) if sizes else stated_n([" ".join(row) for row in rows])
    return Table([labels, *columns], np.arange(1, len(names) + 1), stated_n=n)


def printed_matrix(rows: Rows, as_it_is: bool) -> Table | None:
    """A plain matrix with names on both sides. `as_it_is` keeps what stands on the diagonal."""
    for found, numbered in _candidates(rows):
        names = list(found.names.values())
        text = [[found.cells.get((row, key), "") for key in found.names] for row in found.names]
        if len(set(names)) < len(names) or any(_is_text(cell) for row in text for cell in row):
            continue
        values, notes = _numbers(text), []
        if not _is_matrix(values, numbered, all(_marked_diagonal(text))) or _slipped(values):
            continue
        if not as_it_is and _is_styled_as_correlations(text, values):
            if np.any(np.diag(values) < 1):
                notes.append("The diagonal holds reliabilities or the like, so it was set to 1.")
            np.fill_diagonal(values, 1)
        if found.unused_rows or _has_other_numbers(rows, text):
            notes.append(f"Only the entries of {listing(names)} were taken from the printed table.")
        table = _as_table(found, values, rows)
        table.note(*notes)
        return table
    return None


def _slipped(values: Array) -> bool:
    """An upper triangle that lost its leading blanks, which the plain reader puts back."""
    return np.array_equal(np.isnan(values), np.tri(len(values), k=-1, dtype=bool)[:, ::-1])
