"""Runs on disk: a folder each, with the saved run and a small record for listing it."""

import json
import os
import re
import secrets
import shutil
import socket
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from filelock import FileLock, Timeout
from platformdirs import user_data_path

from cusp_core.errors import InputError
from cusp_core.system.writing import PARTIAL, patiently, write_atomically

RECORD_VERSION = 3
ACTIVE, DONE, CANCELLED, FAILED = "active", "done", "cancelled", "failed"
NO_DRAWS = "Stopped in warm-up"
UNKNOWN_RUN = "There is no run at this link. It may have been deleted, or have expired."
_RUN_ID = re.compile(r"[0-9a-f]{32}")
_HANDOVER_SECONDS = 1  # a server that was just stopped may need a moment to go
_claims: dict[Path, FileLock] = {}


@dataclass(frozen=True)
class RunRecord:
    id: str
    name: str
    owner: str
    created: float
    changed: float
    status: str = ACTIVE
    outcome: str = ""  # the verdict, or why the run failed
    size: int = 0
    counted_by: str = ""  # the release that wrote `outcome`; version 1 did not say
    # Versions 1 and 2 have none of these.
    parent: str = ""  # the run that it was made from
    split: str = ""  # equal for runs that hold out the same rows
    looks: Sequence[str] = ()  # at those rows, by any of the owner's runs


def default_folder() -> Path:
    chosen = os.environ.get("CUSP_RUNS_DIR")
    return Path(chosen) if chosen else user_data_path("cusp-explorer", appauthor=False) / "runs"


def server_url(address: str | None, port: int) -> str:
    host = socket.gethostname() if address in (None, "0.0.0.0", "::") else str(address)
    return f"http://{f'[{host}]' if ':' in host else host}:{port}"


def new_run_id() -> str:
    return secrets.token_hex(16)


class RunStore:
    def __init__(self, root: Path) -> None:
        self._root = root
        self._make(root)

    def claim(self, address: str) -> None:
        """Be this folder's one server until the process ends, which also frees the lock."""
        root, address_file = self._root.resolve(), self._root / "server.txt"
        if root in _claims:
            return
        try:
            lock = FileLock(root / "server.lock", thread_local=False)
            lock.acquire(timeout=_HANDOVER_SECONDS)
        except Timeout:
            where = f" at {address_file.read_text('utf-8')}" if address_file.exists() else ""
            raise InputError(
                f"CUSP Explorer is already running{where} with this run folder: use that one, or "
                f"point CUSP_RUNS_DIR to another folder. If it is not running, as after a crash on "
                f"a network folder, delete {root / 'server.lock'}."
            ) from None
        except OSError as error:
            raise InputError(
                f"The run folder cannot be locked ({error.strerror}): point CUSP_RUNS_DIR to a "
                "folder that can be written to."
            ) from error
        _claims[root] = lock
        write_atomically(address_file, address.encode())

    @staticmethod
    def _make(folder: Path) -> None:
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Runs cannot be stored ({error.strerror}): free some disk space, or point "
                "CUSP_RUNS_DIR to a folder that can be written to."
            ) from error

    def _folder(self, run_id: str) -> Path:
        """The only place where a path is made from an id; no name from a user is ever in one."""
        if not _RUN_ID.fullmatch(run_id):
            raise InputError(UNKNOWN_RUN)
        return self._root / run_id

    def records(self) -> list[RunRecord]:
        """Every run that this version can list. It clears away what a crash left half written."""
        records = []
        for folder in self._root.iterdir():
            if not _RUN_ID.fullmatch(folder.name) or not folder.is_dir():
                continue
            for partial in folder.glob(f".*{PARTIAL}"):
                with suppress(OSError):
                    partial.unlink()
            try:
                stored = json.loads(patiently((folder / "run.json").read_bytes))
                if stored.pop("version") <= RECORD_VERSION:
                    records.append(RunRecord(**stored | {"id": folder.name}))
            except (OSError, ValueError, TypeError, KeyError, AttributeError):
                # Without its record a run has no owner, but its link still opens it.
                changed, status = folder.stat().st_mtime, CANCELLED
                records.append(
                    RunRecord(folder.name, "Recovered run", "", changed, changed, status)
                )
        return records

    def write_record(self, record: RunRecord) -> None:
        content = json.dumps({"version": RECORD_VERSION} | asdict(record))
        write_atomically(self._folder(record.id) / "run.json", content.encode())

    def write_run(self, run_id: str, content: bytes) -> None:
        self._make(self._folder(run_id))
        write_atomically(self._folder(run_id) / "run.nc", content)

    def read_run(self, run_id: str) -> bytes:
        try:
            return patiently((self._folder(run_id) / "run.nc").read_bytes)
        except OSError as error:
            raise InputError(
                f"The file of this run cannot be read ({error.strerror}): fit the data again."
            ) from error

    def delete(self, run_id: str) -> None:
        with suppress(OSError):
            patiently(lambda: shutil.rmtree(self._folder(run_id)))
