"""Which sheet of a workbook has the answers, and what the others say about them."""

import re
from collections import Counter
from typing import Any

from cusp_core.reading.tables.table import Table

Cells = list[list[Any]]
_FEWEST_CELLS = 12  # a sheet with fewer is a cover page
_FEWEST_CASES, _LONGER = 15, 3  # a sheet with fewer rows gives way to one so many times as long
_ANSWER_SHARE = 0.7  # if more of a sheet's numbers are answers, it has further people, no summary


def is_mostly_text(cells: Cells) -> bool:
    filled = [cell for row in cells for cell in row if cell != ""]
    return 2 * sum(isinstance(cell, str) for cell in filled) > len(filled)


def _naming_column(cells: Cells, names: set[str]) -> int | None:
    """The position of the column that lists these names, if the sheet is a codebook."""
    for position, column in enumerate(zip(*cells, strict=True)):
        if len(names.intersection(map(str, column))) >= max(3, min(len(names), len(column)) / 2):
            explains = is_mostly_text([row[position + 1 :] for row in cells]) or len(cells[0]) < 7
            return position if explains else None
    return None


def _repeating(cells: Cells) -> list[set[Any]]:
    """The values of each column that has few, as answers and groups do."""
    filled = ([cell for cell in column if cell != ""] for column in zip(*cells, strict=True))
    return [set(column) for column in filled if 0 < 3 * len(set(column)) <= len(column)]


def _is_dwarfed(cells: Cells, other: Cells) -> bool:
    """Whether a sheet has too few rows to analyse, beside a long one with other names."""
    lines = sum(any(isinstance(cell, int | float) for cell in row) for row in cells)
    is_short = 0 < lines < _FEWEST_CASES and _LONGER * lines <= len(other)
    return is_short and cells[0] != other[0]


def _summarises(cells: Cells, other: Cells) -> bool:
    """Whether a short sheet has figures for the groups or the items of a long one."""
    figures = [[cell for cell in row if isinstance(cell, int | float)] for row in cells]
    numbers, lines = [x for row in figures for x in row], sum(map(bool, figures))
    if not numbers or 2 * lines > len(other) or 2 * len(_repeating(cells)) >= len(cells[0]):
        return False
    levels = _repeating(other[1:])
    answers = {
        cell for cell, uses in Counter(x for values in levels for x in values).items() if uses > 2
    }
    if sum(x in answers for x in numbers) > _ANSWER_SHARE * len(numbers):
        return False
    columns = [set(column) for column in zip(*cells, strict=True)]
    # A line for each group, and perhaps one for all.
    if any(
        1 < len(values) >= lines - 2 and values <= column for values in levels for column in columns
    ):
        return True
    names = {cell for row in other[:2] for cell in row if isinstance(cell, str) and cell} - answers
    text = "\n".join(cell for row in cells for cell in row if isinstance(cell, str))
    named = sum(bool(re.search(rf"(?<![^\W_]){re.escape(n)}(?![^\W_])", text)) for n in names)
    in_rows = any(len(names & column) >= 3 for column in columns)
    return in_rows or (named >= 3 and len(answers) > 1 and cells[0] != other[0])


def data_sheet(heads: dict[str, Cells]) -> str | None:
    """The first table that is no summary or codebook of another sheet, and not all prose."""
    tables = {
        k: c for k, c in heads.items() if len(c[0]) > 2 and len(c) * len(c[0]) >= _FEWEST_CELLS
    }

    def is_prose(cells: Cells) -> bool:
        return is_mostly_text(cells) and len(_repeating(cells)) < 3

    def is_codebook(cells: Cells) -> bool:
        names = {cell for c in tables.values() for cell in c[0] if isinstance(cell, str) and cell}
        return _naming_column(cells[1:], names - set(map(str, cells[0]))) is not None

    data = [cells for cells in tables.values() if not is_prose(cells)]
    tables = {
        sheet: cells
        for sheet, cells in tables.items()
        if not any(_summarises(cells, d) or _is_dwarfed(cells, d) for d in data if d is not cells)
    }
    answers = (sheet for sheet, c in tables.items() if not (is_prose(c) or is_codebook(c)))
    return next(answers, next(iter(tables), None))


def copy_wordings(heads: dict[str, Cells], chosen: str, table: Table) -> None:
    """Give unlabelled columns the wording from a codebook sheet's column with the most text."""
    columns = {column.name: column for column in table.columns if column.name}
    for sheet, cells in heads.items():
        if sheet != chosen and (names_at := _naming_column(cells, set(columns))) is not None:
            texts = [
                {str(c) for c in column if isinstance(c, str)}
                for column in zip(*cells, strict=True)
            ]
            others = [j for j in range(len(texts)) if j != names_at]
            longest = max(others, key=lambda j: sum(map(len, texts[j])))
            for row in cells:
                if (column := columns.get(str(row[names_at]))) and isinstance(row[longest], str):
                    column.label = column.label or " ".join(row[longest].split())
