"""The customary checks that data are fit for a factor analysis."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from cusp_core.data.dataset import Dataset

_KAISER_WORDS = ((0.9, "excellent"), (0.8, "good"), (0.7, "fair"), (0.6, "mediocre"), (0.5, "poor"))


@dataclass(frozen=True)
class Adequacy:
    kmo: float
    chi_square: float
    freedom: int
    p_value: float

    def sentence(self) -> str:
        word = next((word for least, word in _KAISER_WORDS if self.kmo >= least), "too low")
        p = "p < .001" if self.p_value < 0.001 else f"p = {self.p_value:.3f}"
        verdict = "are" if self.p_value < 0.05 else "may not be"
        return (
            f"Sampling adequacy is {word} (KMO = {self.kmo:.2f}). The columns {verdict} "
            f"correlated (Bartlett's χ²({self.freedom:,}) = {self.chi_square:,.1f}, {p})."
        )


def adequacy(dataset: Dataset) -> Adequacy | None:
    """KMO and Bartlett's test; None where the correlation matrix has no inverse."""
    variables = len(dataset.columns)
    if dataset.n_rows <= variables:
        return None
    correlation = dataset.correlation
    values, vectors = np.linalg.eigh(correlation)
    if values[0] < 1e-8:
        return None
    inverse = (vectors / values) @ vectors.T
    partial = inverse**2 / np.outer(np.diag(inverse), np.diag(inverse))
    shared, unshared = np.sum(correlation**2) - variables, np.sum(partial) - variables
    chi_square = -(dataset.n_rows - 1 - (2 * variables + 5) / 6) * float(np.sum(np.log(values)))
    freedom = variables * (variables - 1) // 2
    kmo = float(shared / (shared + unshared)) if shared > 1e-12 else 0.0
    return Adequacy(kmo, chi_square, freedom, float(special.chdtrc(freedom, max(chi_square, 0))))
