"""The whole study of the paper: its tables, sampling efficiency and three figures."""

import json
import time
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cusp_core.arrays import Array
from cusp_core.factors.inference import Inference
from cusp_core.factors.run_state import VERSIONS
from cusp_core.model.diagnostics import effective_size
from cusp_core.model.draws import pooled
from cusp_core.plots.columns import by_size
from cusp_core.plots.style import BOX_LEVELS, box_quantiles
from cusp_core.runs.fitting import started_chains
from cusp_core.studies.batches import Outcome
from cusp_core.studies.paper_design import (
    PRIOR_NAMES,
    SHAPES,
    Length,
    Scenario,
    performance,
    published,
)
from cusp_core.system.threads import one_blas_thread

RESULTS_VERSION = 1
RESULTS_FILE = "paper_results.json"
_STATISTICS = ("mode", "p", "mse")
_TRACE_POINTS = 500  # a figure's trace is thinned to about this many


def _sample(scenario: Scenario, replicate: int, length: Length, algorithm: int) -> Inference:
    """Without thinning where the paper reports the ESS of ‖Ω⁻¹‖, which needs every draw."""
    state = scenario.run(replicate, length, algorithm)
    capacity = length.draws if _measures_efficiency(scenario) else 0
    (chain,) = started_chains(state, capacity)
    began = time.perf_counter()
    chain.advance_to(length.warmup + length.draws)
    seconds = time.perf_counter() - began
    return Inference(replace(state, snapshots=(chain.snapshot(),), sampling_seconds=seconds))


def _measures_efficiency(scenario: Scenario) -> bool:
    return scenario.design == "dense" and scenario.prior != "C"


@one_blas_thread()
def _table_entry(scenario: Scenario, replicate: int, length: Length) -> Outcome:
    result = _sample(scenario, replicate, length, 1)
    outcome = performance(result, scenario.data(replicate))
    if _measures_efficiency(scenario):
        outcome["log_det_omega"] = (
            effective_size(result.draws.scalars["log_det_omega"]) / length.draws
        )
        outcome["precision_norm"] = effective_size(result.draws.precision_norm) / length.draws
    return outcome


def _figure_run(prior: str, algorithm: int, length: Length) -> Inference:
    return _sample(Scenario(1, 50, 10, "dense", prior), 0, length, algorithm)


@cache
@one_blas_thread()
def sizes_sorted(prior: str, length: Length) -> Array:
    """The quantiles of Figure 2's sizes, largest first. That takes its fit again."""
    return box_quantiles(by_size(pooled(_figure_run(prior, 1, length).draws.cusp_form[1])))


@one_blas_thread()
def _figure_entry(prior: str, algorithm: int, length: Length) -> Outcome:
    result = _figure_run(prior, algorithm, length)
    counts, step = result.draws.scalars["H_star"][0], length.draws // _TRACE_POINTS
    outcome = {"H_star": counts[::step].tolist(), "changes": int(np.count_nonzero(np.diff(counts)))}
    if algorithm == 1:
        outcome["alpha"] = result.draws.scalars["alpha"][0, ::step].round(1).tolist()
        for name, draws in zip(("pi", "theta"), result.draws.cusp_form, strict=True):
            quantiles = np.quantile(pooled(draws), BOX_LEVELS, axis=0)
            outcome[name] = [[float(f"{q:.3g}") for q in row] for row in quantiles]
    return outcome


def _name(scenario: Scenario, replicate: int, length: Length) -> str:
    return f"{scenario.label}; data set {replicate}; {length.warmup}+{length.draws}"


def _figure_name(prior: str, algorithm: int, length: Length) -> str:
    return f"figure {prior}; algorithm {algorithm}; {length.warmup}+{length.draws}"


def tasks(length: Length) -> dict[str, Callable[[], Outcome]]:
    """Data sets vary slowest, so that time per task is even and the time left is right."""
    entries: dict[str, Callable[[], Outcome]] = {
        _name(scenario, replicate, length): partial(_table_entry, scenario, replicate, length)
        for replicate in range(length.datasets)
        for scenario in published()
    }
    return entries | {
        _figure_name(prior, algorithm, length): partial(_figure_entry, prior, algorithm, length)
        for prior in SHAPES
        for algorithm in (1, 2)
    }


def collect(outcomes: dict[str, Outcome], length: Length) -> dict[str, Any]:
    rows = []
    for scenario in published():
        fits = pd.DataFrame([outcomes[_name(scenario, r, length)] for r in range(length.datasets)])
        row = fits.median().round(3).to_dict()
        for name in _STATISTICS:
            method = "nearest" if name == "mode" else "linear"
            row[f"{name}_low"], row[f"{name}_high"] = (
                fits[name].quantile([0.05, 0.95], method).round(3)
            )
        rows.append(asdict(scenario) | row)
    figures = {
        prior: {str(a): outcomes[_figure_name(prior, a, length)] for a in (1, 2)}
        for prior in SHAPES
    }
    header = {"version": RESULTS_VERSION, "software": VERSIONS, "length": asdict(length)}
    return header | {"rows": rows, "figures": figures}


@cache
def shipped_results() -> dict[str, Any]:
    return json.loads(Path(__file__).with_name(RESULTS_FILE).read_text("utf-8"))


def misses(reproduced: dict[str, Any], paper: dict[str, Any]) -> list[str]:
    """Our medians that are not the paper's mode, or lie outside its range to two decimals."""
    outside = [] if reproduced["mode"] == paper["mode"] else ["mode"]
    for name in ("p", "mse"):
        value = round(reproduced[name], 2)
        if value < paper[f"{name}_low"] or value > paper[f"{name}_high"]:
            outside.append(name)
    return outside


def _with_range(row: dict[str, Any], name: str) -> str:
    digits = 0 if name == "mode" else 2
    middle, low, high = (f"{row[name + end]:.{digits}f}" for end in ("", "_low", "_high"))
    return "–" if np.isnan(row[name]) else f"{middle} ({low}, {high})"


def comparison_table(results: dict[str, Any], table: int) -> pd.DataFrame:
    lines = []
    for (scenario, paper), reproduced in zip(published().items(), results["rows"], strict=True):
        if scenario.table == table:
            line = {
                "m, H₀": f"{scenario.variables}, {scenario.factors} {scenario.design}",
                "prior": PRIOR_NAMES[scenario.prior],
            }
            for name, title in zip(_STATISTICS, ("mode", "p(H₀)", "MSE"), strict=True):
                line[f"{title}, ours"] = _with_range(reproduced, name)
                line[f"{title}, paper"] = _with_range(paper, name)
            lines.append(line | {"outside": ", ".join(misses(reproduced, paper)) or "none"})
    return pd.DataFrame(lines)


def efficiency(results: dict[str, Any]) -> dict[str, float]:
    """The median ESS per draw, averaged over the dense scenarios."""
    return pd.DataFrame(results["rows"])[["log_det_omega", "precision_norm"]].mean().to_dict()
