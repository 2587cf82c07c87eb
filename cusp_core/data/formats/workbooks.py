"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from typing import Any

from python_calamine import CalamineWorkbook

from cusp_core.data.limits import check_shape
from cusp_core.data.options import ReadOptions
from cusp_core.data.tables.grid import collect, in_batches
from cusp_core.data.tables.layout import table_from_grid
from cusp_core.data.tables.table import Table
from cusp_core.errors import unknown_name
from cusp_core.text import listing, quoted

_FEWEST_CELLS = 12  # a sheet with fewer is a cover page


def check_sheet_extents(archive: zipfile.ZipFile) -> None:
    """One stray cell far from the table would make the reader build the whole rectangle."""
    for name in archive.namelist():
        if name.startswith("xl/worksheets/"):
            with archive.open(name) as sheet:
                extent = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(4096))
            if extent:
                columns = sum((c - 64) * 26**i for i, c in enumerate(reversed(extent[1])))
                check_shape(int(extent[2]), columns)


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        # The exponent keeps a typed 1.234 from being taken for 1234.
        return str(int(cell)) if cell.is_integer() else f"{cell:.17e}"
    return str(cell)


def read_workbook(content: bytes, options: ReadOptions) -> Table:
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets, name = book.sheet_names, options.sheet
    if name is not None and name not in sheets:
        raise unknown_name("sheet", name, sheets)
    if name is None:
        tables = (s for s in map(book.get_sheet_by_name, sheets) if s.width > 2)
        name = next((s.name for s in tables if s.width * s.height >= _FEWEST_CELLS), sheets[0])
    rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    grid = collect(in_batches([_text(cell) for cell in row] for row in rows))
    table = table_from_grid(grid, options)
    table.sheets, table.guesses["sheet"] = sheets, name
    others = [quoted(sheet) for sheet in sheets if sheet != name]
    rest = f" The workbook also has {listing(others)}." if others else ""
    table.notes.insert(0, f"Read sheet {quoted(name)}.{rest}")
    return table
