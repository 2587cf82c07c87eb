"""The maximum-likelihood factor model and its fit indices, as lavaan defines them."""

from contextlib import suppress

import numpy as np
import scipy
from scipy import special

from cusp_core.arrays import Array
from cusp_core.errors import InputError
from cusp_core.factors.correlations.full_information import Likelihood, Normal
from cusp_core.factors.correlations.matrix import standardised
from cusp_core.factors.correlations.moments import correlations_of, moments_of, shared_rows
from cusp_core.factors.correlations.sums import sums_of
from cusp_core.factors.exploratory.extraction import LEAST_UNIQUENESS, likeliest
from cusp_core.reading.dataset import Dataset
from cusp_core.system.caching import per_object
from cusp_core.system.threads import one_blas_thread
from cusp_core.wording.text import plural

_SINGULAR = 1e-4  # with a smaller eigenvalue, full information is not used
_ROWS_PER_VARIABLE = 3  # for each pair; with fewer, the likelihood may have no maximum
_NORMAL_CHI2 = 1e5  # from here on, the noncentral χ² law is taken as normal
_NO_INVERSE = 1e-8  # a smaller eigenvalue counts as 0
_SPARE_ROWS = 10  # complete rows beyond the number of variables that also suffice


def _noncentrality(chi2: float, freedom: int, probability: float) -> float:
    """The noncentrality under which P(χ² ≤ chi2) = probability, or 0 if there is none."""

    def gap(noncentrality: float) -> float:
        if chi2 < _NORMAL_CHI2:
            return special.chndtr(chi2, freedom, noncentrality) - probability
        return (
            special.ndtr(
                (chi2 - freedom - noncentrality) / np.sqrt(2 * freedom + 4 * noncentrality)
            )
            - probability
        )

    return scipy.optimize.brentq(gap, 1e-9, 2 * chi2 + 100) if gap(1e-9) > 0 else 0.0


def indices_of(
    chi2: float, freedom: int, null_chi2: float, null_freedom: float, rows: float
) -> dict[str, float]:
    """p, RMSEA with its 90% interval (Browne and Cudeck, 1992), TLI (Tucker and Lewis, 1973) and
    CFI (Bentler, 1990). The null model is that of independent items."""
    if not freedom:  # the model cannot be wrong, so there is nothing to judge
        unknown = ("p", "rmsea", "rmsea_lower", "rmsea_upper", "tli", "cfi")
        return {"chi2": 0.0, "df": 0} | dict.fromkeys(unknown, np.nan)
    excess = max(chi2 - freedom, 0)
    low, high = (_noncentrality(chi2, freedom, probability) for probability in (0.95, 0.05))
    indices = {
        "p": special.chdtrc(freedom, chi2),
        "rmsea": np.sqrt(excess / (freedom * rows)),
        "rmsea_lower": np.sqrt(low / (freedom * rows)),
        "rmsea_upper": np.sqrt(high / (freedom * rows)),
        "tli": (null_chi2 / null_freedom - chi2 / freedom) / (null_chi2 / null_freedom - 1),
        "cfi": 1 - excess / max(null_chi2 - null_freedom, excess, 1e-12),
    }
    return {"chi2": float(chi2), "df": freedom} | {k: float(v) for k, v in indices.items()}


@per_object
@one_blas_thread()
def saturated(data: Dataset) -> tuple[Normal, float] | None:
    """The unrestricted maximum-likelihood mean and covariance of rows with gaps, and the deviance.

    None without gaps, with too few rows, where EM is too costly, or if the estimate is singular.
    Weighted rows count by their weights.
    """
    if not len(sums_of(data).incomplete_rows):
        return None
    moments, (centre, unit), variables = (
        moments_of(data),
        data.location_and_scale,
        len(data.columns),
    )
    complete = (1 - len(sums_of(data).incomplete_rows) / data.n_rows) * data.effective_rows
    has_rows = (
        complete > variables + _SPARE_ROWS
        or shared_rows(data).min() > _ROWS_PER_VARIABLE * variables
    )
    if moments.is_pairwise or not has_rows or moments.correlations.eigenvalues[-1] < _SINGULAR:
        return None
    spread = moments.spreads / unit
    start = Normal(
        (moments.means - centre) / unit, moments.correlations.matrix * np.outer(spread, spread)
    )
    with suppress(np.linalg.LinAlgError):
        unrestricted, _, deviance = Likelihood(data).maximised(start)
        if np.linalg.eigvalsh(standardised(unrestricted.covariance))[0] > _SINGULAR:
            return unrestricted, deviance
    return None


def has_full_information(data: Dataset) -> bool:
    """Whether the normal-theory χ² uses full information. Weighted rows have no likelihood."""
    return not data.people.weights and saturated(data) is not None


def independent_deviance(data: Dataset) -> float:
    observed_rows = data.row_weights @ ~np.isnan(data.values)
    variances = data.row_weights @ np.nan_to_num(data.centred()) ** 2 / observed_rows
    return float(observed_rows @ (np.log(variances) + 1))


def root_mean_residual(unrestricted: Normal, fitted: Normal, with_means: bool = True) -> float:
    """The standardised root mean square residual, SRMR (Hu and Bentler, 1999)."""
    spread, size = np.sqrt(np.diag(unrestricted.covariance)), len(unrestricted.mean)
    residuals = np.triu(unrestricted.covariance - fitted.covariance) / np.outer(spread, spread)
    squares = np.sum(residuals**2) + np.sum(((unrestricted.mean - fitted.mean) / spread) ** 2)
    return float(np.sqrt(squares / (size * (size + (3 if with_means else 1)) / 2)))


def _full_information(
    data: Dataset, factors: int, unrestricted: Normal, least_deviance: float
) -> tuple[float, float, float, Array]:
    """χ², that of independent items, the SRMR and the loadings."""
    spread = np.sqrt(np.diag(unrestricted.covariance))
    loadings = np.zeros((len(spread), 0))

    def as_factors(covariance: Array) -> Array:
        nonlocal loadings
        previous_uniqueness = 1 - np.sum(loadings**2, axis=1) if loadings.size else None
        loadings = likeliest(standardised(covariance), factors, previous_uniqueness)[1]
        uniqueness = np.maximum(1 - np.sum(loadings**2, axis=1), LEAST_UNIQUENESS)
        deviations = np.sqrt(np.diag(covariance))
        return (loadings @ loadings.T + np.diag(uniqueness)) * np.outer(deviations, deviations)

    fitted, _, deviance = Likelihood(data).maximised(unrestricted, as_factors, 1e-6)
    srmr, independent = root_mean_residual(unrestricted, fitted), independent_deviance(data)
    return max(deviance - least_deviance, 0), independent - least_deviance, srmr, loadings


@one_blas_thread()
def fit_indices(data: Dataset, factors: int) -> dict[str, float]:
    """Fit indices of the exploratory model with this many factors.

    With missing cells the fit uses full information or, if the rows are too few for that, the
    estimated correlations with their effective number of rows.
    """
    correlations = correlations_of(data)
    variables, rows = len(correlations), correlations.effective_rows
    freedom = ((variables - factors) ** 2 - variables - factors) // 2
    if freedom < 1 or factors >= variables:
        raise InputError(
            f"{variables} variables leave no degrees of freedom to test "
            f"{plural(factors, 'factor')}: ask for fewer."
        )
    if correlations.eigenvalues[-1] < _NO_INVERSE:
        raise InputError(
            "There is no maximum-likelihood fit, since the correlation matrix has no inverse: that "
            "needs more rows than variables, and none computed from others."
        )
    pairs = variables * (variables - 1) / 2
    if has_full_information(data) and (maximum := saturated(data)):
        rows, (chi2, null_chi2, srmr, loadings) = (
            data.n_rows,
            _full_information(data, factors, *maximum),
        )
    else:
        discrepancy, loadings = likeliest(correlations.matrix, factors)
        chi2, null_chi2 = (
            rows * max(discrepancy, 0),
            -rows * np.sum(np.log(correlations.eigenvalues)),
        )
        residuals = np.triu(correlations.matrix - loadings @ loadings.T, 1)
        srmr = np.sqrt(np.sum(residuals**2) / (pairs + variables))
    shares = {"srmr": float(srmr), "variance_explained": float(np.sum(loadings**2) / variables)}
    return indices_of(chi2, freedom, null_chi2, pairs, rows) | shares
