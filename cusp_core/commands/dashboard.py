"""`cusp app`."""

import os
import runpy
import socket
import sys
from contextlib import suppress
from pathlib import Path

from cusp_core.errors import InputError
from cusp_core.runs.limits import limits_from_environment
from cusp_core.runs.store import RunStore, default_folder, server_url

_FIRST_PORT = 8501
_LOOPBACK = ("127.0.0.1", "localhost", "::1")


def _home_page() -> Path:
    """Inside cusp_ui when installed from a wheel; beside it in a checkout."""
    root = Path(__file__).resolve().parents[2]
    packaged = root / "cusp_ui" / "dashboard" / "app.py"
    return packaged if packaged.exists() else root / "app.py"


def _first_free_port(address: str) -> int:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    for port in range(_FIRST_PORT, _FIRST_PORT + 100):
        with suppress(OSError), socket.create_server((address, port), family=family):
            return port
    raise InputError(f"No port is free at {address}: check the address, or give --port.")


def serve(port: int | None, address: str, shared: bool) -> None:
    if shared:
        os.environ["CUSP_SHARED"] = "1"
    if not limits_from_environment().shared and address not in _LOOPBACK:
        raise InputError(
            f"Listening on {address} would show every run to everyone who can reach it: "
            "add --shared."
        )
    port = port or _first_free_port(address)
    RunStore(default_folder()).claim(server_url(address, port))
    # In this process, which holds the lock on the run folder.
    sys.argv = ["streamlit", "run", str(_home_page())]
    sys.argv += [f"--server.address={address}", f"--server.port={port}"]
    runpy.run_module("streamlit", run_name="__main__", alter_sys=True)
