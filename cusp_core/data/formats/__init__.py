"""Tell a file's format from its content, whatever its name, and read its table."""

import gzip
import io
import re
import zipfile
from collections.abc import Callable
from pathlib import Path

from cusp_core.data.formats.delimited import NOT_A_TABLE, read_delimited
from cusp_core.data.formats.frames import read_parquet, read_spss, read_stata
from cusp_core.data.formats.workbooks import check_sheet_extents, read_workbook
from cusp_core.data.limits import MAX_BYTES, check_size
from cusp_core.data.options import ReadOptions
from cusp_core.data.tables.table import Table
from cusp_core.errors import InputError, cannot_open

Reader = Callable[[bytes, ReadOptions], Table]


def file_content(path: Path) -> bytes:
    try:
        check_size(path.stat().st_size)
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except OSError as error:
        raise cannot_open(path, error) from None


def _read_unpacked(content: bytes, options: ReadOptions) -> Table:
    check_size(len(content), unpacked=True)
    if content.startswith(b"\x1f\x8b"):
        raise InputError("The file is packed more than once: unpack it first.")
    return read_file(content, options)


def _read_gzip(content: bytes, options: ReadOptions) -> Table:
    return _read_unpacked(gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1), options)


def _read_zip(content: bytes, options: ReadOptions) -> Table:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_size(sum(entry.file_size for entry in archive.infolist()), unpacked=True)
        names = archive.namelist()
        if not any(name.startswith("xl/") or name == "content.xml" for name in names):
            raise InputError("This is a zip archive or a document: give the table's own file.")
        check_sheet_extents(archive)
    return read_workbook(content, options)


def _refuse(content: bytes, options: ReadOptions) -> Table:
    raise InputError(NOT_A_TABLE)


_FORMATS: tuple[tuple[bytes, str, Reader], ...] = (
    (rb"PK\x03\x04", "workbook", _read_zip),
    (rb"\xd0\xcf\x11\xe0", "workbook", read_workbook),
    (rb"\x1f\x8b", "gzip file", _read_gzip),
    (rb"PAR1[^ -~]", "Parquet file", read_parquet),
    (rb"\$FL[23]", "SPSS file", read_spss),
    (rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", "Stata file", read_stata),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|%PDF|\x89HDF|\s*<(?i:!doctype|html|\?xml)", "", _refuse),
)


def read_file(content: bytes, options: ReadOptions) -> Table:
    check_size(len(content))
    for signature, kind, reader in _FORMATS:
        if re.match(signature, content):
            try:
                return reader(content, options)
            except (InputError, MemoryError):
                raise
            except Exception as error:  # each library has errors of its own for a broken file
                raise InputError(
                    f"This {kind} is damaged, cut off or locked with a password: "
                    "save or download it again."
                ) from error
    return read_delimited(content, options)
