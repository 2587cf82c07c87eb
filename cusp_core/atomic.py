"""Writing a file so that a crash leaves either the old one or the new one."""

import os
import secrets
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from cusp_core.errors import InputError

PARTIAL = ".partial"
_PAUSES = (0.01, 0.03, 0.1, 0.3, 1, 2) if os.name == "nt" else ()
Result = TypeVar("Result")


def patiently(action: Callable[[], Result]) -> Result:
    """Windows refuses to replace a file that is being read, and to read one being replaced."""
    for pause in _PAUSES:
        try:
            return action()
        except PermissionError:
            time.sleep(pause)
    return action()


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    target = Path(path)
    temporary = target.parent / f".{secrets.token_hex(8)}{PARTIAL}"
    try:
        with temporary.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        patiently(lambda: temporary.replace(target))
    except OSError as error:
        if temporary.exists():
            temporary.unlink()
        raise InputError(
            f"Cannot write {target.name} ({error.strerror}): free some disk space, or choose a "
            "folder that exists and can be written to."
        ) from error
