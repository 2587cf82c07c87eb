"""Running R, and reading what the exported scripts print."""

import os
import re
import shutil
import subprocess
from functools import cache

import pandas as pd
import pytest


@cache
def _has_r():
    asked = ["Rscript", "-e", 'stopifnot(nzchar(system.file(package = "semTools")))']
    return shutil.which("Rscript") and not subprocess.run(asked, capture_output=True).returncode


def require_r():
    if not _has_r():
        (pytest.fail if os.environ.get("CUSP_REQUIRE_R") == "1" else pytest.skip)(
            "needs R with lavaan and semTools"
        )


def rscript(folder, script="confirm.R", **environment):
    return subprocess.run(
        ["Rscript", script],
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        encoding="utf-8",
        timeout=120,
    )


def sections(run):
    """Title → text, of a run in which every part could be computed."""
    assert run.returncode == 0, run.stderr
    assert "Could not be computed" not in run.stdout, run.stdout + run.stderr
    parts = re.split(r"^== (.*) ==\n", run.stdout, flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def table(text):
    """The one that ends a section. Only its first column may hold spaces."""
    lines = [line for line in text.splitlines() if line.strip()]
    first = max(at for at, line in enumerate(lines) if not re.search(r"\d\.\d{3}| NA\b", line))
    header = lines[first].split()
    rows = [line.strip().rsplit(maxsplit=len(header) - 1) for line in lines[first + 1 :]]
    cells = pd.DataFrame(rows, columns=header)
    names = {"scale", "item", "first", "second", "step", "group"}
    return cells.replace("NA", "nan").astype(dict.fromkeys(set(header) - names, float))
