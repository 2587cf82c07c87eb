"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

from cusp_core.data.options import ReadOptions
from cusp_core.data.tables.grid import collect, in_batches
from cusp_core.data.tables.layout import table_from_grid
from cusp_core.data.tables.table import Table
from cusp_core.errors import InputError, unknown_name
from cusp_core.text import listing, quoted

_FEWEST_CELLS = 12  # a sheet with fewer is a cover page
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>]*(?<!/)>(?!</)')
_MOST_SHEET_CELLS = 20_000_000  # filled or not; each takes the reader 32 bytes or more


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**at for at, letter in enumerate(reversed(letters)))


def oversized_sheets(archive: zipfile.ZipFile) -> dict[str, str]:
    """Sheet → its farthest corner, where a stray cell would have the whole rectangle built.

    Other sheets can then still be read. What this overlooks meets the child process's limits.
    """
    try:
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    except (KeyError, ElementTree.ParseError):
        return {}
    paths = {link.get("Id"): link.get("Target", "").split("xl/")[-1] for link in links}
    found = {}
    for sheet in sheets:
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if (path := f"xl/{paths.get(link)}") not in archive.namelist():
            continue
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
            found[sheet.get("name", "")] = f"{column.decode()}{row}"
    return found


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        # The exponent keeps a typed 1.234 from being taken for 1234.
        return str(int(cell)) if cell.is_integer() else f"{cell:.17e}"
    return str(cell)


def read_workbook(
    content: bytes, options: ReadOptions, oversized: dict[str, str] | None = None
) -> Table:
    oversized = oversized or {}
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets, name = book.sheet_names, options.sheet
    if name is not None and name not in sheets:
        raise unknown_name("sheet", name, sheets)
    if name is None:
        readable = (book.get_sheet_by_name(sheet) for sheet in sheets if sheet not in oversized)
        tables = (s.name for s in readable if s.width > 2 and s.width * s.height >= _FEWEST_CELLS)
        name = next(tables, next(iter(oversized), sheets[0]))
    if name in oversized:
        raise InputError(
            f"Sheet {quoted(name)} reaches as far as cell {oversized[name]}, too far to read: "
            "delete stray cells outside the table."
        )
    rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    grid = collect(in_batches([_text(cell) for cell in row] for row in rows))
    table = table_from_grid(grid, options)
    table.sheets, table.guesses["sheet"] = sheets, name
    others = [quoted(sheet) for sheet in sheets if sheet != name]
    rest = f" The workbook also has {listing(others)}." if others else ""
    table.notes.insert(0, f"Read sheet {quoted(name)}.{rest}")
    return table
