"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from cusp_core.errors import InputError, unknown_name
from cusp_core.reading.formats.sheets import Cells, copy_wordings, data_sheet, is_mostly_text
from cusp_core.reading.options import ReadOptions
from cusp_core.reading.tables.grid import collect, in_batches
from cusp_core.reading.tables.layout import table_from_grid
from cusp_core.reading.tables.table import Table
from cusp_core.wording.notices import Notice, warning
from cusp_core.wording.text import listing, plural, quoted

_MOST_SHEETS, _HEAD_ROWS = 12, 500  # what is examined to choose the sheet of answers
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>]*(?<!/)>(?!</)')
_HIDDEN = re.compile(rb'<(?:\w+:)?(row|col)(?=[^>]* hidden="(?:1|true)")( [^>]*)>')
_LAST_COLUMN = 16_384  # Excel's column XFD
_MOST_SHEET_CELLS = 20_000_000  # filled or not; each takes the reader 32 bytes or more


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _sheet_paths(archive: zipfile.ZipFile) -> dict[str, str]:
    try:
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    except (KeyError, ElementTree.ParseError):
        return {}
    paths = {link.get("Id"): link.get("Target", "").split("xl/")[-1] for link in links}
    sheet_paths = {}
    for sheet in sheets:
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if (path := f"xl/{paths.get(link)}") in archive.namelist():
            sheet_paths[sheet.get("name", "")] = path
    return sheet_paths


def _hidden_parts(archive: zipfile.ZipFile, sheet: str) -> list[str]:
    """The counts, in words, of the rows and columns that are hidden by hand or by a filter."""
    if (path := _sheet_paths(archive).get(sheet)) is None:
        return []
    counts = {"row": 0, "column": 0}
    for kind, attributes in _HIDDEN.findall(archive.read(path)):
        ends = [int(end) for end in re.findall(rb' m(?:in|ax)="(\d+)"', attributes)]
        if kind == b"row":
            counts["row"] += 1
        elif ends and max(ends) < _LAST_COLUMN:  # or it hides the empty rest of the sheet
            counts["column"] += max(ends) - min(ends) + 1
    return [plural(count, f"hidden {kind}") for kind, count in counts.items() if count]


def _oversized_sheets(archive: zipfile.ZipFile) -> dict[str, str]:
    """Sheet → its farthest corner, where a stray cell would have the whole rectangle built.

    Other sheets can then still be read. What this overlooks meets the child process's limits.
    """
    corners = {}
    for sheet, path in _sheet_paths(archive).items():
        with archive.open(path) as cells:
            head = cells.read(4096)
            stated = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', head)
            if not stated or _column_number(stated[1]) * int(stated[2]) <= _MOST_SHEET_CELLS:
                continue
            # The stated extent includes cells that have a format and nothing else.
            filled = _FILLED_CELL.findall(head + cells.read())
        column = max({letters for letters, _ in filled}, key=_column_number, default=b"A")
        row = int(filled[-1][1]) if filled else 1
        if _column_number(column) * row > _MOST_SHEET_CELLS:
            corners[sheet] = f"{column.decode()}{row}"
    return corners


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        # The exponent keeps a typed 1.234 from being taken for 1234.
        return str(int(cell)) if cell.is_integer() else f"{cell:.17e}"
    return str(cell)


def read_workbook(
    content: bytes, options: ReadOptions, archive: zipfile.ZipFile | None = None
) -> Table:
    oversized = _oversized_sheets(archive) if archive else {}
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets, name = book.sheet_names, options.sheet
    if name is not None and name not in sheets:
        raise unknown_name("sheet", name, sheets)
    heads: dict[str, Cells] = {}
    hidden = {s.name for s in book.sheets_metadata if s.visible != SheetVisibleEnum.Visible}
    in_order = sorted(sheets, key=hidden.__contains__)
    for sheet in [sheet for sheet in in_order if sheet not in oversized][:_MOST_SHEETS]:
        worksheet = book.get_sheet_by_name(sheet)
        if worksheet.width > 1:
            heads[sheet] = worksheet.to_python(nrows=_HEAD_ROWS)
        if (
            worksheet.height > _HEAD_ROWS
            and name is None
            and not is_mostly_text(heads.get(sheet, []))
        ):
            break  # no codebook is this long, and further sheets may be slow to load
    if name is None:
        name = data_sheet(heads) or next(iter(oversized), in_order[0])
    if name in oversized:
        raise InputError(
            f"Sheet {quoted(name)} reaches as far as cell {oversized[name]}, too far to read: "
            "delete stray cells outside the table."
        )
    rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    grid = collect(in_batches([_text(cell) for cell in row] for row in rows))
    table = table_from_grid(grid, options)
    copy_wordings(heads, name, table)
    table.sheets, table.guesses["sheet"] = sheets, name
    others = [f"{quoted(s)} (hidden)" if s in hidden else quoted(s) for s in sheets if s != name]
    other_sheets = f" The workbook also has {listing(others)}." if others else ""
    table.notices.insert(0, Notice("reading", f"Read sheet {quoted(name)}.{other_sheets}"))
    if archive and (parts := _hidden_parts(archive, name)):
        text = (
            f"The sheet has {listing(parts)}, read like the rest. Delete what should not count, "
            "or choose the people and items here."
        )
        table.notices.append(warning("hidden", text))
    return table
