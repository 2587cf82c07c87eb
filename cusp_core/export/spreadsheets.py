"""Tables as CSV and Excel. A name that a spreadsheet would run as a formula stays text."""

import io
import zipfile
from collections.abc import Mapping
from typing import Any

import pandas as pd

from cusp_core.errors import InputError

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
EXCEL_ROWS = 1_048_575


def _inert(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


def to_csv(table: pd.DataFrame) -> bytes:
    """With a byte-order mark, without which Excel misreads UTF-8."""
    safe = table.rename(columns=_inert)
    if not pd.api.types.is_numeric_dtype(table.index):
        safe = safe.rename(index=_inert)
    for at, kind in enumerate(safe.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            safe.isetitem(at, safe.iloc[:, at].map(_inert))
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


def to_excel(tables: Mapping[str, pd.DataFrame], hide_below: float) -> bytes:
    if any(len(table) > EXCEL_ROWS for table in tables.values()):
        raise InputError("There are more factor scores than Excel has rows: save them as CSV.")
    buffer = io.BytesIO()
    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with pd.ExcelWriter(buffer, "xlsxwriter", engine_kwargs={"options": options}) as writer:
        for name, table in tables.items():
            sheet = writer.book.add_worksheet(name)
            # Without this handler, text such as {=A1} would still become an array formula.
            sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell))
            _format(writer.book, sheet, table, hide_below if name == "Loadings" else None)
            table.to_excel(writer, sheet_name=name, freeze_panes=(1, 1))
    return buffer.getvalue()
