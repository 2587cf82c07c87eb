"""The same work by this checkout and by an earlier release, each in a process of its own."""

import json
import os
import subprocess
import sys
import tarfile
from io import BytesIO
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
FIRST_RELEASE, LAST_RELEASE = "252346b", "cc66261"


def release_folder(commit: str = FIRST_RELEASE) -> Path:
    """Kept between runs, with its compiled sampler."""
    folder = ROOT / "benchmark-results" / commit
    if not folder.exists():
        archive = subprocess.check_output(["git", "archive", commit, "cusp_core"], cwd=ROOT)
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return folder


def printed_by(home: Path, script: str, *words: object) -> Any:
    """The JSON that the script prints last, with the package in `home`."""
    command = [sys.executable, "-P", "-c", script, *map(str, words)]
    output = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(home)})
    return json.loads(output.splitlines()[-1])
