"""Where the table lies in a grid: title, names, further header rows, data and footer."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow.compute as pc

from cusp_core.arrays import Array
from cusp_core.data.limits import MIN_COLUMNS
from cusp_core.data.options import ReadOptions
from cusp_core.data.tables import printed
from cusp_core.data.tables.codes import is_row_of_codes, keep_na_among_codes, transformation_codes
from cusp_core.data.tables.grid import Grid
from cusp_core.data.tables.headings import (
    FILLER,
    Rows,
    are_item_numbers,
    names_and_wordings,
    row_of_headings,
    shown,
)
from cusp_core.data.tables.numbers import MISSING, is_number, is_word, parse_columns
from cusp_core.data.tables.summary_rows import skipped_at_the_end
from cusp_core.data.tables.table import Table
from cusp_core.errors import InputError
from cusp_core.wording.notices import Notice
from cusp_core.wording.text import listing, plural, quoted

_SAMPLE_ROWS = 60  # at each end of the file, from which header and footer are guessed
_MOST_EXTRA_HEADERS = 3
_SUMMARY_LABEL = re.compile(r"(totals?|sum|means?|average|sd|std\.? ?dev\w*\.?):?", re.IGNORECASE)


def _title_rows(rows: Rows) -> int:
    """The number of leading rows that are a title (few cells, some of them words) or comments."""
    filled = [sum(map(bool, row)) for row in rows]
    for position, row in enumerate(rows[:-1]):
        following = filled[position : position + 3]
        triangle = np.all(np.diff(following) == 1) and any(map(is_number, row))
        sparse = 2 * filled[position] <= max(filled) and any(map(is_word, row)) and not triangle
        comment = row[0].startswith("#") and filled[position] != filled[-1] and is_word(row[0])
        # A title in a file split at spaces has many cells, but names follow it.
        next_is_wider = filled[position] < filled[position + 1] and not any(
            map(is_number, row + rows[position + 1])
        )
        if not (sparse or comment or (next_is_wider and _words_over_numbers(rows[position + 1 :]))):
            return position
    return 0


def _numeric_columns(body: Rows) -> list[int]:
    columns = zip(*body[:30], strict=True)
    return [j for j, c in enumerate(columns) if sum(map(is_number, c)) > sum(map(is_word, c))]


def _words_over_numbers(rows: Rows) -> bool:
    """Whether the first row has words above most columns of numbers."""
    numeric = _numeric_columns(rows[1:])
    cells = [rows[0][j] for j in numeric if rows[0][j]]
    return 2 * sum(map(is_word, cells)) > len(cells) and 2 * len(cells) > len(numeric)


def _is_header(rows: Rows) -> bool:
    first, body = rows[0], rows[1:]
    cells = [cell for cell in first if cell]
    if len(cells) > 2 and all(re.fullmatch("[0-9]{1,9}", cell) for cell in cells):
        counts_up = np.all(np.diff([int(cell) for cell in cells]) == 1)
        unlike_data = len(cells) > 5 or not first[0] or any("." in "".join(row) for row in body)
        return bool(counts_up and (unlike_data or cells[0] == "0" or int(cells[0]) > 1000))
    numbers = [cell for cell in cells if is_number(cell)]
    if are_item_numbers(numbers):
        worded_first = any(is_word(first[j]) for j in _numeric_columns(body))
        whole = not any(re.search(r"\d[.,]\d", cell) for row in body for cell in row)
        if worded_first or len(numbers) > 5 or (whole and re.search(r"\d[.,]\d", numbers[0])):
            return True
    if _words_over_numbers(rows):
        return True
    # Above worded answers, names are the cells that never come again.
    never_recurs = [
        is_word(c) and all(c != row[j] for row in body) for j, c in enumerate(first) if c
    ]
    return 2 * sum(never_recurs) > len(never_recurs)


def _asks_questions(body: Rows) -> bool:
    """Whether, above columns of a few repeated words, the first row has words that never recur."""
    below = [[cell for cell in column if cell] for column in zip(*body[1:], strict=True)]
    worded = [j for j, c in enumerate(below) if c and is_word(c[0]) and 3 * len(set(c)) <= len(c)]
    answers = {cell for j in worded for cell in below[j]}
    never_recurs = [is_word(body[0][j]) and body[0][j] not in answers for j in worded]
    return (
        len(never_recurs) >= 3
        and sum(never_recurs) > 0.8 * len(never_recurs)
        and 2 * len(never_recurs) >= len(below) / 2
    )


def _wordings(grid: Grid, positions: Array) -> list[str]:
    """Each column's wording from the further header rows, without fillers such as "Response"."""
    rows = [list(map(shown, row)) for row in grid.rows(positions[:_MOST_EXTRA_HEADERS])]
    rows = [row for row in rows if not any(map(is_number, row))]
    return [
        next((row[j] for row in rows if row[j] and not FILLER.fullmatch(row[j])), "")
        for j in range(len(grid.columns))
    ]


def _comes_again(row: list[str], cases: Rows) -> bool:
    """Whether most of the row's words recur in the cases, as when "Never" ends a numeric scale."""
    words = [(j, cell) for j, cell in enumerate(row) if is_word(cell)]
    recurs = [sum(cell == case[j] for case in cases) > 1 for j, cell in words]
    return 2 * sum(recurs) > len(recurs)


def _holds_transformations(rows: Rows) -> bool:
    codes = transformation_codes(rows)
    return sum(map(bool, codes)) >= max(MIN_COLUMNS, 0.8 * len(codes) - 1)


def _extra_header_rows(body: Rows) -> int:
    """Rows under the names that hold question texts, units, codes or Qualtrics' import ids."""
    for position, row in enumerate(body[:_MOST_EXTRA_HEADERS]):
        if any('"ImportId"' in cell for cell in row):
            return position + 1
    extra, cases = 0, body[_MOST_EXTRA_HEADERS:]
    while extra < min(_MOST_EXTRA_HEADERS, len(body) - 2) and (
        (_words_over_numbers(body[extra:]) and not _comes_again(body[extra], cases))
        or is_row_of_codes(body[extra], cases)
        or _holds_transformations(body[extra : extra + 2])
    ):
        extra += 1
    return extra or int(_asks_questions(body))


def _footer_rows(grid: Grid, positions: Array) -> int:
    """The number of closing rows that are notes or totals."""
    rows = grid.rows(positions[-_SAMPLE_ROWS:])
    width = int(grid.filled.max())
    for count, row in enumerate(reversed(rows)):
        words = [(j, cell) for j, cell in enumerate(row) if is_word(cell)]
        n_numbers = sum(map(is_number, row))
        has_answers = any(pc.sum(pc.equal(grid.columns[j], cell)).as_py() > 1 for j, cell in words)
        short = grid.lengths[positions[-1 - count]] < np.median(grid.lengths[positions])
        sparse = len(words) <= max(1, width // 2) or short
        is_note = words and not has_answers and sparse and n_numbers < len(words)
        labelled = words and not has_answers and _SUMMARY_LABEL.fullmatch(words[0][1])
        if not (is_note or (labelled and _unlike_the_cases(row, rows))):
            return count
    return 0


def _unlike_the_cases(row: list[str], rows: Rows) -> bool:
    """Whether at least half of the row's numbers occur in no other row of their columns. A label
    alone proves nothing, since "SD" may be an answer or a state."""
    others = [other for other in rows if other is not row]
    is_unique = [all(c != other[j] for other in others) for j, c in enumerate(row) if is_number(c)]
    return 2 * sum(is_unique) >= len(is_unique)


def _names(grid: Grid, header: int, body: Array) -> list[str]:
    names = [shown(cell) for cell in grid.row(header)]
    length = int(grid.lengths[header])
    if length >= len(names):
        return names
    longer = np.zeros(len(body), bool)
    for column in grid.columns[length:]:
        longer |= pc.binary_length(column).to_numpy()[body] > 0
    labels = grid.columns[0].take(body[:_SAMPLE_ROWS]).to_pylist()
    triangle = len(body) == length and all(map(is_word, labels))
    row_names = (triangle or grid.lengths[body].min() > length) and len(set(labels)) == len(labels)
    if longer.any() and row_names and grid.lengths[body].max() == length + 1:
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
    upper = row_of_headings(head)
    if upper is not None and stated in (None, positions[upper + 1] + 1):
        return int(positions[upper + 1]) + 1, int(positions[upper])
    if stated is not None:
        return stated, max(stated - 1, 0)
    title = _title_rows(head)
    return int(positions[title]) + 1 if _is_header(head[title:]) else 0, int(positions[title])


def _find_layout(grid: Grid, positions: Array, options: ReadOptions) -> _Layout:
    header, start = _find_header(grid, positions, options.header)
    below = positions[positions >= max(start, header)]
    if options.first_row:
        skipped = int(np.sum(below < options.first_row - 1))
    else:
        skipped = _extra_header_rows(grid.rows(below[:_SAMPLE_ROWS])) if header else 0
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
    if _holds_transformations(grid.rows(layout.further_header)):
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
            return [Notice("reading", text, remedy=remedy, action=f"Start at row {position + 1}")]
    return [Notice("reading", text) for text in texts]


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
    notes, footer = _layout_notes(grid, layout), _describe(grid, layout.footer, "a footer")
    further_header = _further_header_notices(grid, layout, guessed=not options.first_row)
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
    table.notices += further_header
    table.note(*number_notes)
    keep_na_among_codes(table, list(cells.values()))
    if footer and options.last_row is None:
        table.notices.append(skipped_at_the_end(footer[0], int(positions[-1]) + 1))
    elif footer:
        table.note(f"{plural(len(layout.footer), 'row')} after row {options.last_row:,} skipped.")
    return table
