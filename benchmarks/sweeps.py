"""The cost of a sweep and what it buys, on one core. Compared timings take turns."""

import os
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import psutil

from benchmarks.floor import floor_sweeps
from benchmarks.report import Measured
from cusp_core import Prior, read
from cusp_core.factors.inference import Inference
from cusp_core.factors.known import known_of
from cusp_core.model.engine.chain import Chain
from cusp_core.model.samplers import build_model
from cusp_core.model.settings import Settings
from cusp_core.model.state import workspace
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.examples import EXAMPLES
from cusp_core.runs.fitting import run_to_end
from cusp_core.runs.planning import plan
from cusp_core.studies.simulation import paper_design
from cusp_core.system.threads import one_blas_thread
from tests.support.reference_sampler import algorithm_1

ROUNDS = 41
# variables, factors, most times the floor, seconds that a prototype took for 15,000 sweeps
DENSE = ((20, 5, 3, 0.5), (50, 10, 1.7, 1.7), (100, 15, 1.3, 3.5))


def reference_file(name: str) -> Path | None:
    """Public data that the project does not ship."""
    folder = os.environ.get("CUSP_REFERENCE_DATA")
    return Path(folder, name) if folder else None


def dense(rows: int, variables: int, factors: int, seed: int = 0) -> Dataset:
    return paper_design(np.random.default_rng(seed), rows, variables, factors).dataset(False)


def _sweeper(data: Dataset, prior: Prior) -> Callable[[int], None]:
    resolved = prior.resolve(data.n_rows, len(data.columns))
    chain = Chain(known_of(data), build_model(resolved, Settings()), Settings(), 0)
    chain.start()
    chain.advance_to(Settings.warmup)
    return lambda sweeps: chain.advance_to(chain.sweeps + sweeps)


def _microseconds(sweeps: int, *sweepers: Callable[[int], object]) -> np.ndarray:
    """Per sweep; a row for each sweeper and a column for each round."""
    times = np.empty((len(sweepers), ROUNDS))
    for turn, which in np.ndindex(ROUNDS, len(sweepers)):
        began = time.perf_counter()
        sweepers[which](sweeps)
        times[which, turn] = 1e6 * (time.perf_counter() - began) / sweeps
    return times


def sweep_cost() -> Iterator[Measured]:
    rng, prior = np.random.Generator(np.random.SFC64(0)), Prior("paper")
    with one_blas_thread():
        for variables, factors, most, prototype in DENSE:
            data, resolved = dense(100, variables, factors), prior.resolve(100, variables)
            view = known_of(data).observations()
            work = workspace(view, resolved.H)[0]
            work.wide[:] = rng.standard_normal(work.wide.shape)
            ours, floor, plain = _microseconds(
                30_000 // variables,
                _sweeper(data, prior),
                partial(floor_sweeps, rng, view, work),
                partial(algorithm_1, data.centred(), resolved.values, seed=0),
            )
            at = f"m = {variables}"
            yield Measured(f"{at}: a sweep", float(np.median(ours)), "µs")
            yield Measured(f"{at}: the floor", float(np.median(floor)), "µs")
            yield Measured(f"{at}: plain NumPy", float(np.median(plain)), "µs")
            yield Measured(f"{at}: sweep / floor", float(np.median(ours / floor)), at_most=most)
            yield Measured(f"{at}: 15,000 sweeps", float(np.median(ours)) * 0.015, "s", prototype)

        few, many = _microseconds(500, *(_sweeper(dense(n, 30, 5), prior) for n in (1000, 10**6)))
        yield Measured(
            "Sweep at n = 1,000,000 / at n = 1,000", float(np.median(many / few)), at_most=1.2
        )
        narrow, wide = _microseconds(50, *(_sweeper(dense(200, m, 10), prior) for m in (200, 2000)))
        yield Measured(
            "Sweep at m = 2,000 / at m = 200", float(np.median(wide / narrow)), at_most=12
        )


def _rates(data: Dataset, preset: str, draws: int) -> dict[str, tuple[float, float]]:
    """ESS per draw, and per second of sampling."""
    state = run_to_end(plan(data, preset, Settings(chains=2, draws=draws)), cores=1)
    found = Inference(state).diagnostics
    return {k: (v.ess / (2 * draws), v.ess / state.sampling_seconds) for k, v in found.items()}


def mixing() -> Iterator[Measured]:
    for variables, factors, _, _ in DENSE:
        runs = [_rates(dense(100, variables, factors, seed), "paper", 10_000) for seed in range(5)]
        log_det, count = (
            np.median([r[k] for r in runs], axis=0) for k in ("log_det_omega", "H_star")
        )
        yield Measured(f"m = {variables}: ESS per draw, log det Ω", log_det[0], at_least=0.5)
        yield Measured(f"m = {variables}: ESS per second, log det Ω", log_det[1])
        yield Measured(f"m = {variables}: ESS per second, H*", count[1])
    surveys = {"holzinger9": EXAMPLES["holzinger"].dataset()}
    if democracy := reference_file("democracy.csv"):
        surveys["democracy"] = read(democracy)
    for name, data in surveys.items():
        per_draw, per_second = _rates(data, "scaled", 100_000)["H_star"]
        yield Measured(f"{name}, `scaled`: ESS per draw, H*", per_draw, at_least=0.05)
        yield Measured(f"{name}, `scaled`: ESS per second, H*", per_second)


def two_cores() -> Iterator[Measured]:
    """Each core's speed drifts, so a run on both is compared with one on each, before and after."""
    state = plan(dense(100, 50, 10), "paper", Settings(draws=5000))
    allowed = os.sched_getaffinity(0)
    first, second = sorted(allowed)[:2]

    def speed(cores: set[int]) -> float:
        os.sched_setaffinity(0, cores)
        try:
            return 1 / run_to_end(state).total_seconds
        finally:
            os.sched_setaffinity(0, allowed)

    psutil.cpu_times_percent()  # the next call covers the time since this one
    turn = {first}, {first, second}, {second}
    before, both, after = np.transpose([[speed(cores) for cores in turn] for _ in range(ROUNDS)])
    low, median, high = np.quantile(2 * both / (before + after), [0.25, 0.5, 0.75])
    yield Measured("Two cores / one, median", median, at_least=1.8)
    yield Measured("Two cores / one, lower quartile", low)
    yield Measured("Two cores / one, upper quartile", high)
    yield Measured("The second core's speed / the first's", float(np.median(after / before)))
    withheld = getattr(psutil.cpu_times_percent(), "steal", 0.0)
    yield Measured("Time that the host gave to other machines", withheld, "%")
