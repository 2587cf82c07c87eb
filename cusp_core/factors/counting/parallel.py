"""Parallel analysis (Horn, 1965): eigenvalues against those of noise that lacks the same cells."""

import numpy as np

from cusp_core.arrays import Array
from cusp_core.factors.correlations.matrix import Correlations, white_root

PARALLEL_QUANTILE = 0.95  # an eigenvalue counts if it exceeds this quantile of the noise's


def leading_run(passes: Array) -> int:
    """How many entries are true before the first false one."""
    return int(np.argmin(np.append(passes, False)))


def reduced(correlation: Array) -> Array:
    """With squared multiple correlations on the diagonal."""
    return correlation - np.diag(1 / np.diag(np.linalg.inv(correlation)))


def noise_spectra(
    correlations: Correlations, seed: int, most: int = 200, reduce: bool = False
) -> Array:
    """Falling eigenvalues, a row for each simulated matrix; large ones vary less and get fewer."""
    rng, variables = np.random.default_rng(seed), len(correlations)
    spectra = np.zeros(
        (min(most, 200 if variables <= 100 else 50 if variables <= 500 else 20), variables)
    )
    for spectrum in spectra:
        if correlations.rows <= variables and correlations.pair_rows is None:
            # The smaller product has the same nonzero eigenvalues.
            root = white_root(rng, correlations.rows, variables)
            root /= np.linalg.norm(root, axis=0)
            matrix = root @ root.T
        else:
            matrix = correlations.simulate(rng)
        spectrum[: len(matrix)] = np.linalg.eigvalsh(reduced(matrix) if reduce else matrix)[::-1]
    return spectra


def noise_line(spectra: Array) -> Array:
    return np.quantile(spectra, PARALLEL_QUANTILE, axis=0)


def parallel_count(eigenvalues: Array, line: Array) -> int:
    return leading_run(eigenvalues > line + 1e-9)
