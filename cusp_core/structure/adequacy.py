"""The customary checks that data are fit for a factor analysis."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from cusp_core.structure.correlations import Correlations, standardised
from cusp_core.structure.parallel import noise_spectra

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
            f"Sampling adequacy is {word} (KMO = {self.kmo:.2f}). The variables {verdict} "
            f"correlated (Bartlett's χ²({self.freedom:,}) = {self.chi_square:,.1f}, {p})."
        )


def _bartlett_factor(correlations: Correlations, freedom: int) -> float | None:
    """What makes −log|R| of pure noise average its degrees of freedom."""
    if correlations.pair_rows is None:
        return correlations.rows - 1 - (2 * len(correlations) + 5) / 6
    spectra = noise_spectra(correlations, seed=0)
    valid = spectra[spectra[:, -1] > 0]
    return freedom / -np.log(valid).sum(axis=1).mean() if len(valid) > len(spectra) / 2 else None


def adequacy(correlations: Correlations) -> Adequacy | None:
    """KMO and Bartlett's test; None where the correlation matrix has no inverse."""
    variables, correlation = len(correlations), correlations.matrix
    if correlations.effective_rows <= variables or correlations.eigenvalues[-1] < 1e-8:
        return None
    freedom = variables * (variables - 1) // 2
    if (factor := _bartlett_factor(correlations, freedom)) is None:
        return None
    partial = standardised(np.linalg.inv(correlation)) ** 2
    shared, unshared = np.sum(correlation**2) - variables, np.sum(partial) - variables
    chi_square = -float(factor * np.sum(np.log(correlations.eigenvalues)))
    kmo = float(shared / (shared + unshared)) if shared > 1e-12 else 0.0
    return Adequacy(kmo, chi_square, freedom, float(special.chdtrc(freedom, max(chi_square, 0))))
