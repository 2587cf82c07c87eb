"""The three steps of an invariance test: their time, and how often they are right."""

import time
from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.report import Measured
from cusp_core import read
from cusp_core.posterior.holding.invariance import Invariance, invariance_of

_SETS = 200


def _groups(
    rng: np.random.Generator,
    rows: int,
    groups: int,
    scales: int,
    items: int,
    planted: str = "",
    gaps: float = 0,
) -> pd.DataFrame:
    """Five-point ratings on factors that correlate at 0.4, with other means in each group."""
    group, pattern = np.arange(rows * groups) % groups, 0.7 * np.repeat(np.eye(scales), items, 0)
    factors = rng.multivariate_normal(np.zeros(scales), 0.4 + 0.6 * np.eye(scales), len(group))
    factors += rng.normal(0, 0.2, (groups, scales))[group]
    values = factors @ pattern.T + 0.71 * rng.standard_normal((len(group), len(pattern)))
    if planted:
        values[group == 1, 0] += 0.5 if planted == "intercept" else -0.4 * factors[group == 1, 0]
    values = np.where(rng.random(values.shape) < gaps, np.nan, np.clip(np.round(values + 3), 1, 5))
    return pd.DataFrame(values).add_prefix("q").assign(site=group)


def _tested(frame: pd.DataFrame, items: int) -> tuple[Invariance, float]:
    data = read(frame, groups="site")
    began = time.perf_counter()
    found = invariance_of(data, {name: str(at // items) for at, name in enumerate(data.columns)})
    return found, time.perf_counter() - began


def invariance_speed() -> Iterator[Measured]:
    rng = np.random.default_rng(1)
    for groups, scales, items, most in ((2, 5, 5, 1), (5, 10, 10, 10)):
        for gaps in (0, 0.02):
            seconds = _tested(_groups(rng, 1000, groups, scales, items, gaps=gaps), items)[1]
            what = f"{scales * items} items, {groups} groups of 1,000, {gaps:.0%} missing"
            yield Measured(what, seconds, "s", most)


def invariance_errors() -> Iterator[Measured]:
    for rows, groups, gaps in ((100, 2, 0), (300, 2, 0), (300, 3, 0.05)):
        rng, about = np.random.default_rng(rows), f"{groups} groups of {rows}, {gaps:.0%} missing"
        for planted in ("", "intercept", "loading"):
            sets = [
                _tested(_groups(rng, rows, groups, 3, 5, planted, gaps), 5)[0] for _ in range(_SETS)
            ]
            different = 100 * np.mean([not found.steps["holds"][1:].all() for found in sets])
            yield Measured(
                f"{about}, {planted or 'invariant'}: called different",
                different,
                "%",
                None if planted else 10,
            )
            if planted:
                first = 100 * np.mean([found.items.index[0] == "q0" for found in sets])
                yield Measured(f"{about}, {planted}: named first", first, "%", at_least=90)
