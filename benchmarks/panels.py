"""Tables of measurements: our count against econometrics' rules, and the Student t likelihood."""

import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks.report import Measured
from cusp_core import fit, read
from cusp_core.arrays import Array
from cusp_core.reading.likelihood import with_likelihood
from cusp_core.studies.accuracy import default_runs
from cusp_core.studies.batches import executor_for
from cusp_core.studies.simulation import paper_design
from tests.support.panels import panel, sector_loadings

_SETS = 50
_RIVALS = ("bai_ng", "ahn_horenstein", "onatski", "parallel_components")
Loadings = Callable[[np.random.Generator], Array]


def _dense(rng: np.random.Generator, variables: int, factors: int, sparse: bool = False) -> Array:
    return paper_design(rng, 1, variables, factors, sparse).loadings


def _own_betas(rng: np.random.Generator) -> Array:
    """Each stock's share of the market varies freely, which is a seventh and very weak factor."""
    loadings = sector_loadings(rng, 48, 6)
    loadings[:, 0] = rng.uniform(0.3, 1.3, 48)
    return loadings


_SECTORS = partial(sector_loadings, variables=48, sectors=6)
# → rows, loadings, the true count, and the tails or persistence of the rows
DESIGNS: dict[str, tuple[int, Loadings, int, dict[str, float]]] = {
    "dense": (200, partial(_dense, variables=50, factors=5), 5, {}),
    "sparse": (200, partial(_dense, variables=50, factors=5, sparse=True), 5, {}),
    "wide": (60, partial(_dense, variables=150, factors=4), 4, {}),
    "narrow": (200, partial(_dense, variables=12, factors=3), 3, {}),
    "weak": (200, lambda rng: 0.25 * _dense(rng, 50, 4), 4, {}),
    "sectors": (500, _SECTORS, 6, {}),
    "sectors, t(3)": (500, _SECTORS, 6, {"tails": 3}),
    "sectors, short": (120, _SECTORS, 6, {}),
    "sectors, short, t(3)": (120, _SECTORS, 6, {"tails": 3}),
    "sectors, own betas": (500, _own_betas, 7, {}),
    "dense, ρ = 0.5": (200, partial(_dense, variables=50, factors=5), 5, {"persistence": 0.5}),
    "dense, ρ = 0.8": (200, partial(_dense, variables=50, factors=5), 5, {"persistence": 0.8}),
}


def _judged(design: str, likelihood: str, seed: int) -> dict[str, bool]:
    rows, loadings, truth, more = DESIGNS[design]
    rng = np.random.default_rng([35, seed])
    data = with_likelihood(read(panel(rng, rows, loadings(rng), **more)), likelihood)
    (result,) = default_runs(data, [data.kind])
    counts = {"answer": result.answer.mode} | {
        k: result.counts.findings.classical[k] for k in _RIVALS
    }
    judged = {rule: count == truth for rule, count in counts.items()}
    return judged | {"chains disagree": not result.draws.settled}


def _shares(cases: list[tuple[str, str]]) -> Iterator[tuple[str, str, dict[str, float]]]:
    with executor_for(None) as pool:
        for design, likelihood in cases:
            sets = list(pool.map(partial(_judged, design, likelihood), range(_SETS)))
            yield design, likelihood, {k: 100 * np.mean([s[k] for s in sets]) for k in sets[0]}


def panel_accuracy() -> Iterator[Measured]:
    for design, _, shares in _shares([(design, "auto") for design in DESIGNS]):
        yield from (Measured(f"{design}: {rule}", share, "%") for rule, share in shares.items())


def heavy_tails() -> Iterator[Measured]:
    for normal in ("sectors", "sectors, short"):
        designs = normal, f"{normal}, t(3)"
        cases = [(design, law) for design in designs for law in ("gaussian", "student_t")]
        usual = 0.0
        for design, likelihood, shares in _shares(cases):
            usual = usual or shares["answer"]
            for rule, share in shares.items():
                least = usual - 10 if (likelihood, rule) == ("student_t", "answer") else None
                yield Measured(f"{design}, {likelihood}: {rule}", share, "%", at_least=least)


def student_t_speed() -> Iterator[Measured]:
    seconds: dict[str, list[float]] = {"gaussian": [], "student_t": []}
    for seed in range(11):
        rng = np.random.default_rng(seed)
        values = panel(rng, 1000, sector_loadings(rng, 50, 6), tails=3)
        for likelihood, times in seconds.items():
            began = time.perf_counter()
            fit(values, likelihood=likelihood).summary()  # type: ignore[arg-type]
            times.append(time.perf_counter() - began)
    yield Measured("1,000 × 50 as Student t", float(np.median(seconds["student_t"])), "s")
    ratio = float(np.median(np.divide(seconds["student_t"], seconds["gaussian"])))
    yield Measured("over the Gaussian fit", ratio, at_most=3)
