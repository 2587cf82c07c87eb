"""Packed files."""

import bz2
import gzip
import io
import lzma
import re
import zipfile

from cusp_core.errors import InputError
from cusp_core.reading.formats.workbooks import read_workbook
from cusp_core.reading.limits import MAX_BYTES, check_size
from cusp_core.reading.options import ReadOptions
from cusp_core.reading.tables.table import Table
from cusp_core.wording.text import listing, quoted

_CLUTTER = re.compile(r"(?i)/$|__MACOSX|(^|/)\.|readme|licen[cs]e|codebook")
_TABLE = re.compile(r"(?i)\.(csv|tsv|xlsx?|ods|z?sav|por|dta|sas7bdat|xpt|rds|rda(ta)?|parquet)$")


def read_gzip(content: bytes, options: ReadOptions) -> bytes:
    return gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)


def read_bzip2(content: bytes, options: ReadOptions) -> bytes:
    return bz2.BZ2File(io.BytesIO(content)).read(MAX_BYTES + 1)


def read_xz(content: bytes, options: ReadOptions) -> bytes:
    return lzma.LZMAFile(io.BytesIO(content)).read(MAX_BYTES + 1)


def _only_table(names: list[str]) -> str:
    if "metadata.json" in names or "manifest.json" in names:
        raise InputError(
            "This is a jamovi or JASP file: in jamovi choose Export in the ☰ menu, or in JASP "
            "Export Data, and give the CSV file."
        )
    if any(name.startswith(("word/", "ppt/")) for name in names):
        raise InputError("This is a document, not a table: copy its table into a spreadsheet.")
    files = [name for name in names if not _CLUTTER.search(name)]
    tables = [name for name in files if _TABLE.search(name)] or files
    if len(tables) != 1:
        held = listing(map(quoted, tables)) or "no table"
        raise InputError(f"This zip archive holds {held}: unpack it, and give the one table.")
    return tables[0]


def read_zip(content: bytes, options: ReadOptions) -> Table | bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_size(sum(entry.file_size for entry in archive.infolist()), unpacked=True)
        names = archive.namelist()
        if any(name.startswith("xl/") or name == "content.xml" for name in names):
            return read_workbook(content, options, archive)
        if workbook_path := next((name for name in names if name.endswith("workbook.xml")), None):
            return read_zip(_under_xl(archive, workbook_path.removesuffix("workbook.xml")), options)
        return archive.read(_only_table(names))


def _under_xl(archive: zipfile.ZipFile, folder: str) -> bytes:
    """Repack a workbook under xl/, the only folder that calamine reads; the standard allows any."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as moved:
        for name in archive.namelist():
            part = archive.read(name)
            if name == "_rels/.rels":
                moved.writestr(name, re.sub(rb'"[^"]*workbook\.xml"', b'"xl/workbook.xml"', part))
            elif name.startswith(folder):
                if name.endswith(".rels"):
                    part = part.replace(f'Target="/{folder}'.encode(), b'Target="')
                moved.writestr(f"xl/{name.removeprefix(folder)}", part)
    return buffer.getvalue()
