"""Tables as CSV and Excel. A name that a spreadsheet would run as a formula stays text."""

import io
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path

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
    for name in safe.select_dtypes(exclude="number"):
        safe[name] = safe[name].map(_inert)
    return safe.to_csv(float_format="%.6g").encode("utf-8-sig")


def to_zip(tables: Mapping[str, pd.DataFrame]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, table in tables.items():
            archive.writestr(f"{name.lower().replace(' ', '_')}.csv", to_csv(table))
    return buffer.getvalue()


def to_excel(tables: Mapping[str, pd.DataFrame]) -> bytes:
    if any(len(table) > EXCEL_ROWS for table in tables.values()):
        raise InputError("There are more factor scores than Excel has rows: save them as CSV.")
    buffer = io.BytesIO()
    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with pd.ExcelWriter(buffer, "xlsxwriter", engine_kwargs={"options": options}) as writer:
        for name, table in tables.items():
            sheet = writer.book.add_worksheet(name)
            # Without this handler, text such as {=A1} would still become an array formula.
            sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell))
            sheet.set_column(0, len(table.columns), 16)
            table.to_excel(writer, sheet_name=name, freeze_panes=(1, 1))
    return buffer.getvalue()


def writer_for(path: Path) -> Callable[[Mapping[str, pd.DataFrame]], bytes]:
    writer = {".xlsx": to_excel, ".zip": to_zip}.get(path.suffix.lower())
    if writer is None:
        raise InputError(f"{path.name} must end in .xlsx (Excel) or .zip (CSV files).")
    return writer
