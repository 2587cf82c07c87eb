"""The three steps of an invariance test: their time, and how often they are right."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.report import Measured
from cusp_core.factors.holding.invariance import invariance_of
from tests.support.groups import FURTHER, MIXED, SKEWED, SKEWED_APART, Groups

_SETS = 100


def invariance_speed() -> Iterator[Measured]:
    rng = np.random.default_rng(1)
    usual = Groups(rows=1000, answers="even", scales=5, items=5)
    for design, most in (
        (usual, 3),
        (replace(usual, groups=5, scales=10, items=10), 10),
        *((replace(usual, rows=300, groups=groups), None) for groups in (5, 10, 20, 40)),
    ):
        for gaps in (0, 0.02):
            data = replace(design, gaps=gaps).dataset(rng)
            began = time.perf_counter()
            invariance_of(data, design.key)
            what = f"{len(design.key)} items, {design.groups} groups of {design.rows:,}"
            yield Measured(f"{what}, {gaps:.0%} missing", time.perf_counter() - began, "s", most)


def _errors(about: str, design: Groups) -> Iterator[Measured]:
    rng, sets = np.random.default_rng(1), []
    for at in range(_SETS):
        item = at % len(design.key)
        compared = invariance_of(design.dataset(rng, item), design.key)
        guilty = {f"q{item + 1}"} if design.planted else set()
        named = set(compared.differing)
        sets.append((not compared.means_compare, bool(named - guilty), bool(named & guilty)))
    fails, innocent, guilty_named = 100 * np.mean(sets, axis=0)
    least = 80 if design.planted == "intercept" else None
    yield Measured(f"{about}: a step fails", fails, "%", None if design.planted else 10, least)
    yield Measured(f"{about}: an innocent item is named", innocent, "%", 10)
    if design.planted:
        yield Measured(f"{about}: that item is named", guilty_named, "%")


def invariance_errors() -> Iterator[Measured]:
    designs = {"skewed, 2 × 150": SKEWED, "skewed, apart": SKEWED_APART, "mixed difficulty": MIXED}
    for about, design in (designs | FURTHER).items():
        yield from _errors(about, design)
    for about, design in (*list(designs.items())[1:], ("even", Groups(answers="even"))):
        for planted in ("intercept", "loading"):
            yield from _errors(f"{about}, one {planted} moved", replace(design, planted=planted))
