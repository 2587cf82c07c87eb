"""What reading a file costs, and how often it changes a clean one."""

import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.csv

from benchmarks.apart import printed_by
from benchmarks.report import Measured
from benchmarks.sweeps import dense
from cusp_core.factors.counting.overview import overview
from cusp_core.reading import reasons
from cusp_core.reading.blocks.finding import find_questionnaires
from cusp_core.reading.guessing.evidence import examine
from cusp_core.reading.guessing.resolver import decide
from cusp_core.reading.options import ReadOptions
from cusp_core.reading.reader import read_table
from cusp_core.studies.simulation import simple_structure
from cusp_core.system.machine import available_cores
from tests.support.clean_tables import changes, clean_table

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


def _changes(seed: int) -> dict[str, bool]:
    return changes(clean_table(seed))


def clean_tables(tables: int = 5000, first_seed: int = 200_000) -> Iterator[Measured]:
    """The reader's false alarms. The tests and the rules' development use lower seeds."""
    with ProcessPoolExecutor(available_cores()) as pool:
        found = list(pool.map(_changes, range(first_seed, first_seed + tables), chunksize=50))
    silent = sum(not all(warned.values()) for warned in found)
    yield Measured(
        f"Of {tables:,} clean tables, changed", 100 * sum(map(bool, found)) / tables, "%", 1
    )
    yield Measured("Changed without a warning", silent, "tables", 0)
    causes = Counter(
        cause for warned in found for cause in reasons.by_reason({k: k for k in warned})
    )
    for cause, count in causes.most_common():
        yield Measured(f"Because of: {cause}", 100 * count / tables, "%")
