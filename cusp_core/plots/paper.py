"""The three figures of Frühwirth-Schnatter (2023), for one prior, from the study's results."""

from typing import Any

import numpy as np

from cusp_core.plots import chains, columns
from cusp_core.plots.style import Figure


def paper_figures(by_algorithm: dict[str, Any], draws: int) -> dict[str, Figure]:
    algorithm_1 = by_algorithm["1"]
    spacing = draws // len(algorithm_1["alpha"])
    figures = {
        "Spike probabilities": columns.pi_boxes(np.array(algorithm_1["pi"])),
        "Factor sizes": columns.theta_boxes(np.array(algorithm_1["theta"])),
    }
    for algorithm, entry in by_algorithm.items():
        title = f"Algorithm {algorithm} changes the count {entry['changes']:,} times"
        figures[title] = chains.trace(np.array([entry["H_star"]]), "H_star", spacing)
    figures["Draws of α"] = chains.trace(np.array([algorithm_1["alpha"]]), "alpha", spacing)
    return figures
