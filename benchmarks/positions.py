"""Whether the chains agree wherever the sliders go, on complete rows of real instruments."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle

import numpy as np
import pandas as pd

from benchmarks.report import Measured
from benchmarks.sweeps import reference_file
from cusp_core import Prior, read
from cusp_core.arrays import Array
from cusp_core.factors.glimpse import glimpse_of
from cusp_core.factors.inference import Inference
from cusp_core.model.priors.prior import revised
from cusp_core.model.settings import Settings
from cusp_core.reading.dataset import Dataset
from cusp_core.runs.fitting import run_to_end, started_chains
from cusp_core.runs.planning import plan
from cusp_core.runs.quick_fits import quick_fit
from cusp_core.system.threads import one_blas_thread

# None of these played a part in designing the moves.
SETS = ("op_gcbs", "dospert30", "swmdk", "utaut2_trello", "phq9_gad7", "bfi_k", "vpmt", "pcl5")
RANGES = {"alpha": (0.5, 20), "a_theta": (0.3, 20), "c_theta": (1, 50), "E_nu": (1e-4, 0.5)}
_POSITIONS, _SEED = 120, 1
_DRAWS, _LONG_DRAWS = 2000, 6000
_AGREEING = 0.1  # the most by which a chain's distribution function may differ from the pooled one


def complete_rows(name: str) -> Dataset:
    data = read(reference_file(f"../instruments/{name}.csv.gz"))
    return data.part(np.isnan(data.values).sum(axis=1) == 0)


def random_prior(rng: np.random.Generator) -> Prior:
    sliders = {name: float(np.exp(rng.uniform(*np.log(ends)))) for name, ends in RANGES.items()}
    family = str(rng.choice(["1pb", "cusp"]))
    return Prior(str(rng.choice(["paper", "questionnaire"])), family=family, **sliders)


def _laws(counts: Array, columns: int) -> Array:
    return np.array([np.bincount(row, minlength=columns + 1) / len(row) for row in counts])


def _judge(data: Dataset, prior: Prior) -> dict[str, float]:
    state = plan(data, prior, Settings(draws=_DRAWS, seed=2))
    chains, began = started_chains(state), time.thread_time()
    for chain in chains:
        chain.advance_to(state.settings.warmup + _DRAWS)
    seconds = time.thread_time() - began
    for chain in chains:
        chain.advance_to(state.settings.warmup + _LONG_DRAWS)
    counts = np.array([chain.counts for chain in chains])
    cdfs = _laws(counts[:, :_DRAWS], state.resolved.H).cumsum(axis=1)
    glimpse, long = glimpse_of(quick_fit(data, prior)), _laws(counts, state.resolved.H).mean(axis=0)
    return {
        "agree": np.abs(cdfs - cdfs.mean(axis=0)).max() <= _AGREEING,
        "seconds": seconds,
        "settled": glimpse.settled,
        "within": np.abs(glimpse.h_star.pmf - long).max() <= glimpse.margin,
    }


def _reweighted(data: Dataset, prior: Prior, alpha: float) -> dict[str, bool]:
    """A quick fit, reweighted to another α as a drag does, against a long run there."""
    moved = revised(prior, alpha=alpha)
    glimpse = glimpse_of(quick_fit(data, prior))
    resolved = moved.resolve(data.n_rows, len(data.columns))
    if not (glimpse.settled and (reweighted := glimpse.under(resolved))):
        return {"claims": False, "holds": False}
    long = Inference(run_to_end(plan(data, moved, Settings(draws=_LONG_DRAWS, seed=2)), cores=1))
    return {"claims": True, "holds": long.draws.h_star.mode in reweighted.h_star.credible_set}


def reweighting() -> Iterator[Measured]:
    folder = reference_file("../instruments")
    if not folder or not folder.is_dir():
        return
    rng, sets = np.random.default_rng(_SEED), [complete_rows(name) for name in SETS]
    priors = [revised(random_prior(rng), family="1pb") for _ in range(2 * _POSITIONS)]
    low, high = np.log(RANGES["alpha"])
    alphas = np.exp(rng.uniform(low, high, len(priors))).tolist()
    with one_blas_thread(), ThreadPoolExecutor(2) as pool:
        found = pd.DataFrame(pool.map(_reweighted, cycle(sets), priors, alphas))
    yield Measured("Moves of α that need no new run", 100 * found.claims.mean(), "%")
    holds = 100 * found.holds[found.claims].mean()
    yield Measured("Of those, with a long run's count in their 90% set", holds, "%", at_least=95)


def slider_positions() -> Iterator[Measured]:
    folder = reference_file("../instruments")
    if not folder or not folder.is_dir():
        return
    rng, sets = np.random.default_rng(_SEED), [complete_rows(name) for name in SETS]
    cases = [(sets[at % len(sets)], random_prior(rng)) for at in range(_POSITIONS)]
    with one_blas_thread(), ThreadPoolExecutor(2) as pool:
        found = pd.DataFrame(pool.map(_judge, *zip(*cases, strict=True)))
    yield Measured("Positions at which the chains agree", 100 * found.agree.mean(), "%", None, 90)
    yield Measured("Processor time of one, on average", found.seconds.mean(), "s")
    yield Measured("Quick fits that settle", 100 * found.settled.mean(), "%")
    within = 100 * found.within[found.settled].mean()
    yield Measured("Of those, within their margin of a long run", within, "%", at_least=95)
