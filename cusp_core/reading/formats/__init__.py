"""Tell a file's format from its content, whatever its name, and read its table."""

import re
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from cusp_core.errors import InputError, cannot_open, unforeseen
from cusp_core.reading.formats.delimited import NOT_A_TABLE, read_delimited
from cusp_core.reading.formats.encodings import wrong_encoding
from cusp_core.reading.limits import MAX_BYTES, check_size
from cusp_core.reading.options import ReadOptions
from cusp_core.reading.tables.table import Table
from cusp_core.system.isolation import LimitError, isolated


@dataclass(frozen=True)
class Format:
    """`reader` is "module.function" in this package. It gives a table, or the bytes of one."""

    signature: bytes
    kind: str
    reader: str
    damage: tuple[str, ...]  # the names of the errors by which its library reports a broken file
    native: bool = True  # read in a child process


_ZIP_DAMAGE = ("BadZipFile", "error", "EOFError", "CalamineError")
_READSTAT_DAMAGE = ("ReadstatError",)
_PACKED_DAMAGE = ("OSError", "LZMAError", *_ZIP_DAMAGE)
_R_DAMAGE = ("EOFError", "ValueError", "IndexError", "AssertionError")
FORMATS = (
    Format(rb"PK\x03\x04", "workbook", "archives.read_zip", _ZIP_DAMAGE),
    Format(rb"\xd0\xcf\x11\xe0", "workbook", "workbooks.read_workbook", ("CalamineError",)),
    Format(rb"\x1f\x8b", "gzip file", "archives.read_gzip", _PACKED_DAMAGE, native=False),
    Format(rb"BZh[1-9]1AY&SY", "bzip2 file", "archives.read_bzip2", _PACKED_DAMAGE),
    Format(rb"\xfd7zXZ\0", "xz file", "archives.read_xz", _PACKED_DAMAGE),
    Format(rb"PAR1[^ -~]", "Parquet file", "frames.read_parquet", ("ArrowInvalid", "OSError")),
    Format(rb"\$FL[23]", "SPSS file", "statistics.read_spss", _READSTAT_DAMAGE),
    Format(
        rb"(?s).{0,200}SPSS PORT FILE",
        "SPSS portable file",
        "statistics.read_portable",
        _READSTAT_DAMAGE,
    ),
    Format(
        rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
        "Stata file",
        "statistics.read_stata",
        _READSTAT_DAMAGE,
    ),
    Format(rb"\0{12}\xc2\xea\x81\x60", "SAS file", "statistics.read_sas", _READSTAT_DAMAGE),
    Format(
        rb"HEADER RECORD\*{7}LIB",
        "SAS transport file",
        "statistics.read_transport",
        _READSTAT_DAMAGE,
    ),
    Format(rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]", "R file", "r_files.read_r", _R_DAMAGE),
)
_NO_TABLES = rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|%PDF|\x89HDF|\s*<(?i:!doctype|html|\?xml)"
_AS_CSV = "save just the table as CSV"
_LIMITS = {
    "time": "takes far too long to open for its size",
    "memory": "needs far too much memory to open, as stray cells or long repeated text can cause",
    "crash": "crashed the program that opens it",
}


def file_content(path: Path) -> bytes:
    try:
        check_size(path.stat().st_size)
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except OSError as error:
        raise cannot_open(path, error) from None


def _decode(form: Format, content: bytes, options: ReadOptions) -> Table | bytes:
    try:
        module, function = form.reader.split(".")
        return getattr(import_module(f"{__name__}.{module}"), function)(content, options)
    except (InputError, MemoryError):
        raise
    except Exception as error:
        names = {kind.__name__ for kind in type(error).__mro__}
        if "PasswordError" in names or re.search("password|encrypt", str(error), re.IGNORECASE):
            why = "is locked with a password: save it without one"
        elif "UnicodeError" in names or re.search("encoding|character set", str(error)):
            raise wrong_encoding(form.kind, options.encoding) from error
        elif names.isdisjoint(form.damage):
            raise unforeseen(form.kind, error, f"upgrade it, or {_AS_CSV}") from error
        else:
            why = "is damaged, cut off or not what it seems: save or download it again"
        raise InputError(f"This {form.kind} {why}.") from error


def _guarded(form: Format, content: bytes, options: ReadOptions) -> Table | bytes:
    """Decode the file; a native parser runs in a child process, with limits that grow with size."""
    if not form.native:
        return _decode(form, content, options)
    size = len(content)
    limits = {"seconds": 10 + 3e-6 * size, "memory": min(1.5e9 + 40 * size, 3e9)}
    try:
        return isolated(_decode, form, content, options, **limits)
    except LimitError as error:
        raise InputError(f"This {form.kind} {_LIMITS[error.cause]}: {_AS_CSV}.") from None


def read_file(content: bytes, options: ReadOptions, layers: int = 0) -> Table:
    check_size(len(content), unpacked=layers > 0)
    if re.match(_NO_TABLES, content):
        raise InputError(NOT_A_TABLE)
    form = next((form for form in FORMATS if re.match(form.signature, content)), None)
    if form is None:
        return read_delimited(content, options)
    decoded = _guarded(form, content, options)
    if isinstance(decoded, Table):
        return decoded
    if layers == 2:  # R packs its own files, which may lie in a zip
        raise InputError("The file is packed over and over: unpack it first.")
    return read_file(decoded, options, layers + 1)
