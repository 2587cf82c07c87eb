"""The rows above the data: a title, the names, and further rows of questions or codes."""

import re

import numpy as np

from cusp_core.arrays import Array
from cusp_core.reading.limits import MIN_COLUMNS
from cusp_core.reading.tables.codes import is_row_of_codes, transformation_codes
from cusp_core.reading.tables.headings import Rows, are_item_numbers
from cusp_core.reading.tables.numbers import as_number, is_number, is_word
from cusp_core.reading.tables.table import DATE

MOST_EXTRA_HEADERS = 3
_MANY_ROWS = 20  # a number above so many empty cells is unlike them
_NEARLY_ALL = 0.8  # of the numbers in a first row must be unlike those below, for them to be names


def _numeric_columns(body: Rows) -> list[int]:
    columns = zip(*body[:30], strict=True)
    return [j for j, c in enumerate(columns) if sum(map(is_number, c)) > sum(map(is_word, c))]


def _words_over_numbers(rows: Rows) -> bool:
    """Whether the first row has words above most columns of numbers."""
    numeric = _numeric_columns(rows[1:])
    cells = [rows[0][j] for j in numeric if rows[0][j]]
    return 2 * sum(map(is_word, cells)) > len(cells) and 2 * len(cells) > len(numeric)


def title_rows(rows: Rows, lengths: Array) -> int:
    """The number of leading rows that are a title (few cells, some of them words) or comments.

    `lengths` counts each row's cells, empty ones too.
    """
    filled = [sum(map(bool, row)) for row in rows]
    for position, row in enumerate(rows[:-1]):
        following = filled[position : position + 3]
        triangle = np.all(np.diff(following) == 1) and any(map(is_number, row))
        sparse = 2 * filled[position] <= max(filled) and any(map(is_word, row)) and not triangle
        comment = row[0].startswith("#") and lengths[position] != lengths[-1] and is_word(row[0])
        # A title in a file split at spaces has many cells, but names follow it.
        next_is_wider = filled[position] < filled[position + 1] and not any(
            map(is_number, row + rows[position + 1])
        )
        if not (sparse or comment or (next_is_wider and _words_over_numbers(rows[position + 1 :]))):
            return position
    return 0


def row_of_import_ids(rows: Rows) -> int | None:
    """The last of the header rows that Qualtrics writes."""
    first_rows = enumerate(rows[: MOST_EXTRA_HEADERS + 1])
    return next((i for i, row in first_rows if any('"ImportId"' in cell for cell in row)), None)


def has_corner(rows: Rows) -> bool:
    """Whether the first row begins with a blank or a word, where the others have a number, a date
    or a numbered label."""
    corner, labels = rows[0][0], [row[0] for row in rows[1:]]
    if not corner:
        return all(labels)
    is_name = is_word(corner) and not re.fullmatch(DATE, corner) and not re.search(r"\d", corner)
    return is_name and all(re.search(r"\d", label) for label in labels)


def is_unlike_the_cases(rows: Rows) -> bool:
    """Whether the first row's numbers lie far from those below, or only one side has decimals."""
    unlike = []
    for first, *below in zip(*rows, strict=True):
        number, values = as_number(first), np.array([as_number(cell) for cell in below])
        values = values[~np.isnan(values)]
        if not np.isnan(number) and not any(map(is_number, below)):
            unlike.append(len(below) > _MANY_ROWS)
        elif not np.isnan(number) and len(values) > 1:
            is_far = abs(number - np.median(values)) > 2 * np.ptp(values)
            is_other_kind = np.mean((values % 1 > 0) != (number % 1 > 0)) > _NEARLY_ALL
            unlike.append(is_far or is_other_kind)
    return len(unlike) >= MIN_COLUMNS and bool(np.mean(unlike) >= _NEARLY_ALL)


def _are_numbers_as_names(rows: Rows) -> bool:
    """Whether the first row's numbers count items, or are wavelengths, maturities or codes."""
    first, body = rows[0], rows[1:]
    cells = [cell for cell in first if cell]
    numbers = [cell for cell in cells if is_number(cell)]
    if len(numbers) < MIN_COLUMNS:
        return False
    steps = np.diff([as_number(cell) for cell in numbers])
    if all(re.fullmatch("[0-9]{1,9}", cell) for cell in cells) and np.all(steps == 1):
        unlike_data = len(cells) > 5 or not first[0] or any("." in "".join(row) for row in body)
        return unlike_data or cells[0] == "0" or int(cells[0]) > 1000
    if are_item_numbers(numbers):
        worded_first = any(is_word(first[j]) for j in _numeric_columns(body))
        whole = not any(re.search(r"\d[.,]\d", cell) for row in body for cell in row)
        if worded_first or len(numbers) > 5 or (whole and re.search(r"\d[.,]\d", numbers[0])):
            return True
    if len(set(numbers)) < len(numbers):
        return False
    is_ordered = np.all(steps > 0) or np.all(steps < 0)
    return bool(is_ordered and has_corner(rows)) or is_unlike_the_cases(rows)


def is_header(rows: Rows) -> bool:
    first, body = rows[0], rows[1:]
    if _words_over_numbers(rows) or _are_numbers_as_names(rows):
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


def _comes_again(row: list[str], cases: Rows) -> bool:
    """Whether most of the row's words recur in the cases, as when "Never" ends a numeric scale."""
    words = [(j, cell) for j, cell in enumerate(row) if is_word(cell)]
    recurs = [sum(cell == case[j] for case in cases) > 1 for j, cell in words]
    return 2 * sum(recurs) > len(recurs)


def holds_transformations(rows: Rows) -> bool:
    codes = transformation_codes(rows)
    return sum(map(bool, codes)) >= max(MIN_COLUMNS, 0.8 * len(codes) - 1)


def extra_header_rows(body: Rows) -> int:
    """Rows under the names that hold question texts, units, codes or Qualtrics' import ids."""
    if (last := row_of_import_ids(body)) is not None:
        return last + 1
    extra, cases = 0, body[MOST_EXTRA_HEADERS:]
    while extra < min(MOST_EXTRA_HEADERS, len(body) - 2) and (
        (_words_over_numbers(body[extra:]) and not _comes_again(body[extra], cases))
        or is_row_of_codes(body[extra], cases)
        or holds_transformations(body[extra : extra + 2])
    ):
        extra += 1
    return extra or int(_asks_questions(body))
