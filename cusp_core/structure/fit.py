"""The maximum-likelihood factor model and its fit indices, as lavaan defines them."""

import numpy as np
import scipy
from scipy import special

from cusp_core.arrays import Array
from cusp_core.errors import InputError
from cusp_core.structure.correlations import Correlations
from cusp_core.text import plural
from cusp_core.threads import one_blas_thread

_LEAST_UNIQUENESS = 0.005


def likeliest(correlation: Array, factors: int) -> tuple[float, Array]:
    """The least discrepancy and its loadings, which are profiled out of the search."""

    def spectrum(log_uniqueness: Array) -> tuple[Array, Array, Array]:
        scale = np.exp(-log_uniqueness / 2)
        values, vectors = np.linalg.eigh(correlation * np.outer(scale, scale))
        return values, vectors, (np.arange(len(values)) < len(values) - factors) | (values < 1)

    def value_and_gradient(log_uniqueness: Array) -> tuple[float, Array]:
        values, vectors, unfitted = spectrum(log_uniqueness)
        rest = values[unfitted]
        return float(np.sum(rest - np.log(rest) - 1)), vectors[:, unfitted] ** 2 @ (1 - rest)

    start = (1 - factors / (2 * len(correlation))) / np.diag(np.linalg.inv(correlation))
    bounds = scipy.optimize.Bounds(np.log(_LEAST_UNIQUENESS), 0)
    first = np.log(np.clip(start, _LEAST_UNIQUENESS, 1))
    best = scipy.optimize.minimize(value_and_gradient, first, jac=True, bounds=bounds)
    values, vectors, unfitted = spectrum(best.x)
    return best.fun, np.exp(best.x / 2)[:, None] * vectors[:, ~unfitted] * np.sqrt(
        values[~unfitted] - 1
    )


def _noncentrality(chi2: float, freedom: int, below: float) -> float:
    """The one under which χ² has this chance of being smaller."""

    def gap(shift: float) -> float:
        if chi2 < 1e5:
            return special.chndtr(chi2, freedom, shift) - below
        return special.ndtr((chi2 - freedom - shift) / np.sqrt(2 * freedom + 4 * shift)) - below

    return scipy.optimize.brentq(gap, 1e-9, 2 * chi2 + 100) if gap(1e-9) > 0 else 0.0


@one_blas_thread()
def fit_indices(found: Correlations, factors: int) -> dict[str, float]:
    variables, rows, correlation = len(found), found.effective_rows, found.matrix
    freedom = ((variables - factors) ** 2 - variables - factors) // 2
    if freedom < 1 or factors >= variables:
        raise InputError(
            f"{variables} variables leave no degrees of freedom to test "
            f"{plural(factors, 'factor')}: ask for fewer."
        )
    if found.eigenvalues[-1] < 1e-8:
        raise InputError(
            "There is no maximum-likelihood fit, since the correlation matrix has no inverse: that "
            "needs more rows than variables, and none computed from others."
        )
    discrepancy, loadings = likeliest(correlation, factors)
    chi2, null_chi2 = rows * max(discrepancy, 0), -rows * np.sum(np.log(found.eigenvalues))
    null_freedom, excess = variables * (variables - 1) / 2, max(chi2 - freedom, 0)
    low, high = (_noncentrality(chi2, freedom, below) for below in (0.95, 0.05))
    residuals = np.triu(correlation - loadings @ loadings.T, 1)
    indices = {
        "p": special.chdtrc(freedom, chi2),
        "rmsea": np.sqrt(excess / (freedom * rows)),
        "rmsea_lower": np.sqrt(low / (freedom * rows)),
        "rmsea_upper": np.sqrt(high / (freedom * rows)),
        "tli": (null_chi2 / null_freedom - chi2 / freedom) / (null_chi2 / null_freedom - 1),
        "cfi": 1 - excess / max(null_chi2 - null_freedom, excess, 1e-12),
        "srmr": np.sqrt(np.sum(residuals**2) / (null_freedom + variables)),
        "variance_explained": np.sum(loadings**2) / variables,
    }
    return {"chi2": float(chi2), "df": freedom} | {k: float(v) for k, v in indices.items()}
