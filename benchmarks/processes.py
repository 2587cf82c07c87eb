"""Whole commands: their time and peak memory, each in a process of its own."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.csv

from benchmarks.apart import ROOT
from benchmarks.report import Measured
from benchmarks.sweeps import dense, reference_file
from cusp_core import Prior, read
from cusp_core.model.settings import Settings
from cusp_core.reading.examples import EXAMPLES
from cusp_core.runs.fitting import run_to_end
from cusp_core.runs.planning import plan

# The kernel's own high-water mark; getrusage would count the parent's memory at the fork.
_REPORT_PEAK = "print(next(l.split()[1] for l in open('/proc/self/status') if 'VmHWM' in l))"
_R_SCRIPT = """
suppressMessages({library(psych); library(BayesFM)})
y <- scale(na.omit(read.csv(commandArgs(TRUE))[, 1:25]))
quietly <- function(call) system.time(capture.output(suppressMessages(suppressWarnings(call))))[3]
cat(quietly(fa.parallel(y, plot = FALSE)), quietly(befa(y, Kmax = 8, Nid = 2, verbose = FALSE)))
"""
_READ_AND_SUM = (
    "from cusp_core.factors.correlations.sums import sums_of; "
    "sums_of(cusp_core.read(sys.argv[1])).complete_root"
)


def _python(script: str, *words: object, **environment: str) -> tuple[float, float]:
    """Seconds from start to exit, and peak megabytes."""
    command = [sys.executable, "-c", f"import sys, cusp_core\n{script}\n{_REPORT_PEAK}"]
    began = time.perf_counter()
    output = subprocess.check_output([*command, *map(str, words)], env=os.environ | environment)
    return time.perf_counter() - began, int(output.split()[-1]) / 1024


def _command_seconds(**environment: str) -> tuple[float, float]:
    """Until the provisional count, and until the end."""
    command = [sys.executable, "-m", "cusp_core", "fit", str(EXAMPLES["holzinger"].path)]
    began = time.perf_counter()
    with subprocess.Popen(
        [*command, "--columns", "x1:x9"],
        cwd=ROOT,
        env=os.environ | environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
    ) as process:
        assert process.stderr
        first_line, counted = process.stderr.readline(), time.perf_counter() - began
        if process.wait() or not first_line.startswith(b"Provisional"):
            raise RuntimeError(first_line + process.stderr.read())
    return counted, time.perf_counter() - began


def start_up() -> Iterator[Measured]:
    def help_seconds() -> float:
        began = time.perf_counter()
        subprocess.check_output([Path(sys.executable).with_name("cusp"), "--help"])
        return time.perf_counter() - began

    yield Measured("`cusp --help`", float(np.median([help_seconds() for _ in range(9)])), "s", 0.3)
    with TemporaryDirectory() as empty:
        counted, first = _command_seconds(NUMBA_CACHE_DIR=empty)
    yield Measured("The first `cusp fit`, to its provisional count", counted, "s", 4)
    yield Measured("The first `cusp fit`, which compiles", first, "s", 15)
    later = float(np.median([_command_seconds()[1] for _ in range(7)]))
    yield Measured("A later `cusp fit` on nine columns", later, "s", 1.5)


def large_inputs() -> Iterator[Measured]:
    with TemporaryDirectory() as folder:
        wide, tall = Path(folder, "wide.csv"), Path(folder, "tall.csv")
        pd.DataFrame(dense(200, 2000, 10).values).add_prefix("y").to_csv(wide, index=False)
        run, tables = Path(folder, "run.nc"), Path(folder, "tables.xlsx")
        script = "(p := cusp_core.fit(sys.argv[1])).summary(); p.save(sys.argv[2])"
        seconds, peak = _python(script, wide, run)
        yield Measured("200 × 2,000 at default length", seconds, "s", 120)
        yield Measured("200 × 2,000: peak memory", peak, "MB", 1000)
        seconds, peak = _python("cusp_core.load(sys.argv[1]).save_tables(sys.argv[2])", run, tables)
        yield Measured("Its Excel tables, from the saved run", seconds, "s")
        yield Measured("Its Excel tables: peak memory", peak, "MB")

        frame = pd.DataFrame(dense(10**6, 20, 5).values.round(6)).add_prefix("y")
        pyarrow.csv.write_csv(pyarrow.table(frame), tall)
        seconds, peak = _python(_READ_AND_SUM, tall)
        yield Measured(
            f"Reading 1,000,000 × 20 ({tall.stat().st_size / 1e6:.0f} MB)", seconds, "s", 10
        )
        yield Measured("Reading 1,000,000 × 20: peak memory", peak, "MB", 1500)

    script = "cusp_core.fit(sys.argv[1], n=145, draws=int(sys.argv[2]))"
    short, long = (_python(script, EXAMPLES["harman"].path, n)[1] for n in (25_600, 204_800))
    yield Measured(
        "Memory per further draw (40 are its scalars)",
        2**20 * (long - short) / (4 * 179_200),
        "bytes",
    )


def against_r() -> Iterator[Measured]:
    """Time to an answer on bfi's complete rows, on one core, with each tool's defaults."""
    bfi = reference_file("bfi.csv")
    if not bfi:
        return
    data = read(bfi, columns="A1:O5", missing="drop")
    began = time.perf_counter()
    run_to_end(plan(data, Prior(), Settings()), cores=1)
    yield Measured("bfi: this package", time.perf_counter() - began, "s")
    if shutil.which("Rscript"):
        one_core = os.environ | {"MC_CORES": "1", "OPENBLAS_NUM_THREADS": "1"}
        done = subprocess.run(["Rscript", "-e", _R_SCRIPT, bfi], capture_output=True, env=one_core)
        if done.returncode:
            print("R is there, but psych or BayesFM failed to run.", file=sys.stderr)
            return
        for name, seconds in zip(
            ("psych::fa.parallel", "BayesFM::befa"), done.stdout.split()[-2:], strict=True
        ):
            yield Measured(f"bfi: {name}", float(seconds), "s")
