"""Sampling adequacy, KMO (Kaiser, 1974), and the test of sphericity (Bartlett, 1950).

    KMO = Σr² / (Σr² + Σq²)        χ² = −(n − 1 − (2m + 5)/6) log|R|

The sums run over pairs of the m variables, with correlations r and partial correlations q.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from cusp_core.factors.correlations.matrix import Correlations, standardised
from cusp_core.factors.counting.parallel import noise_spectra

_KAISER_WORDS = ((0.9, "excellent"), (0.8, "good"), (0.7, "fair"), (0.6, "mediocre"), (0.5, "poor"))
_LEVEL = 0.05  # of Bartlett's test
_SINGULAR = 1e-8  # a smaller eigenvalue counts as 0


@dataclass(frozen=True)
class Adequacy:
    kmo: float
    chi_square: float
    freedom: int
    p_value: float

    def sentence(self) -> str:
        word = next((word for least, word in _KAISER_WORDS if self.kmo >= least), "too low")
        p = "p < .001" if self.p_value < 0.001 else f"p = {self.p_value:.3f}"
        verdict = "are" if self.p_value < _LEVEL else "may not be"
        return (
            f"Sampling adequacy is {word} (KMO = {self.kmo:.2f}). The variables {verdict} "
            f"correlated (Bartlett's χ²({self.freedom:,}) = {self.chi_square:,.1f}, {p})."
        )


def _bartlett_factor(correlations: Correlations, freedom: int) -> float | None:
    """The multiplier that gives −log|R| of pure noise the mean `freedom`.

    It is simulated where pairs differ in their rows, and None if half of those matrices or more are
    indefinite.
    """
    if correlations.pair_rows is None:
        return correlations.rows - 1 - (2 * len(correlations) + 5) / 6
    spectra = noise_spectra(correlations, seed=0)
    valid = spectra[spectra[:, -1] > 0]
    return freedom / -np.log(valid).sum(axis=1).mean() if len(valid) > len(spectra) / 2 else None


def adequacy(correlations: Correlations) -> Adequacy | None:
    """KMO and Bartlett's test; None where the correlation matrix has no inverse."""
    variables, correlation = len(correlations), correlations.matrix
    if correlations.effective_rows <= variables or correlations.eigenvalues[-1] < _SINGULAR:
        return None
    freedom = variables * (variables - 1) // 2
    if (factor := _bartlett_factor(correlations, freedom)) is None:
        return None
    partial = standardised(np.linalg.inv(correlation)) ** 2
    correlation_squares, partial_squares = (
        np.sum(correlation**2) - variables,
        np.sum(partial) - variables,
    )
    chi_square = -float(factor * np.sum(np.log(correlations.eigenvalues)))
    kmo = (
        float(correlation_squares / (correlation_squares + partial_squares))
        if correlation_squares > 1e-12
        else 0.0
    )
    return Adequacy(kmo, chi_square, freedom, float(special.chdtrc(freedom, max(chi_square, 0))))
