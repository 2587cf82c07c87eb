"""The paper's three figures, for one prior, from a results file's entry."""

from typing import Any

import numpy as np

from cusp_core.plots import chains, columns
from cusp_core.plots.style import Figure


def paper_figures(by_algorithm: dict[str, Any], draws: int) -> dict[str, Figure]:
    first = by_algorithm["1"]
    spacing = draws // len(first["alpha"])
    figures = {
        "Spike probabilities": columns.pi_boxes(np.array(first["pi"])),
        "Factor sizes": columns.theta_boxes(np.array(first["theta"])),
    }
    for algorithm, entry in by_algorithm.items():
        title = f"Algorithm {algorithm} changes the count {entry['changes']:,} times"
        figures[title] = chains.trace(np.array([entry["H_star"]]), "H_star", spacing)
    figures["Draws of α"] = chains.trace(np.array([first["alpha"]]), "alpha", spacing)
    return figures
