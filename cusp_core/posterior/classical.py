"""The classical rules for the number of factors, from a correlation matrix and n."""

import numpy as np
from scipy import optimize

from cusp_core.arrays import Array

PARALLEL_QUANTILE = 0.95
RULES = {
    "parallel_components": "Parallel analysis (components)",
    "parallel_factors": "Parallel analysis (squared multiple correlations)",
    "empirical_kaiser": "Empirical Kaiser criterion",
    "map": "Minimum average partial (MAP)",
    "bic": "BIC of maximum likelihood",
    "kaiser": "Eigenvalues above 1",
}
_SINGULAR = 1e-8
_MOST_VARIABLES_TO_INVERT = 300  # beyond this, the rules that invert or refit take minutes
_PATIENCE = 3  # a criterion's search ends after it has risen this many times


def _eigenvalues(matrix: Array) -> Array:
    return np.linalg.eigvalsh(matrix)[::-1]


def _reduced(correlation: Array) -> Array:
    """With squared multiple correlations on the diagonal."""
    return correlation - np.diag(1 / np.diag(np.linalg.inv(correlation)))


def _leading_run(passes: Array) -> int:
    return int(np.argmin(np.append(passes, False)))


def white_root(rng: np.random.Generator, rows: int, variables: int) -> Array:
    """A root of the centred scatter of pure noise, at a cost that does not grow with n."""
    size = min(rows - 1, variables)
    root = np.triu(rng.standard_normal((size, variables)))
    np.fill_diagonal(root, np.sqrt(rng.chisquare(rows - 1 - np.arange(size))))
    return root


def parallel_analysis(correlation: Array, rows: int, seed: int, reduced: bool = False) -> int:
    rng, variables = np.random.default_rng(seed), len(correlation)
    simulated = []
    for _ in range(200 if variables <= 100 else 50 if variables <= 500 else 20):
        root = white_root(rng, rows, variables)
        root /= np.linalg.norm(root, axis=0)
        simulated.append(_eigenvalues(_reduced(root.T @ root) if reduced else root @ root.T))
    threshold = np.quantile(simulated, PARALLEL_QUANTILE, axis=0)
    observed = _eigenvalues(_reduced(correlation) if reduced else correlation)
    return _leading_run(observed[: len(threshold)] > threshold)


def empirical_kaiser(eigenvalues: Array, rows: int) -> int:
    """Braeken and van Assen (2017)."""
    variables = len(eigenvalues)
    left_over = (variables - np.cumsum(eigenvalues) + eigenvalues) / np.arange(variables, 0, -1)
    reference = np.maximum(left_over * (1 + np.sqrt(variables / rows)) ** 2, 1)
    return _leading_run(eigenvalues > reference)


def average_partials(correlation: Array, most: int) -> Array:
    """Velicer's mean squared partial correlation after removing 0 … `most` components."""
    values, vectors = np.linalg.eigh(correlation)
    variables, residual, averages = len(values), correlation.copy(), []
    for value, vector in zip(values[::-1][: most + 1], vectors.T[::-1], strict=False):
        if np.min(np.diag(residual)) < _SINGULAR:
            break
        weights = 1 / np.diag(residual)
        averages.append((weights @ residual**2 @ weights - variables) / (variables**2 - variables))
        residual -= value * np.outer(vector, vector)
    return np.array(averages)


def _discrepancy(correlation: Array, factors: int) -> float:
    """The least maximum-likelihood discrepancy, with the loadings profiled out."""

    def value_and_gradient(log_uniqueness: Array) -> tuple[float, Array]:
        scale = np.exp(-log_uniqueness / 2)
        values, vectors = np.linalg.eigh(correlation * np.outer(scale, scale))
        unfitted = (np.arange(len(values)) < len(values) - factors) | (values < 1)
        rest = values[unfitted]
        return float(np.sum(rest - np.log(rest) - 1)), vectors[:, unfitted] ** 2 @ (1 - rest)

    start = (1 - factors / (2 * len(correlation))) / np.diag(np.linalg.inv(correlation))
    bounds = optimize.Bounds(np.log(0.005), 0)
    first = np.log(np.clip(start, 0.005, 1))
    return optimize.minimize(value_and_gradient, first, jac=True, bounds=bounds).fun


def bic_values(correlation: Array, rows: int, most: int) -> Array:
    """χ² − df log n for 0, 1, … factors, with Bartlett's correction."""
    variables = len(correlation)
    values: list[float] = []
    for factors in range(most + 1):
        freedom = ((variables - factors) ** 2 - variables - factors) / 2
        if freedom < 0 or (values and factors - np.argmin(values) > _PATIENCE):
            break
        corrected_rows = rows - 1 - (2 * variables + 5) / 6 - 2 * factors / 3
        values.append(corrected_rows * _discrepancy(correlation, factors) - freedom * np.log(rows))
    return np.array(values)


def classical_counts(correlation: Array, rows: int, seed: int) -> dict[str, int | None]:
    """Each rule's count; None where the matrix is singular or too large for the rule."""
    eigenvalues, variables = _eigenvalues(correlation), len(correlation)
    most = min(variables - 2, rows // 2, 60)
    counts: dict[str, int | None] = dict.fromkeys(RULES)
    counts["parallel_components"] = parallel_analysis(correlation, rows, seed)
    counts["empirical_kaiser"] = empirical_kaiser(eigenvalues, rows)
    counts["map"] = int(np.argmin(average_partials(correlation, most)))
    counts["kaiser"] = int(np.sum(eigenvalues > 1))
    if rows > variables and variables <= _MOST_VARIABLES_TO_INVERT and eigenvalues[-1] > _SINGULAR:
        counts["parallel_factors"] = parallel_analysis(correlation, rows, seed, reduced=True)
        counts["bic"] = int(np.argmin(bic_values(correlation, rows, most)))
    return counts
