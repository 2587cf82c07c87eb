"""Ordered answers and missing cells."""

import time
from collections.abc import Iterator

from benchmarks.apart import printed_by
from benchmarks.report import Measured
from benchmarks.sweeps import reference_file
from cusp_core import fit

_MISSING = """
import sys, time, numpy as np, cusp_core
from cusp_core.studies.simulation import simple_structure
rng = np.random.default_rng(1)
values = simple_structure(rng, 10_000, 5, 5, 0.6).values
values[rng.random(values.shape) < 0.05] = np.nan
cusp_core.fit(values[:50], draws=10, warmup=0).summary()
began = time.process_time()
cusp_core.fit(values, "survey").summary()
print(time.process_time() - began)
"""


def latent_rows() -> Iterator[Measured]:
    yield Measured("10,000 × 25, 5% missing: processor time", printed_by(_MISSING), "s")
    if bfi := reference_file("bfi.csv"):
        began = time.perf_counter()
        fit(bfi, columns="A1:O5", likelihood="ordinal").summary()
        yield Measured("All of bfi as ordinal", time.perf_counter() - began, "s", 8)
