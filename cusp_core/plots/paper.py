"""The three figures of Frühwirth-Schnatter (2023), for one prior, from the study's results."""

from typing import Any

import numpy as np

from cusp_core.arrays import Array
from cusp_core.plots import chains, columns
from cusp_core.plots.style import Figure

_TRUE_COUNT = 10


def paper_figures(
    by_algorithm: dict[str, Any], draws: int, by_size: Array | None = None
) -> dict[str, Figure]:
    """`by_size` has the quantiles of the sorted sizes, to be shown in place of the paper's."""
    algorithm_1 = by_algorithm["1"]
    spacing = draws // len(algorithm_1["alpha"])
    theta = np.array(algorithm_1["theta"]) if by_size is None else by_size
    sizes = columns.with_true_count(columns.theta_boxes(theta), _TRUE_COUNT)
    pi = columns.with_true_count(columns.pi_boxes(np.array(algorithm_1["pi"])), _TRUE_COUNT)
    figures = {
        "Spike probabilities": pi,
        "Factor sizes": sizes if by_size is None else columns.sorted_by_size(sizes),
    }
    for algorithm, entry in by_algorithm.items():
        title = f"Algorithm {algorithm} changes the count {entry['changes']:,} times"
        figures[title] = chains.trace(np.array([entry["H_star"]]), "H_star", spacing)
    figures["Draws of α"] = chains.trace(np.array([algorithm_1["alpha"]]), "alpha", spacing)
    return figures
