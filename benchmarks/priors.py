"""Quick fits, held-out scores, and the three published priors against each other."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pandas as pd

from benchmarks.report import Measured
from benchmarks.sweeps import dense, reference_file
from cusp_core import Prior, compare, read
from cusp_core.factors.glimpse import glimpse_of
from cusp_core.factors.inference import Inference
from cusp_core.model.diagnostics import effective_size
from cusp_core.model.settings import Settings
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.examples import EXAMPLES
from cusp_core.runs.fitting import run_to_end
from cusp_core.runs.planning import plan
from cusp_core.runs.quick_fits import quick_fit, quick_plan
from cusp_core.studies import held_out
from cusp_core.studies.comparison import TIE, classical_scores
from cusp_core.studies.designs import Design
from cusp_core.studies.instruments import read_instruments
from cusp_core.studies.repetition import measures
from cusp_core.system.threads import one_blas_thread
from tests.support.reference_sampler import multiplicative_gamma

RIVALS = {
    "paper": Prior("paper"),
    "original": Prior("original"),
    "mgp": Prior("paper", family="mgp"),
}
_DATASETS, _MOST_ITEMS = 20, 60


def quick_fits() -> Iterator[Measured]:
    """Over a grid of slider settings, against runs 25 times as long."""
    sets = {
        "Holzinger–Swineford": EXAMPLES["holzinger"].dataset(),
        "25 items": Design("scales", 5, 25, 300).dataset(),
    }
    for name, data in sets.items():
        inside = []
        for rate, spike, shape in product((0.6, 3, 12), (0.003, 0.02, 0.06, 0.2), (0.5, 2.5, 20)):
            prior = Prior(alpha_rate=rate, E_nu=spike, a_theta=shape)
            glimpse = glimpse_of(quick_fit(data, prior))
            long = plan(data, prior, Settings(draws=25 * glimpse.draws // 4, seed=2))
            gap = np.abs(
                glimpse.h_star.pmf
                - Inference(run_to_end(long)).draws.h_star.pmf[: glimpse.prior.H + 1]
            )
            inside.append(gap.max() <= glimpse.margin)
        yield Measured(
            f"{name}: quick fits within their margin", 100 * np.mean(inside), "%", at_least=90
        )


def multiplicative_gamma_speed() -> Iterator[Measured]:
    """Effective draws of log det Ω a second, on the paper's dense design at m = 50."""
    prior, rates = Prior("paper", family="mgp", adaptive=False), []
    for seed in range(3):
        data = dense(100, 50, 10, seed)
        state = run_to_end(plan(data, prior, Settings(1, 20_000, 1000)), cores=1)
        ours = (
            effective_size(Inference(state).draws.scalars["log_det_omega"]) / state.sampling_seconds
        )
        with one_blas_thread():
            began = time.perf_counter()
            draws = multiplicative_gamma(data.centred(), state.resolved.values, 4000, seed)
            seconds = (time.perf_counter() - began) * 3 / 4
        rates.append((ours, effective_size(draws[None, 1000:, 2]) / seconds))
    ours, plain = np.median(rates, axis=0)
    yield Measured("Multiplicative gamma: effective draws a second", ours)
    yield Measured("The same in plain NumPy", plain)
    yield Measured("Ours / plain NumPy", ours / plain, at_least=30)


def scoring() -> Iterator[Measured]:
    if path := reference_file("bfi.csv"):
        priors = {"default": Prior(), **RIVALS}
        compare(dense(30, 5, 1), priors, draws=10)  # compiling is not timed
        began = time.perf_counter()
        compare(read(path), priors, classical=True)
        yield Measured(
            "Four priors counted and scored on bfi", time.perf_counter() - began, "s", 10
        )


def _scores(data: Dataset) -> dict[str, np.ndarray]:
    named = {"questionnaire": Prior(), **RIVALS}
    estimators = {k: held_out.posterior_mean(quick_plan(data, prior)) for k, prior in named.items()}
    return {k: held_out.row_scores(data, e) for k, e in estimators.items()} | classical_scores(data)


def rival_priors() -> Iterator[Measured]:
    """The figures of docs/accuracy.md."""
    with ThreadPoolExecutor(2) as pool:
        for (variables, factors), kind in product(
            ((20, 5), (50, 10), (100, 15)), ("dense", "sparse")
        ):
            designs = [Design(kind, factors, variables, 100, seed) for seed in range(_DATASETS)]
            for name, prior in RIVALS.items():
                roomy = Prior(
                    prior.preset, **prior.settings, H=Prior("paper").resolve(100, variables).H
                )
                fits = pd.DataFrame(pool.map(measures, designs, [roomy] * _DATASETS)).median()
                for measure in ("mode", "mse"):
                    yield Measured(
                        f"{variables}, {factors} {kind}: {name}: {measure}", fits[measure]
                    )
        folder = reference_file("../instruments")
        if not folder or not folder.is_dir():
            return
        sets = [d for _, d in read_instruments(folder) if len(d.columns) <= _MOST_ITEMS]
        scored = [
            pd.DataFrame(s)
            for s in pool.map(_scores, [d for d in sets if not held_out.why_no_score(d)])
        ]
    gaps = [rows.sub(rows["paper"], axis=0) for rows in scored]
    means, errors = pd.DataFrame([g.mean() for g in gaps]), pd.DataFrame([g.sem() for g in gaps])
    yield Measured("Real instruments scored", len(gaps))
    for name in means:
        yield Measured(f"{name}: median score less the paper's", means[name].median())
        yield Measured(f"{name}: sets ahead", np.sum(means[name] > TIE * errors[name]))
        yield Measured(f"{name}: sets behind", np.sum(means[name] < -TIE * errors[name]))
