"""Packed files."""

import gzip
import io
import zipfile

from cusp_core.data.formats.workbooks import oversized_sheets, read_workbook
from cusp_core.data.limits import MAX_BYTES, check_size
from cusp_core.data.options import ReadOptions
from cusp_core.data.tables.table import Table
from cusp_core.errors import InputError


def read_gzip(content: bytes, options: ReadOptions) -> bytes:
    return gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)


def read_zip(content: bytes, options: ReadOptions) -> Table | bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_size(sum(entry.file_size for entry in archive.infolist()), unpacked=True)
        names = archive.namelist()
        if not any(name.startswith("xl/") or name == "content.xml" for name in names):
            raise InputError("This is a zip archive or a document: give the table's own file.")
        return read_workbook(content, options, oversized_sheets(archive))
