"""How well a number of factors reproduces the correlations."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cusp_core.arrays import Array
from cusp_core.data.dataset import Dataset
from cusp_core.posterior.loadings import Solution
from cusp_core.structure.correlations import white_root
from cusp_core.text import percent

_WORK = 4e8  # bounds replications × m³


@dataclass(frozen=True, eq=False)
class ModelCheck:
    """Root mean squared residual correlations, of the data and of data made from each draw."""

    residuals: pd.DataFrame
    observed: Array
    replicated: Array

    @property
    def p_value(self) -> float:
        return float(np.mean(self.replicated >= self.observed))

    def sentence(self) -> str:
        size = _root_mean_square(self.residuals.to_numpy())
        if self.p_value >= 0.05:
            reading = "so chance can explain what is left"
        elif size < 0.05:
            reading = "so what is left is real but small, as is usual with many rows"
        else:
            reading = "so these factors miss something: try more"
        return (
            f"The typical residual correlation is {size:.3f}. Data simulated from the fitted "
            f"model fit at least as badly in {percent(self.p_value)} of cases, {reading}."
        )


def _root_mean_square(residuals: Array) -> float:
    return float(np.sqrt(np.sum(residuals**2) / (residuals.size - len(residuals))))


def check_model(dataset: Dataset, solution: Solution) -> ModelCheck:
    variables, rng = len(dataset.columns), np.random.default_rng(0)
    # A correlation from fewer rows is noisier, so it is weighted to the noise of all rows.
    present = (~np.isnan(dataset.incomplete_rows)).astype(float)
    weights = np.sqrt(1 + (present.T @ present - len(present)) / dataset.n_rows)
    total = len(solution.pattern_draws)
    wanted = int(np.clip(_WORK / variables**3, 20, 300))
    chosen = np.linspace(0, total - 1, min(wanted, total)).astype(int)
    mean_implied, observed, replicated = np.zeros((variables, variables)), [], []
    for draw in chosen:
        pattern = solution.pattern_draws[draw]
        implied = pattern @ solution.correlation_draws[draw] @ pattern.T
        np.fill_diagonal(implied, 1)
        root = white_root(rng, dataset.n_rows, variables) @ np.linalg.cholesky(implied).T
        root /= np.linalg.norm(root, axis=0)
        observed.append(_root_mean_square(weights * (dataset.correlation - implied)))
        replicated.append(_root_mean_square(root.T @ root - implied))
        mean_implied += implied / len(chosen)
    names = pd.Index(dataset.columns, name="variable")
    residuals = pd.DataFrame(dataset.correlation - mean_implied, names, list(names))
    return ModelCheck(residuals, np.array(observed), np.array(replicated))
