"""The classical rules for the number of factors, from a correlation matrix."""

import numpy as np

from cusp_core.arrays import Array
from cusp_core.factors.correlations.matrix import Correlations
from cusp_core.factors.counting import panel_rules
from cusp_core.factors.counting.graph import communities, community_count
from cusp_core.factors.counting.parallel import (
    leading_run,
    noise_line,
    noise_spectra,
    parallel_count,
    reduced,
)
from cusp_core.factors.exploratory.extraction import likeliest
from cusp_core.system.threads import one_blas_thread

RULES = {
    "parallel_components": "Parallel analysis (components)",
    "parallel_factors": "Parallel analysis (squared multiple correlations)",
    "graph": "Exploratory graph analysis",
    "empirical_kaiser": "Empirical Kaiser criterion",
    "map": "Minimum average partial (MAP)",
    "bic": "BIC of maximum likelihood",
    "kaiser": "Eigenvalues above 1",
    "bai_ng": "Bai and Ng's criterion (ICp2)",
    "ahn_horenstein": "Ahn and Horenstein's eigenvalue ratio",
    "onatski": "Onatski's edge distribution",
}
_FOR_PANELS = {
    "bai_ng": panel_rules.bai_ng,
    "ahn_horenstein": panel_rules.ahn_horenstein,
    "onatski": panel_rules.onatski,
}
FOR_QUESTIONNAIRES = tuple(rule for rule in RULES if rule not in _FOR_PANELS)
_FOR_MEASUREMENTS = ("kaiser", "empirical_kaiser", "parallel_components")
_LARGE_PANEL = 40  # rows and variables; the rules for panels rest on both being many
_SINGULAR = 1e-8  # a smaller eigenvalue or residual variance counts as 0
_MOST_VARIABLES_TO_INVERT = 300  # beyond this, the rules that invert or refit take minutes
_PATIENCE = 3  # a criterion's search ends after it has risen this many times
_MOST_FACTORS = 60  # where the searches of MAP and BIC end


def suited_rules(kind: str, correlations: Correlations) -> tuple[str, ...]:
    """The rules that are customary for this kind and size of table."""
    if kind == "questionnaire":
        return FOR_QUESTIONNAIRES
    is_large = min(len(correlations), correlations.effective_rows) >= _LARGE_PANEL
    return (*_FOR_MEASUREMENTS, *(_FOR_PANELS if is_large else ()))


def kaiser(eigenvalues: Array) -> int:
    return int(np.sum(eigenvalues > 1))


def empirical_kaiser(eigenvalues: Array, rows: float) -> int:
    """Braeken and van Assen (2017): the leading eigenvalues that exceed their references.

    A reference is the mean of that eigenvalue and the later ones, times the Marchenko–Pastur edge
    (1 + √(m/n))², and at least 1.
    """
    variables = len(eigenvalues)
    mean_remaining = (variables - np.cumsum(eigenvalues) + eigenvalues) / np.arange(
        variables, 0, -1
    )
    reference = np.maximum(mean_remaining * (1 + np.sqrt(variables / rows)) ** 2, 1)
    return leading_run(eigenvalues > reference)


def average_partials(correlation: Array, most: int) -> Array:
    """Velicer's (1976) mean squared partial correlation after removing 0 … `most` components."""
    values, vectors = np.linalg.eigh(correlation)
    variables, residual, averages = len(values), correlation.copy(), []
    for value, vector in zip(values[::-1][: most + 1], vectors.T[::-1], strict=False):
        if np.min(np.diag(residual)) < _SINGULAR:
            break
        weights = 1 / np.diag(residual)
        averages.append((weights @ residual**2 @ weights - variables) / (variables**2 - variables))
        residual -= value * np.outer(vector, vector)
    return np.array(averages)


def bic_values(correlation: Array, rows: float, most: int) -> Array:
    """χ² − df log n for 0, 1, … factors, with Bartlett's correction."""
    variables = len(correlation)
    values: list[float] = []
    for factors in range(most + 1):
        freedom = ((variables - factors) ** 2 - variables - factors) / 2
        if freedom < 0 or (values and factors - np.argmin(values) > _PATIENCE):
            break
        corrected_rows = rows - 1 - (2 * variables + 5) / 6 - 2 * factors / 3
        values.append(corrected_rows * likeliest(correlation, factors)[0] - freedom * np.log(rows))
    return np.array(values)


@one_blas_thread()
def classical_counts(
    correlations: Correlations, seed: int, line: Array | None = None, groups: Array | None = None
) -> dict[str, int | None]:
    """Each rule's count; None where the matrix is singular or too large for the rule.

    `line` (this seed's `noise_line`) and `groups` (the graph's `communities`) save recomputing.
    """
    eigenvalues, rows, variables = (
        correlations.eigenvalues,
        correlations.effective_rows,
        len(correlations),
    )
    most = min(variables - 2, int(rows) // 2, _MOST_FACTORS)
    line = noise_line(noise_spectra(correlations, seed)) if line is None else line
    counts: dict[str, int | None] = dict.fromkeys(RULES)
    counts["parallel_components"] = parallel_count(eigenvalues, line)
    counts["empirical_kaiser"] = empirical_kaiser(eigenvalues, rows)
    counts["map"] = int(np.argmin(average_partials(correlations.matrix, most)))
    counts["kaiser"] = kaiser(eigenvalues)
    panel_most = panel_rules.most_factors(eigenvalues, rows)
    counts |= {name: rule(eigenvalues, rows, panel_most) for name, rule in _FOR_PANELS.items()}
    if variables > _MOST_VARIABLES_TO_INVERT:
        return counts
    counts["graph"] = community_count(communities(correlations) if groups is None else groups)
    if rows > variables and eigenvalues[-1] > _SINGULAR:
        counts["parallel_factors"] = parallel_count(
            np.linalg.eigvalsh(reduced(correlations.matrix))[::-1],
            noise_line(noise_spectra(correlations, seed, reduce=True)),
        )
        counts["bic"] = int(np.argmin(bic_values(correlations.matrix, rows, most)))
    return counts
