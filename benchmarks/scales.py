"""What the count by scales adds to a run."""

import time
from collections.abc import Iterator

import numpy as np

from benchmarks.report import Measured
from cusp_core.factors.correlations.matrix import Correlations
from cusp_core.factors.counting.ladder import climb
from cusp_core.studies.simulation import simple_structure


def count_by_scales() -> Iterator[Measured]:
    """Minor factors and few rows give many eigenvalues above 1, and so a tall ladder."""
    for factors, items, most in ((6, 10, 0.3), (15, 4, 0.3), (5, 48, 3), (30, 8, 3)):
        made = simple_structure(np.random.default_rng(1), 500, factors, items, 0.55, minor=0.3)
        matrix, seconds = np.corrcoef(made.values.T), []
        for _ in range(5):
            began = time.perf_counter()
            climb(Correlations(matrix, 500))
            seconds.append(time.perf_counter() - began)
        yield Measured(f"{factors} scales of {items} items", float(np.median(seconds)), "s", most)
