"""The time to an answer on real instruments: the folder `instruments` beside the reference data."""

import os
import shutil
import subprocess
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.report import Measured
from benchmarks.sweeps import reference_file
from cusp_core import Posterior, Prior
from cusp_core.factors.correlations.moments import correlations_of
from cusp_core.model.settings import Settings
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.likelihood import with_likelihood
from cusp_core.runs.fitting import Fitting, run_to_end
from cusp_core.runs.planning import plan, sweep_seconds
from cusp_core.studies.instruments import read_instruments
from cusp_core.system.threads import one_blas_thread

QUANTILES = {"median": 0.5, "90th percentile": 0.9, "slowest": 1.0}
_PATIENCE = 30  # seconds, after which psych is stopped
_PARALLEL_ANALYSIS = f"""
for (file in commandArgs(TRUE)) {{
  x <- unname(as.matrix(read.table(file, skip = 1))); n <- scan(file, n = 1, quiet = TRUE)
  count <- function() if (n) psych::fa.parallel(x, n.obs = n, plot = FALSE) else
    psych::fa.parallel(x, cor = "poly", plot = FALSE)
  began <- proc.time(); setTimeLimit(cpu = {_PATIENCE})
  failed <- inherits(try(capture.output(count()), silent = TRUE), "try-error"); setTimeLimit()
  spent <- sum((proc.time() - began)[1:2])
  cat(if (spent >= {_PATIENCE}) "inf" else if (failed) "nan" else spent, "\\n")
}}
"""


def _spread(what: str, seconds: pd.Series, *targets: float | None) -> Iterator[Measured]:
    for (name, share), target in zip(QUANTILES.items(), targets or [None] * 3, strict=True):
        yield Measured(f"{what}: {name}", float(seconds.quantile(share)), "s", target)


def _psych_seconds(sets: Sequence[Dataset]) -> list[float]:
    """Polychoric for ordinal sets; the others from the correlations, which spares it resampling."""
    with TemporaryDirectory() as folder:
        files = [Path(folder, str(index)) for index in range(len(sets))]
        for file, data in zip(files, sets, strict=True):
            table = data.values if data.ordinal else correlations_of(data).positive
            np.savetxt(file, table, header=str(0 if data.ordinal else data.n_rows), comments="")
        one_core = os.environ | {"MC_CORES": "1", "OPENBLAS_NUM_THREADS": "1"}
        command = ["Rscript", "-e", _PARALLEL_ANALYSIS, *map(str, files)]
        done = subprocess.run(command, capture_output=True, env=one_core)
    return [] if done.returncode else [float(word) for word in done.stdout.split()]


@one_blas_thread()
def _timed(data: Dataset) -> dict[str, float]:
    began = time.process_time()
    fitting = Fitting(plan(data, Prior(), Settings()))
    first = fitting.provisional
    provisional = time.process_time() - began
    state = run_to_end(fitting.state(), cores=1)
    fitted = time.process_time() - began - provisional
    str(posterior := Posterior(state))
    sweeps = state.settings.chains * state.snapshots[0].sweeps
    return {
        "verdict": time.process_time() - began,
        "provisional": provisional,
        "stands": first.split()[0] == str(posterior.summary()["answer"]["count"])
        if first
        else np.nan,
        "estimate": sweep_seconds(state) * sweeps / fitted,
        "ordinal": bool(data.ordinal),
    }


def real_instruments() -> Iterator[Measured]:
    """Processor time from Run to the verdict, as the dashboard does it. R has the other core."""
    folder = reference_file("../instruments")
    if not folder or not folder.is_dir():
        return
    sets = [with_likelihood(data, "auto") for _, data in read_instruments(folder)]
    with ThreadPoolExecutor(1) as pool:
        theirs = pool.submit(_psych_seconds, sets) if shutil.which("Rscript") else None
        times = pd.DataFrame(map(_timed, sets))
    times["psych"] = (theirs and theirs.result()) or np.nan
    yield from _spread(f"All {len(times)} sets", times.verdict, None, 4, 20)
    for is_ordinal, part in times.groupby("ordinal"):
        kind = f"The {len(part)} {'ordinal' if is_ordinal else 'Gaussian'} sets"
        yield from _spread(kind, part.verdict)
        yield Measured(f"{kind}: together", part.verdict.sum(), "s")
        yield from _spread(f"{kind}, provisional count", part.provisional, None, None, 2)
        yield Measured(f"{kind}: it stands in", 100 * part.stands.astype(float).mean(), "%")
        yield Measured(f"{kind}: estimated / true work, median", part.estimate.median())
        if part.psych.notna().any():
            yield from _spread(f"{kind}, psych::fa.parallel", part.psych.clip(upper=_PATIENCE))
            yield Measured(f"{kind}, psych: stopped at {_PATIENCE} s", np.isinf(part.psych).sum())
            yield Measured(f"{kind}, psych: failed", part.psych.isna().sum())
