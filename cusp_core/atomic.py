"""Writing a file so that a crash leaves either the old one or the new one."""

import os
import secrets
from pathlib import Path

from cusp_core.errors import InputError

PARTIAL = ".partial"


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    target = Path(path)
    temporary = target.parent / f".{secrets.token_hex(8)}{PARTIAL}"
    try:
        with temporary.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    except OSError as error:
        if temporary.exists():
            temporary.unlink()
        raise InputError(
            f"Cannot write {target.name} ({error.strerror}): free some disk space, or choose a "
            "folder that exists and can be written to."
        ) from error
