"""α, ν₀ and κ, before and after the data."""

from typing import Any

import numpy as np
import scipy

from cusp_core.posterior.inference import Inference

_LEVELS = (0.05, 0.5, 0.95)


def scalar_priors(result: Inference) -> dict[str, Any]:
    """The prior of each of them that the run sampled, as a SciPy distribution."""
    values, laws = result.resolved.values, {}
    if "alpha_shape" in values:
        laws["alpha"] = scipy.stats.gamma(values["alpha_shape"], scale=1 / values["alpha_rate"])
    if "c_nu" in values:
        laws["nu0"] = scipy.stats.gamma(values["c_nu"], scale=values["E_nu"] / values["c_nu"])
        laws["kappa"] = scipy.stats.invgamma(values["c_kappa"], scale=values["b_kappa"])
    return laws


def before_and_after(result: Inference, name: str) -> str:
    ends = scalar_priors(result)[name].ppf(_LEVELS), np.quantile(result.scalars[name], _LEVELS)
    before, after = (f"{middle:.2g} ({low:.2g} to {high:.2g})" for low, middle, high in ends)
    return f"Median and 90% interval: {before} before the data, {after} after."
