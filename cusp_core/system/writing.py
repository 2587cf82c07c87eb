"""The one place that writes files. A crash leaves the old file or the new one, and no output
replaces an input or another kind of output, however its path is spelt."""

import os
import secrets
import shutil
import time
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from cusp_core.errors import InputError

PARTIAL = ".partial"
DATA, RUN = "the data", "a saved run"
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


def _in_use(path: Path) -> InputError:
    return InputError(
        f"Cannot replace {path.name}, which is open in another program such as Word or Excel, or "
        "is read-only: close it there, or use another name."
    )


def _check_replaceable(path: Path, holds: str, data_name: str) -> None:
    if not path.is_file():
        return
    # A saved run knows only the name of its data's file.
    held = DATA if path.name.casefold() == data_name.casefold() else _held_by(path)
    if held not in (None, holds):
        raise InputError(f"{path} holds {held}, and would be overwritten: use another name.")
    try:
        patiently(lambda: path.open("r+b").close())
    except PermissionError:
        raise _in_use(path) from None


def check_outputs(outputs: Mapping[str, Path | None], data_name: str = "") -> None:
    """Before long work: whether each file, under what it is to hold, could be written."""
    taken = set[Hashable]()
    for holds, path in ((holds, path) for holds, path in outputs.items() if path):
        if path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
            raise InputError(f"Cannot write {path}: name a file in a folder that exists.")
        _check_replaceable(path, holds, data_name)
        if not taken.isdisjoint(_identities(path)):
            raise InputError(f"{path} would be overwritten by another output: use another name.")
        taken.update(_identities(path))


def write_output(path: PathLike, content: bytes, holds: str, data_name: str = "") -> None:
    """A file whose name the user chose. `holds` completes "The file holds …"."""
    _check_replaceable(Path(path), holds, data_name)
    write_atomically(path, content)
    remember(path, holds)


def write_atomically(path: PathLike, content: bytes) -> None:
    target = Path(path)
    if _held_by(target) == DATA:
        raise InputError(f"{target} holds {DATA}, and would be overwritten: use another name.")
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
