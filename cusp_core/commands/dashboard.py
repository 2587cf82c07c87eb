"""`cusp app`."""

import os
import subprocess
import sys
from pathlib import Path

from cusp_core.errors import InputError
from cusp_core.runs.limits import limits_from_environment

_LOOPBACK = ("127.0.0.1", "localhost", "::1")


def _home_page() -> Path:
    """Inside cusp_ui when installed from a wheel; beside it in a checkout."""
    root = Path(__file__).resolve().parents[2]
    packaged = root / "cusp_ui" / "dashboard" / "app.py"
    return packaged if packaged.exists() else root / "app.py"


def serve(port: int | None, address: str, shared: bool) -> None:
    if shared:
        os.environ["CUSP_SHARED"] = "1"
    if not limits_from_environment().shared and address not in _LOOPBACK:
        raise InputError(
            f"Listening on {address} would show every run to everyone who can reach it: "
            "add --shared."
        )
    command = [sys.executable, "-m", "streamlit", "run", str(_home_page())]
    command += [f"--server.address={address}", *([f"--server.port={port}"] if port else [])]
    if os.name == "nt":  # Windows has no exec
        sys.exit(subprocess.call(command))
    os.execv(sys.executable, command)
