"""Work that is timed in a process of its own."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]


def printed_by(script: str, *words: object, **environment: str) -> Any:
    """The JSON that the script prints last."""
    command = [sys.executable, "-c", script, *map(str, words)]
    output = subprocess.check_output(command, cwd=ROOT, env=os.environ | environment)
    return json.loads(output.splitlines()[-1])
