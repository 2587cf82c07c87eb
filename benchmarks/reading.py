"""What it costs to find a file's questionnaires."""

import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.csv

from benchmarks.apart import printed_by
from benchmarks.report import Measured
from benchmarks.sweeps import dense
from cusp_core.data.blocks.finding import find_questionnaires
from cusp_core.data.guessing.evidence import examine
from cusp_core.data.guessing.resolver import decide
from cusp_core.data.options import ReadOptions
from cusp_core.data.reader import read_table
from cusp_core.structure.overview import overview
from cusp_core.studies.simulation import simple_structure

_READ = """
import json, sys, time
import scipy.linalg
from cusp_core import read
began = time.perf_counter()
read(sys.argv[1])
print(json.dumps(time.perf_counter() - began))
"""


def _ratings(rng: np.random.Generator, rows: int, factors: int, top: int) -> pd.DataFrame:
    values = simple_structure(rng, rows, factors, 5, 0.7).values
    return pd.DataFrame(np.clip(np.round(values * top / 4.5 + (top + 1) / 2), 1, top).astype(int))


def _study(rows: int = 1000) -> pd.DataFrame:
    """24 questionnaires of 10 to 35 items with a few gaps, their totals, and 36 timings."""
    rng = np.random.default_rng(1)
    parts = [pd.DataFrame(rng.lognormal(8, 1, (rows, 36)).round()).add_prefix("time")]
    for k in range(24):
        name, items = (
            f"{chr(65 + k)}{'QS'[k % 2]}",
            _ratings(rng, rows, 2 + k % 6, (4, 5, 7)[k % 3]),
        )
        parts += [
            items.add_prefix(name).mask(rng.random(items.shape) < 0.01),
            items.sum(axis=1).rename(name),
        ]
    return pd.concat(parts, axis=1)


def _seconds_to_read(path: Path) -> float:
    return float(np.median([printed_by(_READ, path) for _ in range(3)]))


def study_files() -> Iterator[Measured]:
    with TemporaryDirectory() as folder:
        path, study = Path(folder, "table.csv"), _study()
        study.to_csv(path, index=False)
        reading = _seconds_to_read(path)
        guess = decide(examine(read_table(path, ReadOptions()), ReadOptions()), ReadOptions())
        began = time.perf_counter()
        find_questionnaires(list(guess.evidence.profiles.values()), has_text=False, is_array=False)
        finding, began = time.perf_counter() - began, time.perf_counter()
        counts = [overview(guess, name) for name in guess.in_use]
        counting = time.perf_counter() - began
        yield Measured(f"Reading {len(study):,} × {study.shape[1]}", reading, "s")
        yield Measured(f"Counting its {len(counts)} questionnaires", counting, "s")
        yield Measured("Finding and counting them", finding + counting, "s", 1)
        tall = {
            "measurements": pd.DataFrame(dense(10**6, 20, 5).values.round(6)),
            "ratings": _ratings(np.random.default_rng(1), 10**6, 4, 5),
        }
        for kind, frame in tall.items():
            pyarrow.csv.write_csv(pyarrow.table(frame.add_prefix("y")), path)
            yield Measured(f"Reading 1,000,000 × 20 {kind}", _seconds_to_read(path), "s")
