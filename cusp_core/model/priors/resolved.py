"""A prior with every number filled in, and what follows from it before any data are seen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
import scipy

from cusp_core.arrays import Array
from cusp_core.display import as_html
from cusp_core.errors import InputError
from cusp_core.model.priors.catalogue import FAMILIES
from cusp_core.model.priors.count_law import CountLaw
from cusp_core.model.priors.family import BetaFamily
from cusp_core.model.priors.mixture import mixture_cdf, mixture_quantiles
from cusp_core.model.priors.multiplicative_gamma import MultiplicativeGamma
from cusp_core.model.priors.parameters import PARAMETERS
from cusp_core.model.priors.spike_slab import SPIKES, Law

_SIMULATED_LOADINGS = 400_000  # the budget that sets the number of draws in `count_pmf_for`
_NO_SPIKE = (
    "The multiplicative gamma process has no spike, so it has no spike probabilities and no exact "
    "law of the count. Fit it to data, or choose another family."
)

View = Literal[
    "pi",  # each factor's chance of being switched off, and the exact law of the count
    "spike",  # the spike beside the slab
    "threshold",  # the count at each threshold for the loadings
]


@dataclass(frozen=True)
class PriorDraws:
    """Draws in CUSP order; each array is (draws, H) unless marked."""

    alpha: Array  # (draws,)
    nu: Array  # sticks
    omega: Array  # weights
    pi: Array  # spike probabilities
    log_slab: Array  # log(1 − π), which keeps its order where π rounds to 1
    active: Array  # the indicators S
    theta: Array
    count: Array  # H*, (draws,)


class ResolvedPrior:
    """A prior with every number filled in: the result of `Prior.resolve`. `values` lists them."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self.values = dict(values)
        self.H: int = values["H"]
        self._process = FAMILIES[values["family"]].build(values)

    def __repr__(self) -> str:
        return f"ResolvedPrior({self.values!r})"

    def _repr_html_(self) -> str:
        return self._as_html("A prior with every number filled in")

    def _as_html(self, title: str) -> str:
        rows = {
            name: (
                f"{value:.4g}" if isinstance(value, float) else str(value),
                PARAMETERS[name].label if name in PARAMETERS else "",
            )
            for name, value in self.values.items()
        }
        remarks = []
        if self.shows("pi"):
            law = CountLaw(self.count_pmf())
            remarks = [f"It expects {law.mean:.1f} factors, and {law.credible_text} with 90%."]
        return as_html(title, [pd.DataFrame(rows, ["value", "meaning"]).T], remarks)

    @property
    def threshold(self) -> float | None:
        """Without a spike, H* counts the columns with a standardised loading of this size."""
        return self.values.get("mgp_threshold")

    @property
    def views(self) -> tuple[View, ...]:
        """What it can show. The first is how it counts."""
        return ("pi", "spike") if self.threshold is None else ("threshold",)

    def shows(self, view: View) -> bool:
        return view in self.views

    @property
    def family(self) -> BetaFamily:
        if isinstance(self._process, MultiplicativeGamma):
            raise InputError(_NO_SPIKE)
        return self._process

    @property
    def max_count(self) -> int:
        return self._process.max_count if isinstance(self._process, BetaFamily) else self.H

    def count_pmf_for(self, variables: int) -> Array:
        """P(H* = k) for this many variables: exact, or simulated if it rests on a threshold."""
        if not isinstance(self._process, MultiplicativeGamma):
            return self.count_pmf()
        rng, values = np.random.default_rng(0), self.values
        draws = int(np.clip(_SIMULATED_LOADINGS // (variables * self.H), 50, 2000))
        squares = self._process.sample_loadings(rng, draws, variables) ** 2
        noise = values["b_sigma"] / rng.gamma(values["c_sigma"], size=(draws, variables, 1))
        shares = squares / (squares.sum(axis=2, keepdims=True) + noise)
        counts = np.sum(shares.max(axis=1) >= values["mgp_threshold"] ** 2, axis=1)
        return np.bincount(counts, minlength=self.H + 1) / draws

    @cached_property
    def spike_slab(self) -> Law:
        if isinstance(self._process, MultiplicativeGamma):
            raise InputError(_NO_SPIKE)
        law = SPIKES[self.values["spike"]]
        return law(**{field.name: self.values[field.name] for field in fields(law)})

    @property
    def shrinks_increasingly(self) -> bool:
        return isinstance(self._process, BetaFamily) or self._process.shrinks_in_mean

    @cached_property
    def _count_pmf(self) -> Array:
        return self.family.count_pmf()

    def count_pmf(self) -> Array:
        """The exact P(H* = k), k = 0 … H."""
        return self._count_pmf.copy()

    def pi_mean(self) -> Array:
        """E(πₕ), h = 1 … H."""
        return self.family.pi_mean()

    def pi_quantiles(self, levels: Sequence[float]) -> Array:
        """Quantiles of πₕ, (len(levels), H)."""
        return self.family.pi_quantiles(np.asarray(levels))

    def truncation_loss(self) -> float:
        """The expected stick mass that an infinite process has beyond column H."""
        return self.family.truncation_loss()

    def theta_cdf(self, epsilon: float) -> Array:
        """P(θₕ ≤ ε), h = 1 … H."""
        if isinstance(self._process, MultiplicativeGamma):
            return self._process.theta_cdf(epsilon)
        return mixture_cdf(self.spike_slab, self.pi_mean(), np.array([epsilon]))[:, 0]

    def theta_quantiles(self, levels: Sequence[float]) -> Array:
        """Quantiles of θₕ in CUSP order, (len(levels), H)."""
        if isinstance(self._process, MultiplicativeGamma):
            return self._process.theta_quantiles(np.asarray(levels))
        return mixture_quantiles(self.spike_slab, self.pi_mean(), levels)

    def sample(self, draws: int, seed: int = 1) -> PriorDraws:
        """Independent draws from the prior."""
        rng = np.random.default_rng(seed)
        alpha = self.family.alpha.sample(rng, draws)
        log_slab = self.family.sample_log_slab(rng, alpha)
        previous_log_slab = np.column_stack([np.zeros(draws), log_slab[:, :-1]])
        nu = -np.expm1(log_slab - previous_log_slab)
        active = -rng.standard_exponential(log_slab.shape) < log_slab
        return PriorDraws(
            alpha=alpha,
            nu=nu,
            omega=nu * np.exp(previous_log_slab),
            pi=-np.expm1(log_slab),
            log_slab=log_slab,
            active=active,
            theta=self.spike_slab.sample_theta(rng, active),
            count=active.sum(axis=1),
        )

    def sample_loadings(self, n_columns: int, seed: int = 1) -> Array:
        """One loading matrix (n_columns, H), each row scaled to a variable of variance 1."""
        rng = np.random.default_rng([seed, 1])
        noise = self.values["b_sigma"] / rng.gamma(self.values["c_sigma"], size=(n_columns, 1))
        if isinstance(self._process, MultiplicativeGamma):
            loadings = self._process.sample_loadings(rng, 1, n_columns)[0]
        else:
            variance = self.sample(1, seed).theta * self.spike_slab.loading_scale(rng, noise)
            loadings = np.sqrt(variance) * rng.standard_normal((n_columns, self.H))
        return loadings / np.sqrt(np.sum(loadings**2, axis=1, keepdims=True) + noise)


def implied_correlations(standardised_loadings: Array) -> Array:
    correlations = standardised_loadings @ standardised_loadings.T
    np.fill_diagonal(correlations, 1)
    return correlations


def scalar_priors(prior: ResolvedPrior) -> dict[str, Any]:
    """The prior of α, ν₀ and κ, where they are unknown, each as a SciPy distribution."""
    values, laws = prior.values, {}
    if "alpha_shape" in values:
        laws["alpha"] = scipy.stats.gamma(values["alpha_shape"], scale=1 / values["alpha_rate"])
    if "c_nu" in values:
        laws["nu0"] = scipy.stats.gamma(values["c_nu"], scale=values["E_nu"] / values["c_nu"])
        laws["kappa"] = scipy.stats.invgamma(values["c_kappa"], scale=values["b_kappa"])
    return laws
