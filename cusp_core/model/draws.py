"""What the draws say: the law of H*, the CUSP representation, Ω, and whether the chains agree.

Arrays lead with (chain, draw).
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from cusp_core.arrays import Array
from cusp_core.model.diagnostics import (
    RHAT_LIMIT,
    diagnose,
    effective_size,
    presses,
    probability_error,
)
from cusp_core.model.engine.chain import THINNED
from cusp_core.model.priors.count_law import CountLaw
from cusp_core.model.priors.resolved import ResolvedPrior
from cusp_core.model.state import Record

_BATCH = 64  # draws whose loadings are in double precision at once


def spectra(loadings: Array, noise: Array) -> tuple[Array, Array]:
    """Factor strengths (draws, H) and ‖Ω⁻¹‖_F (draws,) from βᵀ (draws, H, m) and σ² (draws, m)."""
    strengths, norms = [], []
    for first in range(0, len(noise), _BATCH):
        beta, precision = loadings[first : first + _BATCH], 1 / noise[first : first + _BATCH]
        weighted = beta * precision[:, None, :]
        gram = weighted @ beta.mT
        strengths.append(np.maximum(np.linalg.eigvalsh(gram)[:, ::-1], 0))
        # Ω⁻¹ = Σ⁻¹ − XᵀX
        x = np.linalg.inv(np.linalg.cholesky(gram + np.eye(beta.shape[1]))) @ weighted
        diagonal = np.sum(precision * (precision - 2 * np.sum(x**2, axis=1)), axis=1)
        norms.append(np.sqrt(np.maximum(diagonal + np.sum((x @ x.mT) ** 2, axis=(1, 2)), 0)))
    return np.concatenate(strengths), np.concatenate(norms)


def pooled(draws: Array) -> Array:
    return draws.reshape(-1, *draws.shape[2:])


class Draws:
    """`scalars` has every draw, and `thinned` the other parts of `Record` for every few."""

    def __init__(
        self, prior: ResolvedPrior, names: Sequence[str], chains: Sequence[Record]
    ) -> None:
        self.prior = prior
        scalars = np.array([chain.scalars for chain in chains])
        self.scalars = dict(zip(names, np.moveaxis(scalars, 2, 0), strict=True))
        self.scalars["H_star"] = self.scalars["H_star"].astype(int)
        self.thinned = {name: np.array([getattr(c, name) for c in chains]) for name in THINNED}
        self.variables = self.thinned["noise"].shape[2]

    @cached_property
    def h_star(self) -> CountLaw:
        """The posterior of the number of active columns, H* = Σₕ Sₕ (section 4c of the paper)."""
        counts = self.scalars["H_star"].ravel()
        return CountLaw(np.bincount(counts, minlength=self.prior.H + 1) / len(counts))

    @cached_property
    def h_star_prior(self) -> CountLaw:
        return CountLaw(self.prior.count_pmf_for(self.variables))

    @cached_property
    def cusp_order(self) -> Array:
        """Each draw's permutation ρ of the columns, by which τ falls: τ₍₁₎ > … > τ₍H₎."""
        return np.argsort(-self.thinned["log_tau"], axis=2, kind="stable")

    @cached_property
    def cusp_form(self) -> tuple[Array, Array]:
        """The CUSP representation (section 5a): πₕ = 1 − τ₍ₕ₎, and θ*ₕ = θ of column ρ(h).

        θ* is NaN where adaptive truncation has dropped a column.
        """
        log_tau = np.take_along_axis(self.thinned["log_tau"], self.cusp_order, axis=2)
        theta_star = np.take_along_axis(self.thinned["theta"], self.cusp_order, axis=2)
        return -np.expm1(log_tau), theta_star

    @cached_property
    def count_error(self) -> float:
        return probability_error(self.scalars["H_star"])

    @cached_property
    def count_ess(self) -> float:
        return effective_size(self.scalars["H_star"])

    @cached_property
    def worst_rhat(self) -> float:
        return max(diagnose(self.scalars[name]).rhat for name in ("H_star", "log_det_omega"))

    @property
    def settled(self) -> bool:
        """Whether the chains agree. Otherwise no probability of H* can be relied on."""
        return not self.worst_rhat > RHAT_LIMIT

    @property
    def presses_against_limit(self) -> bool:
        return presses(self.scalars["H_star"], self.prior.max_count)

    @cached_property
    def mean_omega(self) -> Array:
        omega = np.diag(self.thinned["noise"].mean(axis=(0, 1)))
        loadings = pooled(self.thinned["loadings"])
        for first in range(0, len(loadings), _BATCH):
            stacked = pooled(loadings[first : first + _BATCH]).astype(float)
            omega += stacked.T @ stacked / len(loadings)
        return omega

    def omega_quantiles(self, levels: Sequence[float]) -> Array:
        """(levels, m, m) of each entry of Ω = ββᵀ + Σ, a row at a time to spare memory."""
        loadings, noise = pooled(self.thinned["loadings"]), pooled(self.thinned["noise"])
        quantiles = np.empty((len(levels), self.variables, self.variables))
        for i in range(self.variables):
            row = (loadings[:, None, :, i] @ loadings[:, :, i:])[:, 0].astype(float)
            row[:, 0] += noise[:, i]
            quantiles[:, i, i:] = quantiles[:, i:, i] = np.quantile(row, levels, axis=0)
        return quantiles

    @cached_property
    def _spectra(self) -> tuple[Array, Array]:
        return spectra(pooled(self.thinned["loadings"]), pooled(self.thinned["noise"]))

    @property
    def strengths(self) -> Array:
        return self._spectra[0].reshape(self.thinned["theta"].shape)

    @property
    def precision_norm(self) -> Array:
        return self._spectra[1].reshape(self.thinned["theta"].shape[:2])

    @property
    def mean_strengths(self) -> Array:
        return self.strengths.mean(axis=(0, 1))

    @cached_property
    def rank(self) -> int:
        """The fewest columns in any draw, at most m. Adaptive truncation may leave it below H."""
        columns = int(np.isfinite(self.thinned["theta"]).sum(axis=2).min())
        return min(columns, self.variables)

    @cached_property
    def uniqueness(self) -> Array:
        """The share of each variable's variance that is noise."""
        noise, loadings = self.thinned["noise"], self.thinned["loadings"]
        return np.mean(noise / (noise + np.einsum("cdhi,cdhi->cdi", loadings, loadings)), (0, 1))

    @cached_property
    def peaks(self) -> Array:
        """(all thinned draws, H) each column's largest standardised loading."""
        squares, noise = pooled(self.thinned["loadings"]) ** 2, pooled(self.thinned["noise"])
        squares /= (noise + squares.sum(axis=1))[:, None]
        return np.sqrt(squares.max(axis=2))
