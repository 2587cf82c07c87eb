"""Figures for checking a sampler and a model."""

import numpy as np

from cusp_core.arrays import Array
from cusp_core.plots.style import BLUE, ORANGE, Figure, axis, figure, guide, line, translucent

_MOST_POINTS = 600  # per chain
# Dashes would obscure a trace, so chains differ by colour alone, also to colour-blind readers.
_CHAINS = ("#0072B2", ORANGE, "#7FD0FF", "#9E4A00")
TRACE_TITLES = {
    "H_star": "Factors, <i>H</i>*",
    "alpha": "Expected factors, <i>α</i>",
    "nu0": "Spike size, <i>ν</i><sub>0</sub>",
    "kappa": "Overall scale, <i>κ</i>",
    "log_det_omega": "Overall spread, log|Ω|",
}


def trace(
    draws: Array,
    quantity: str,
    spacing: int = 1,
    series: str = "Chain",
    most_points: int = _MOST_POINTS,
) -> Figure:
    """`draws` is (chain, draw), `spacing` sweeps apart; a long chain is thinned further.

    `quantity` is a key of TRACE_TITLES, or else the title of the axis.
    """
    step = -(-draws.shape[1] // most_points)
    x = spacing * np.arange(0, draws.shape[1], step)
    traces = [
        line(f"{series} {number + 1}", x, chain[::step].astype(np.float32))
        | {"line": {"color": translucent(_CHAINS[number % 4], 0.8), "width": 1}}
        for number, chain in enumerate(draws)
    ]
    y = axis(TRACE_TITLES.get(quantity, quantity))
    if quantity == "H_star":
        low, high = int(draws.min()), int(draws.max())
        y |= {"range": [low - 0.5, high + 0.5], "dtick": 1 + (high - low) // 8}
    thinned = f" (1 in {spacing * step:,} shown)" if spacing * step > 1 else ""
    return figure(traces, axis(f"Draw{thinned}"), y, height=280)


def predictive_check(observed: Array, replicated: Array) -> Figure:
    """The misfit of replicated data against that of the observed data, a point for each draw."""
    ends = [min(observed.min(), replicated.min()), max(observed.max(), replicated.max())]
    dots = {"color": translucent(BLUE, 0.6), "size": 7}
    traces = [
        line("Draws", observed, replicated, mode="markers", marker=dots),
        guide("Equal", ends, ends),
    ]
    return figure(traces, axis("Misfit of your data"), axis("Misfit of simulated data"))
