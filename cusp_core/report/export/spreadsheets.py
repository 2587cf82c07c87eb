"""Tables as CSV and Excel. A name that a spreadsheet would run as a formula stays text."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from cusp_core.arrays import Array
from cusp_core.errors import InputError

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
EXCEL_ROWS = 1_048_575
_MANY_CELLS, _MOST_CELLS_AS_TEXT = 100_000, 50_000_000


def inert(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


def check_fits_in_text(values: Array) -> None:
    if values.size > _MOST_CELLS_AS_TEXT:
        raise InputError("These data are too large for a text file: choose fewer people or items.")


def to_csv(table: pd.DataFrame) -> bytes:
    """With a byte-order mark, without which Excel misreads UTF-8."""
    safe = table.rename(columns=inert)
    if not pd.api.types.is_numeric_dtype(table.index):
        safe = safe.rename(index=inert)
    for at, kind in enumerate(safe.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            safe.isetitem(at, safe.iloc[:, at].map(inert))
    return safe.to_csv(float_format="%.6g").encode("utf-8-sig")


def zipped(files: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def to_zip(tables: Mapping[str, pd.DataFrame]) -> bytes:
    return zipped({f"{k.lower().replace(' ', '_')}.csv": to_csv(t) for k, t in tables.items()})


def _format(book: Any, sheet: Any, table: pd.DataFrame, hide_below: float | None) -> None:
    """Loadings from `hide_below` up are bold, and their intervals grey."""
    plain, grey = (
        book.add_format({"num_format": "0.000"} | more) for more in ({}, {"color": "#808080"})
    )
    bold = book.add_format({"bold": True})
    sheet.set_row(0, None, bold)
    for at, (name, column) in enumerate([("", table.index.to_series()), *table.items()]):
        longest = column.head(200).astype("str").str.len().max() if column.dtype.kind != "f" else 0
        is_end = hide_below is not None and str(name).endswith((" 5%", " 95%"))
        style = None if column.dtype.kind != "f" else grey if is_end else plain
        sheet.set_column(at, at, min(max(9, len(str(name)), longest) + 2, 60), style)
        if hide_below is not None and style is plain and name != "communality":
            limits = {"minimum": -hide_below, "maximum": hide_below, "format": bold}
            sheet.conditional_format(
                1, at, len(table), at, {"type": "cell", "criteria": "not between"} | limits
            )


def _is_large_matrix(table: pd.DataFrame) -> bool:
    floats = all(kind.kind == "f" for kind in table.dtypes)
    return table.size > _MANY_CELLS and floats and bool(np.isfinite(table.to_numpy()).all())


def _filled(sheet: bytes, matrix: Array) -> Iterator[bytes]:
    """A sheet's XML that has the first column of a matrix, with the other columns after it."""
    header, *rows, end = re.sub(rb' spans="[\d:]+"', b"", sheet).split(b"</row>")
    yield header + b"</row>"
    for row, values in zip(rows, matrix[:, 1:], strict=True):
        cell = b'<c s="%s"><v>%%.6g</v></c>' % re.findall(rb' s="(\d+)"', row)[-1]
        yield row + cell * len(values) % tuple(values.tolist()) + b"</row>"
    yield end


def _with_matrices(workbook: io.BytesIO, matrices: Mapping[str, Array]) -> bytes:
    """XlsxWriter holds an object for each cell, which for millions takes minutes and gigabytes."""
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(workbook) as old,
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in old.namelist():
            with new.open(name, "w") as part:
                content = old.read(name)
                part.writelines(_filled(content, matrices[name]) if name in matrices else [content])
    return buffer.getvalue()


def to_excel(tables: Mapping[str, pd.DataFrame], hide_below: float) -> bytes:
    if any(len(table) > EXCEL_ROWS for table in tables.values()):
        raise InputError("There are more factor scores than Excel has rows: save them as CSV.")
    buffer, matrices = io.BytesIO(), {}
    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with pd.ExcelWriter(buffer, "xlsxwriter", engine_kwargs={"options": options}) as writer:
        for number, (name, table) in enumerate(tables.items(), 1):
            sheet = writer.book.add_worksheet(name)
            # Without this handler, text such as {=A1} would still become an array formula.
            sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell))
            _format(writer.book, sheet, table, hide_below if name == "Loadings" else None)
            if _is_large_matrix(table):
                matrices[f"xl/worksheets/sheet{number}.xml"] = table.to_numpy()
                table.iloc[:0].to_excel(writer, sheet_name=name)
                table = table.iloc[:, :1]
            table.to_excel(writer, sheet_name=name, freeze_panes=(1, 1))
    return _with_matrices(buffer, matrices) if matrices else buffer.getvalue()
