"""Where the table lies in a grid: title, names, further header rows, data and footer."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow.compute as pc

from cusp_core.arrays import Array
from cusp_core.errors import InputError
from cusp_core.reading.limits import MIN_COLUMNS, MIN_ROWS
from cusp_core.reading.options import ReadOptions
from cusp_core.reading.tables import printed
from cusp_core.reading.tables.codes import keep_na_among_codes, transformation_codes
from cusp_core.reading.tables.grid import Grid
from cusp_core.reading.tables.header import (
    MOST_EXTRA_HEADERS,
    extra_header_rows,
    has_corner,
    holds_transformations,
    is_header,
    is_unlike_the_cases,
    row_of_import_ids,
    title_rows,
)
from cusp_core.reading.tables.headings import (
    FILLER,
    Rows,
    names_and_wordings,
    row_of_headings,
    shown,
)
from cusp_core.reading.tables.numbers import MISSING, is_number, is_word, parse_columns
from cusp_core.reading.tables.summary_rows import skipped_at_the_end
from cusp_core.reading.tables.table import Table
from cusp_core.wording.notices import Notice, warning
from cusp_core.wording.text import listing, plural, quoted

_SAMPLE_ROWS = 60  # at each end of the file, from which header and footer are guessed
_SUMMARY_LABEL = re.compile(r"(totals?|sum|means?|average|std\.? ?dev\w*\.?):?", re.IGNORECASE)


def _wordings(grid: Grid, positions: Array) -> list[str]:
    """Each column's wording from the further header rows, without fillers such as "Response"."""
    rows = [list(map(shown, row)) for row in grid.rows(positions[:MOST_EXTRA_HEADERS])]
    rows = [row for row in rows if not any(map(is_number, row))]
    return [
        next((row[j] for row in rows if row[j] and not FILLER.fullmatch(row[j])), "")
        for j in range(len(grid.columns))
    ]


def _is_labelled_summary(row: list[str]) -> bool:
    return bool(_SUMMARY_LABEL.fullmatch(next(filter(is_word, row), "")))


def _footer_rows(grid: Grid, positions: Array) -> int:
    """The number of closing rows that are notes or totals."""
    rows = grid.rows(positions[-_SAMPLE_ROWS:])
    width = int(grid.filled.max())
    for count, row in enumerate(reversed(rows)):
        words = [(j, cell) for j, cell in enumerate(row) if is_word(cell)]
        if not words or any(pc.sum(pc.equal(grid.columns[j], c)).as_py() > 1 for j, c in words):
            return count
        short = grid.lengths[positions[-1 - count]] < np.median(grid.lengths[positions])
        sparse = len(words) <= max(1, width // 2) or short
        is_note = sparse and sum(map(is_number, row)) < len(words)
        # Alone, "SD" may be an answer or a state.
        labelled = rows[-2 - count :][0] if words[0][1].casefold() == "sd" else row
        if not (is_note or (_is_labelled_summary(labelled) and _unlike_the_cases(row, rows))):
            return count
    return 0


def _unlike_the_cases(row: list[str], rows: Rows) -> bool:
    """Whether at least half of the row's numbers occur in no other row of their columns."""
    others = [other for other in rows if other is not row]
    is_unique = [all(c != other[j] for other in others) for j, c in enumerate(row) if is_number(c)]
    return 2 * sum(is_unique) >= len(is_unique)


def _has_row_names(grid: Grid, body: Array, n_names: int) -> bool:
    """Whether each row of the first table begins with a label of its own that has no name."""
    others = body[grid.lengths[body] != n_names + 1]
    if len(others) and not any(map(is_number, grid.row(others[0]))):  # another table begins
        body = body[: max(int(np.searchsorted(body, others[0])), MIN_ROWS)]
    labels = grid.columns[0].take(body[:_SAMPLE_ROWS]).to_pylist()
    triangle = len(body) == n_names and all(map(is_word, labels))
    return (triangle or grid.lengths[body].min() > n_names) and len(set(labels)) == len(labels)


def _names(grid: Grid, header: int, body: Array) -> list[str]:
    names = [shown(cell) for cell in grid.row(header)]
    length = int(grid.lengths[header])
    if length >= len(names):
        return names
    longer = np.zeros(len(body), bool)
    for column in grid.columns[length:]:
        longer |= pc.binary_length(column).to_numpy()[body] > 0
    if (
        longer.any()
        and grid.lengths[body].max() == length + 1
        and _has_row_names(grid, body, length)
    ):
        return ["", *names[:-1]]  # R writes no name above its row names
    if longer.any():
        row = body[np.argmax(longer)]
        raise InputError(
            f"Row {row + 1:,} has {grid.lengths[row]} cells but the header has {length} names: "
            "look there for a separator inside a cell, such as a decimal comma without quotes."
        )
    return names


def _outside(positions: Array, body: Array) -> Array:
    """The few rows around the data, where a note may stand."""
    return np.r_[positions[positions < body[0]][:10], positions[positions > body[-1]][:10]]


def _describe(grid: Grid, positions: Array, kind: str) -> list[str]:
    if not len(positions):
        return []
    text = quoted(" ".join(grid.row(positions[0])))
    rows = "Row" if len(positions) == 1 else "Rows"
    return [f"{rows} {listing(positions + 1)} skipped as {kind}: {text}."]


def _has_fractions(grid: Grid, positions: Array) -> bool:
    """Whether the table is short and has decimals: a cheap test that spares most raw data the
    search for a matrix."""
    narrow = len(positions) <= 40 * len(grid.columns) + 20
    return narrow and any(
        re.search(r"[.,]\d", cell) for row in grid.rows(positions[:20]) for cell in row
    )


@dataclass(frozen=True)
class _Layout:
    """The parts of a grid, each as the positions of its filled rows, from 0."""

    header: int  # the row of names, from 1; 0 for none
    headings: Array  # the row above it, where that has the questions or scales of its items
    title: Array
    further_header: Array
    body: Array
    footer: Array


def _find_header(grid: Grid, positions: Array, stated: int | None) -> tuple[int, int]:
    """The row of names, and the position at which the table starts."""
    head = grid.rows(positions[:_SAMPLE_ROWS])
    if stated is None and (import_ids := row_of_import_ids(head)):
        names = int(positions[max(import_ids - 2, 0)])  # the questions stand between them
        return names + 1, names
    upper = row_of_headings(head)
    if upper is not None and stated in (None, positions[upper + 1] + 1):
        return int(positions[upper + 1]) + 1, int(positions[upper])
    if stated is not None:
        return stated, max(stated - 1, 0)
    title = title_rows(head, grid.lengths[positions[:_SAMPLE_ROWS]])
    return int(positions[title]) + 1 if is_header(head[title:]) else 0, int(positions[title])


def _find_layout(grid: Grid, positions: Array, options: ReadOptions) -> _Layout:
    header, start = _find_header(grid, positions, options.header)
    below = positions[positions >= max(start, header)]
    if options.first_row:
        skipped = int(np.sum(below < options.first_row - 1))
    else:
        skipped = extra_header_rows(grid.rows(below[:_SAMPLE_ROWS])) if header else 0
    after_header = below[skipped:]
    if options.last_row:
        n_cases = int(np.sum(after_header < options.last_row))
    else:
        n_cases = len(after_header) - _footer_rows(grid, after_header) if len(after_header) else 0
    if not n_cases:
        raise InputError("The file has no rows of data: choose one with rows under the names.")
    title, headings = positions[positions < start], np.arange(start, header - 1)[:1]
    return _Layout(
        header, headings, title, below[:skipped], after_header[:n_cases], after_header[n_cases:]
    )


def _names_and_wordings(grid: Grid, layout: _Layout) -> tuple[list[str], list[str]]:
    if not layout.header:
        return [""] * len(grid.columns), [""] * len(grid.columns)
    names, below = (
        _names(grid, layout.header - 1, layout.body),
        _wordings(grid, layout.further_header),
    )
    if not len(layout.headings):
        return names, below
    names, above = names_and_wordings(grid.row(layout.headings[0]), names)
    return names, [
        from_heading or from_below for from_heading, from_below in zip(above, below, strict=True)
    ]


def _further_header_notices(grid: Grid, layout: _Layout, guessed: bool) -> list[Notice]:
    if holds_transformations(grid.rows(layout.further_header)):
        rows = listing(layout.further_header + 1)
        where = f"Row {rows} holds" if len(layout.further_header) == 1 else f"Rows {rows} hold"
        return [Notice("reading", f"{where} transformation codes, and no data.")]
    texts = _describe(grid, layout.further_header, "part of the header")
    for position in layout.further_header if guessed else ():
        if sum(map(is_number, grid.row(position))) >= MIN_COLUMNS:  # it could be a case after all
            text, remedy = (
                f"{texts[0]} If row {position + 1} is a case, start there.",
                {"first_row": int(position) + 1},
            )
            return [warning("reading", text, remedy=remedy, action=f"Start at row {position + 1}")]
    return [Notice("reading", text) for text in texts]


def _numbers_as_names(grid: Grid, layout: _Layout) -> list[Notice]:
    """Say so if the row of names is mostly numbers, and warn if it could as well be a case."""
    rows = grid.rows(np.r_[layout.header - 1, layout.body[:_SAMPLE_ROWS]])
    if len(layout.headings) or 2 * sum(map(is_number, rows[0])) <= len(rows[0]):
        return []
    text = f"The numbers in row {layout.header} were read as names. If they are a case, say so."
    is_sure = has_corner(rows) or is_unlike_the_cases(rows) or rows[0][:3] == ["0", "1", "2"]
    remedy = {"header": 0}
    return [Notice("reading", text, not is_sure, remedy=remedy, action="Read them as a case")]


def _footer_notice(grid: Grid, footer: Array) -> Notice:
    with_numbers = [row for row in grid.rows(footer) if any(map(is_number, row))]
    is_labelled = not with_numbers or _is_labelled_summary(with_numbers[0])
    text = _describe(grid, footer, "a footer")[0]
    return skipped_at_the_end(text, int(footer[-1]) + 1, is_labelled)


def _layout_notes(grid: Grid, layout: _Layout) -> list[str]:
    notes = _describe(grid, layout.title, "a title")
    notes += [
        f"Row {row + 1} was read as headings of the names below it." for row in layout.headings
    ]
    if not layout.header:
        notes.append("No row of names was found, so the columns are called V1, V2, …")
    if gaps := int(layout.body[-1] - layout.body[0] + 1 - len(layout.body)):
        notes.append(f"{plural(gaps, 'empty row')} skipped.")
    return notes


def _take_cells(grid: Grid, names: list[str], body: Array) -> dict[int, Any]:
    """The cells of each column that has a name or a value. Empties the grid, to free memory."""
    cells = {}
    for position, name in enumerate(names):
        column, grid.columns[position] = grid.columns[position].take(body), None
        if name or not MISSING.issuperset(column[:100].to_pylist()) or len(column.unique()) > 1:
            cells[position] = column
    return cells


def _printed_matrix(grid: Grid, positions: Array, options: ReadOptions) -> Table | None:
    whole_file = (options.header, options.first_row, options.last_row) == (None, None, None)
    small = len(positions) * len(grid.columns) <= printed.MOST_CELLS
    if whole_file and small and options.matrix is not False and _has_fractions(grid, positions):
        return printed.printed_matrix(grid.rows(positions), bool(options.matrix))
    return None


def table_from_grid(grid: Grid, options: ReadOptions, semicolons: bool = False) -> Table:
    positions, size = np.flatnonzero(grid.filled), len(grid.filled)
    if not len(positions):
        raise InputError("The file is empty: choose one that holds a table.")
    if options.header is not None and options.header > size:
        raise InputError(f"The file has only {size:,} rows, so none is row {options.header}.")
    if matrix := _printed_matrix(grid, positions, options):
        return matrix
    layout = _find_layout(grid, positions, options)
    header, body = layout.header, layout.body
    names, wordings = _names_and_wordings(grid, layout)
    notes = _layout_notes(grid, layout)
    notices = _numbers_as_names(grid, layout) if header and options.header is None else []
    notices += _further_header_notices(grid, layout, guessed=not options.first_row)
    if len(layout.footer) and options.last_row is None:
        notices.append(_footer_notice(grid, layout.footer))
    elif len(layout.footer):
        notes.append(f"{plural(len(layout.footer), 'row')} after row {options.last_row:,} skipped.")
    stated_n = printed.stated_n([" ".join(row) for row in grid.rows(_outside(positions, body))])

    codes = transformation_codes(grid.rows(layout.further_header))
    cells = _take_cells(grid, names, body)
    if empty := len(names) - len(cells):
        notes.append(f"{plural(empty, 'empty column')} without a name skipped.")
    columns, decimal, number_notes = parse_columns(
        [names[j] for j in cells], list(cells.values()), options.decimal, semicolons
    )
    for position, parsed in zip(cells, columns, strict=True):
        parsed.label = wordings[position]
        parsed.transform_code = codes[position] if codes else 0
        parsed.unnamed = parsed.unnamed and bool(header) and not parsed.label
    ends = {"first_row": int(body[0]) + 1, "last_row": int(body[-1]) + 1}
    table = Table(
        columns,
        body + 1,
        short_rows=np.flatnonzero(grid.lengths[body] <= max(cells, default=0)).tolist(),
        stated_n=stated_n,
        guesses={"decimal": decimal, "header": header} | ends,
    )
    table.note(*notes)
    table.notices += notices
    table.note(*number_notes)
    keep_na_among_codes(table, list(cells.values()))
    return table
