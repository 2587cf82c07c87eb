"""The one place that writes files. A crash leaves the old file or the new one, and no output
replaces an input or another kind of output, however its path is spelt."""

import os
import secrets
import shutil
import time
import zipfile
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from cusp_core.errors import InputError

PARTIAL = ".partial"
DATA, RUN, REPORT, TABLES = "the data", "a saved run", "a report", "the tables"
_OUR_SHEET = b'name="Number of factors"'  # in the workbook of every release
_TEXT_ENDINGS = (".csv", ".tsv", ".txt", ".html", ".htm")
_HDF5 = b"\x89HDF"
_PAUSES = (0.01, 0.03, 0.1, 0.3, 1, 2) if os.name == "nt" else ()
Result = TypeVar("Result")
PathLike = str | os.PathLike[str]
# The user's files that this process has read or written: each one's real path, and what it holds.
_known: dict[Hashable, tuple[str, str]] = {}


def patiently(action: Callable[[], Result]) -> Result:
    """Windows refuses to replace or delete a file that is being read, and the reverse."""
    for pause in _PAUSES:
        try:
            return action()
        except PermissionError:
            time.sleep(pause)
    return action()


def _real(path: PathLike) -> str:
    return os.path.normcase(os.path.realpath(path))


def _identities(path: PathLike) -> list[Hashable]:
    """Its real path and, for hard links and for disks that ignore capitals, its number on disk."""
    with suppress(OSError):
        status = Path(path).stat()
        if status.st_ino:  # some drives on Windows give every file the number 0
            return [_real(path), (status.st_dev, status.st_ino)]
    return [_real(path)]


def remember(path: PathLike, holds: str) -> None:
    """From now on, only more of the same may replace this file."""
    _known.update(dict.fromkeys(_identities(path), (_real(path), holds)))


def _held_by(path: Path) -> str | None:
    for real, holds in filter(None, map(_known.get, _identities(path))):
        with suppress(OSError):  # it has been deleted, and its number may have been used again
            if path.samefile(real):
                return holds
    return None


def _recognised(path: Path) -> str | None:
    """What a file from an earlier process holds, as far as its content tells."""
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        if "word/document.xml" in archive.namelist():
            return REPORT
        if "xl/workbook.xml" in archive.namelist():
            with archive.open("xl/workbook.xml") as sheets:
                is_ours = _OUR_SHEET in sheets.read(1 << 16)
            return TABLES if is_ours else "a workbook that CUSP Explorer did not write"
    return None


def _is_text(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return path.suffix.lower() in _TEXT_ENDINGS and file.read(4) not in (b"", _HDF5)
    return False


def _in_use(path: Path) -> InputError:
    return InputError(
        f"Cannot replace {path.name}, which is open in another program such as Word or Excel, or "
        "is read-only: close it there, or use another name."
    )


def _holds(path: Path, held: str) -> InputError:
    return InputError(f"{path} holds {held}, and would be overwritten: use another name.")


def _no_folder(path: PathLike) -> InputError:
    return InputError(f"Cannot write {path}: name a file in a folder that exists.")


def _check_replaceable(path: Path, holds: str, data_name: str) -> None:
    if not path.is_file():
        return
    held = _held_by(path) or _recognised(path)
    # A saved run knows only the name of its data's file.
    if held != holds and path.name.casefold() == data_name.casefold():
        held = DATA
    elif not held and holds == RUN and _is_text(path):
        held = "text"
    if held and held != holds:
        raise _holds(path, held)
    try:
        patiently(lambda: path.open("r+b").close())
    except PermissionError:
        raise _in_use(path) from None


def check_outputs(
    outputs: Mapping[str, Path | None], data_name: str = "", unread_data: Path | None = None
) -> None:
    """Before long work: whether each file, under what it is to hold, could be written."""
    taken = set[Hashable]()
    for holds, path in ((holds, path) for holds, path in outputs.items() if path):
        if path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
            raise _no_folder(path)
        if unread_data and set(_identities(unread_data)) & set(_identities(path)):
            raise _holds(path, DATA)
        _check_replaceable(path, holds, data_name)
        if not taken.isdisjoint(_identities(path)):
            raise InputError(f"{path} would be overwritten by another output: use another name.")
        taken.update(_identities(path))


def write_output(path: PathLike, content: bytes, holds: str, data_name: str = "") -> None:
    """A file whose name the user chose. `holds` completes "The file holds …"."""
    if os.fspath(path).endswith(("/", os.sep)) or not Path(path).parent.is_dir():
        raise _no_folder(path)
    _check_replaceable(Path(path), holds, data_name)
    write_atomically(path, content)
    remember(path, holds)


def write_atomically(path: PathLike, content: bytes) -> None:
    target = Path(path)
    if _held_by(target) == DATA:
        raise _holds(target, DATA)
    temporary = target.parent / f".{secrets.token_hex(8)}{PARTIAL}"
    try:
        with temporary.open("xb") as file:
            with suppress(OSError):  # a private file stays private
                shutil.copymode(target, temporary)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        try:
            patiently(lambda: temporary.replace(target))
        except PermissionError as error:
            raise _in_use(target) from error
    except OSError as error:
        raise InputError(
            f"Cannot write {target.name} ({error.strerror}): free some disk space, or choose a "
            "folder that exists and can be written to."
        ) from error
    finally:
        with suppress(OSError):
            temporary.unlink()
