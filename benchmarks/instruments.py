"""The time to an answer on real instruments: the folder `instruments` beside the reference data."""

import os
import shutil
import subprocess
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.released import ROOT, printed_by, release_folder
from benchmarks.report import Measured
from benchmarks.sweeps import reference_file
from cusp_core.data.dataset import Dataset
from cusp_core.structure.graph import communities
from cusp_core.structure.ladder import climb
from cusp_core.structure.moments import correlations_of
from cusp_core.studies.instruments import read_instruments
from cusp_core.threads import one_blas_thread

QUANTILES = {"median": 0.5, "90th percentile": 0.9, "slowest": 1.0}
_DEFAULT_FITS = """
import json, os, pathlib, sys, time, numpy as np, cusp_core
from cusp_core.runs.planning import sweep_seconds
os.sched_setaffinity(0, {int(sys.argv[2])})
folder, rows = pathlib.Path(sys.argv[1]), []
str(cusp_core.fit(np.random.default_rng(0).standard_normal((50, 6)), draws=10))
for entry in json.loads((folder / "index.json").read_text()):
    size = {"n": entry["n"]} if entry.get("kind") == "matrix" else {}
    data = cusp_core.read(next(folder.glob(entry["name"] + ".csv*")), **size)
    began = time.process_time()
    posterior = cusp_core.fit(data)
    fitted = time.process_time() - began
    str(posterior)
    state = posterior._result.state
    estimate = sweep_seconds(state) * state.settings.chains * state.snapshots[0].sweeps
    missing = np.isnan(data.values).mean()
    rows.append([fitted, time.process_time() - began, estimate / fitted, missing])
print(json.dumps(rows))
"""
_PARALLEL_ANALYSIS = """
for (file in commandArgs(TRUE)) {
  r <- as.matrix(read.table(file, skip = 1)); n <- scan(file, n = 1, quiet = TRUE)
  spent <- system.time(capture.output(psych::fa.parallel(unname(r), n.obs = n, plot = FALSE)))
  cat(sum(spent[1:2]), "")
}
"""


def _spread(what: str, seconds: np.ndarray | list[float]) -> Iterator[Measured]:
    for name, share in QUANTILES.items():
        yield Measured(f"{what}: {name}", float(np.quantile(seconds, share)), "s")


def _psych_seconds(sets: list[Dataset]) -> list[float]:
    """From the correlations, which spares it the resampling of rows."""
    with TemporaryDirectory() as folder:
        files = [Path(folder, str(index)) for index in range(len(sets))]
        for file, data in zip(files, sets, strict=True):
            np.savetxt(file, correlations_of(data).positive, header=str(data.n_rows), comments="")
        one_core = os.environ | {"MC_CORES": "1", "OPENBLAS_NUM_THREADS": "1"}
        command = ["Rscript", "-e", _PARALLEL_ANALYSIS, *map(str, files)]
        done = subprocess.run(command, capture_output=True, env=one_core)
    return [] if done.returncode else [float(word) for word in done.stdout.split()]


def real_instruments() -> Iterator[Measured]:
    """Processor time. This checkout and the release run side by side, each on a core."""
    folder = reference_file("../instruments")
    if not folder or not folder.is_dir():
        return
    sets, cores = [data for _, data in read_instruments(folder)], sorted(os.sched_getaffinity(0))
    with ThreadPoolExecutor(2) as pool:
        released = pool.submit(printed_by, release_folder(), _DEFAULT_FITS, folder, cores[-1])
        fitted, answered, estimate, missing = np.transpose(
            printed_by(ROOT, _DEFAULT_FITS, folder, cores[0])
        )
        psych = _psych_seconds(sets) if shutil.which("Rscript") else []
        before = np.transpose(released.result())[0]
    yield from _spread("A default fit", fitted)
    yield from _spread("The release's", before)
    for name, share in QUANTILES.items():
        ratio = float(np.quantile(fitted, share) / np.quantile(before, share))
        yield Measured(f"A default fit / the release's: {name}", ratio, at_most=1 / 3)
    yield from _spread("A fit and its printed verdict", answered)
    for name, rule in (("The count by scales alone", climb), ("Graph analysis", communities)):
        seconds = []
        for data in sets:
            with one_blas_thread():
                began = time.process_time()
                rule(correlations_of(data))
                seconds.append(time.process_time() - began)
        yield from _spread(name, seconds)
    if psych:
        yield from _spread("psych::fa.parallel", psych)
    for name, chosen in (("complete", missing == 0), ("with missing cells", missing > 0)):
        yield Measured(f"Estimated / true work, {name}: median", float(np.median(estimate[chosen])))
