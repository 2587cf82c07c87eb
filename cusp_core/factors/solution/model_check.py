"""How well a number of factors reproduces the correlations."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cusp_core.arrays import Array
from cusp_core.factors.correlations.latent import answer_correlations
from cusp_core.factors.correlations.moments import shared_rows
from cusp_core.factors.inference import Inference
from cusp_core.factors.solution.replicates import replicates, source_for
from cusp_core.factors.solution.tables import Solution
from cusp_core.reading.dataset import Dataset

_WORK = 4e8  # bounds replications × m³
_MOST_CELLS = 100_000  # of one ordinal replicate, unless that leaves it under 1,000 rows


@dataclass(frozen=True, eq=False)
class ModelCheck:
    """A predictive check on the root mean square of the residual correlations.

    `observed` has that of the data from each refit, and `replicated` that of sampling noise alone.
    """

    residuals: pd.DataFrame
    observed: Array
    replicated: Array

    @property
    def p_value(self) -> float:
        return float(np.mean(self.replicated >= self.observed))

    @property
    def typical_residual(self) -> float:
        return _root_mean_square(self.residuals.to_numpy())


def _root_mean_square(residuals: Array) -> float:
    return float(np.sqrt(np.sum(residuals**2) / (residuals.size - len(residuals))))


def _with_unit_diagonal(matrix: Array) -> Array:
    np.fill_diagonal(matrix, 1)
    return matrix


def _ordinal_replicate(rng: np.random.Generator, data: Dataset, implied: Array) -> Array:
    """Residual correlations of answers simulated from the model and cut at the data's thresholds.

    If fewer rows are simulated than the data have, the residuals are scaled down to match.
    """
    rows = min(data.n_rows, max(_MOST_CELLS // len(implied), 1000))
    simulated = np.linalg.cholesky(implied) @ rng.standard_normal((len(implied), rows))
    for i, levels in data.ratings.levels.items():
        simulated[i] = levels[np.searchsorted(data.ratings.cuts[i], simulated[i]) - 1]
    expected = answer_correlations(data, implied)
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.nan_to_num(np.corrcoef(simulated) - expected) * np.sqrt(rows / data.n_rows)


def check_model(result: Inference, solution: Solution) -> ModelCheck:
    """Latent correlations lean towards the model, so ordinal data are judged by their answers."""
    dataset, rng = result.dataset, np.random.default_rng(0)
    variables = len(dataset.columns)
    # A correlation from fewer rows is noisier, so it is weighted to the noise of all rows.
    weights = np.sqrt(shared_rows(dataset) / dataset.effective_rows)
    patterns, paired, _ = solution.draws
    replications = int(np.clip(_WORK / variables**3, 20, 150 if dataset.ordinal else 300))
    chosen = np.linspace(0, len(patterns) - 1, min(replications, len(patterns))).astype(int)
    answers = (result.answer_correlations if dataset.ordinal else result.correlations).matrix
    observed, replicated = [], []
    for draw in chosen:
        expected = implied = _with_unit_diagonal(patterns[draw] @ paired[draw] @ patterns[draw].T)
        if dataset.ordinal:
            expected = answer_correlations(dataset, implied)
            replicated.append(_root_mean_square(_ordinal_replicate(rng, dataset, implied)))
        observed.append(_root_mean_square(weights * (answers - expected)))
    fitted = _with_unit_diagonal(solution.common_part)
    if not dataset.ordinal:  # the noise of these very rows, however skewed they are
        source = source_for(result, len(solution.names))
        for batch in replicates(result, source, fitted, len(chosen), seed=1):
            replicated += [_root_mean_square(weights * (replicate - fitted)) for replicate in batch]
    names = pd.Index(dataset.columns, name="variable")
    residuals = pd.DataFrame(result.correlations.matrix - fitted, names, list(names))
    return ModelCheck(residuals, np.array(observed), np.array(replicated))
