"""The draws of a run, arranged for reading. Arrays lead with (chain, draw)."""

from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from cusp_core.arrays import Array
from cusp_core.data.changes import with_suspects_missing
from cusp_core.data.likelihood import recommendation
from cusp_core.data.limits import MIN_ROWS
from cusp_core.data.tails import WeighedDown, weighed_down
from cusp_core.errors import InputError
from cusp_core.posterior.diagnostics import (
    FEWEST_DRAWS,
    RHAT_LIMIT,
    Diagnostic,
    diagnose,
    effective_size,
    presses,
    probability_error,
)
from cusp_core.posterior.findings import Findings, findings_of
from cusp_core.posterior.run_state import RunState
from cusp_core.posterior.tails import LearnedTails, learned_tails
from cusp_core.priors.count_law import CountLaw
from cusp_core.sampling.chain import THINNED
from cusp_core.sampling.observations import known_of
from cusp_core.structure.classical import SUITED
from cusp_core.structure.correlations import Correlations
from cusp_core.structure.ladder import Ladder, climb
from cusp_core.structure.latent import first_correlations, latent_correlations
from cusp_core.structure.moments import correlations_of

STRONG_SCORE = 0.8  # a strong factor's correlation with its best score
_NOISE_MARGIN = 1.1  # by which the largest eigenvalue of noise may exceed its asymptotic value
_BATCH = 64  # draws whose loadings are in double precision at once
LABELS = {
    "H_star": "Active factors, H*",
    "log_det_omega": "Overall spread, log|Ω|",
    "alpha": "Expected factors, α",
    "nu0": "Spike size, ν₀",
    "kappa": "Overall scale, κ",
}


class Trace(NamedTuple):
    label: str
    draws: Array  # (chain, draw)


def strength_for(score_correlation: float) -> float:
    """The strength d at which √(d / (1 + d)) is this correlation."""
    return score_correlation**2 / (1 - score_correlation**2)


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


class Inference:
    def __init__(self, state: RunState) -> None:
        if state.draws < FEWEST_DRAWS:
            raise InputError("The run stopped in warm-up, so it has no draws yet: resume it.")
        self.state, self.dataset, self.resolved = state, state.dataset, state.resolved
        records = [snapshot.record for snapshot in state.snapshots]
        scalars = np.array([record.scalars for record in records])
        self.scalars = dict(zip(state.model.recorded, np.moveaxis(scalars, 2, 0), strict=True))
        self.scalars["H_star"] = self.scalars["H_star"].astype(int)
        self.thinned = {name: np.array([getattr(r, name) for r in records]) for name in THINNED}
        counts = self.scalars["H_star"].ravel()
        self.h_star = CountLaw(np.bincount(counts, minlength=self.resolved.H + 1) / len(counts))

    @cached_property
    def for_guests(self) -> "Inference":
        """The same result with its rows withheld, along with everything that quotes their cells."""
        guest, groups = copy(self), {}
        for name, labels in self.dataset.people.groups.items():
            codes = {label: str(position) for position, label in enumerate(dict.fromkeys(labels))}
            groups[name] = [label and codes[label] for label in labels]
        data = self.dataset
        guest.dataset = replace(
            data,
            people=replace(data.people, ids={}, groups=groups, dates={}),
            recipe=data.recipe.changed(
                {c.name: {"answers": ""} for c in data.recipe.columns}, data.options
            ),
            notices=(),
            withheld=True,
        )
        guest.state = replace(self.state, dataset=guest.dataset)
        return guest

    def with_state(self, state: RunState) -> "Inference":
        """This result under a state with other names, key or looks. Cached values carry over."""
        restated = copy(self)
        restated.state = state
        vars(restated).pop("for_guests", None)
        return restated

    @cached_property
    def h_star_prior(self) -> CountLaw:
        return CountLaw(self.resolved.count_pmf_for(len(self.dataset.columns)))

    @cached_property
    def count_error(self) -> float:
        return probability_error(self.scalars["H_star"])

    @cached_property
    def count_ess(self) -> float:
        return effective_size(self.scalars["H_star"])

    @cached_property
    def cusp_order(self) -> Array:
        """Each draw's columns by falling slab probability."""
        return np.argsort(-self.thinned["log_tau"], axis=2, kind="stable")

    @cached_property
    def cusp_form(self) -> tuple[Array, Array]:
        """πₕ and θ*ₕ. θ is NaN where a column was dropped."""
        log_tau, order = self.thinned["log_tau"], self.cusp_order
        pi = -np.expm1(np.take_along_axis(log_tau, order, axis=2))
        return pi, np.take_along_axis(self.thinned["theta"], order, axis=2)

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

    @property
    def noise_strength(self) -> float:
        """The strength that pure noise can reach in n rows of m variables.

        Its largest eigenvalue tends to (1 + √(m/n))², the edge of the Marchenko–Pastur (1967) law.
        """
        ratio = len(self.dataset.columns) / self.correlations.effective_rows
        return float(_NOISE_MARGIN * (1 + np.sqrt(ratio)) ** 2 - 1)

    def strong(self, score_correlation: float = STRONG_SCORE) -> int:
        """The number of factors that are stronger than noise and can be scored this well."""
        threshold = max(strength_for(score_correlation), self.noise_strength)
        return int(np.sum(self.mean_strengths >= threshold))

    @property
    def spike_holds_factors(self) -> bool:
        return self.resolved.shows("spike") and self.strong() > self.h_star.mode

    @property
    def explains_strong_factors(self) -> bool:
        """Whether strong factors beyond H* are to be expected, and so get a note, not a warning."""
        return self.state.default_prior and not self.dataset.is_questionnaire

    @cached_property
    def mean_omega(self) -> Array:
        omega = np.diag(self.thinned["noise"].mean(axis=(0, 1)))
        loadings = pooled(self.thinned["loadings"])
        for first in range(0, len(loadings), _BATCH):
            stacked = pooled(loadings[first : first + _BATCH]).astype(float)
            omega += stacked.T @ stacked / len(loadings)
        return omega

    @cached_property
    def rank(self) -> int:
        """The fewest columns in any draw, at most m. Adaptive truncation may leave it below H."""
        columns = int(np.isfinite(self.thinned["theta"]).sum(axis=2).min())
        return min(columns, len(self.dataset.columns))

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

    @cached_property
    def traces(self) -> dict[str, Trace]:
        """Every quantity that the run sampled, and whose convergence is reported."""
        model, is_alpha_fixed = self.state.model, "alpha_shape" not in self.resolved.values
        sampled = [
            name for name in model.sampled_scalars if not (name == "alpha" and is_alpha_fixed)
        ]
        labels = {name: label for name, label in LABELS.items() if name in sampled}
        labels |= {variable.name: variable.label for variable in model.variables}
        traces = {name: Trace(label, self.scalars[name]) for name, label in labels.items()}
        traces["precision_norm"] = Trace("Size of the precision matrix, ‖Ω⁻¹‖", self.precision_norm)
        if self.tails and self.tails.degrees.shape[1] >= FEWEST_DRAWS:
            traces["degrees_of_freedom"] = Trace(
                "Degrees of freedom of the rows", self.tails.degrees
            )
        return traces

    @cached_property
    def diagnostics(self) -> dict[str, Diagnostic]:
        return {name: diagnose(trace.draws) for name, trace in self.traces.items()}

    @cached_property
    def worst_rhat(self) -> float:
        return max(diagnose(self.scalars[name]).rhat for name in ("H_star", "log_det_omega"))

    @property
    def settled(self) -> bool:
        """Whether the chains agree. Otherwise no probability of H* can be relied on."""
        return not self.worst_rhat > RHAT_LIMIT

    @property
    def presses_against_limit(self) -> bool:
        return presses(self.scalars["H_star"], self.resolved.max_count)

    @cached_property
    def answer_correlations(self) -> Correlations:
        """The correlations of the answers taken as numbers, whatever the likelihood."""
        return correlations_of(self.dataset)

    @cached_property
    def tails(self) -> LearnedTails | None:
        return learned_tails(self.state)

    @cached_property
    def normal_rows(self) -> WeighedDown:
        """The rows that normal theory applies to: under Student t, weighed down; else as given."""
        if self.tails:
            return weighed_down(self.dataset, self.tails.weights)
        return WeighedDown(np.zeros(len(self.dataset.columns)), self.dataset)

    @cached_property
    def correlations(self) -> Correlations:
        if not self.dataset.ordinal:
            return correlations_of(self.normal_rows.rows)
        summed = sum(snapshot.latent.latent_correlation for snapshot in self.state.snapshots)
        return latent_correlations(self.dataset, np.asarray(summed))

    @cached_property
    def cuts(self) -> Array:
        """Thresholds as in `Ratings.cuts`, with skipped answers counted as the chains drew them."""
        data, sampler_cuts = self.dataset, known_of(self.dataset).cuts
        ratings, cuts = data.ratings, data.ratings.cuts.copy()
        for i in (i for i in ratings.levels if data.missing_per_column[i]):
            answers, size = ratings.categories[:, i], len(ratings.levels[i])
            drawn = [chain.latent.explicit_rows[answers < 0, i] for chain in self.state.snapshots]
            imputed = np.searchsorted(sampler_cuts[i], np.concatenate(drawn)) - 1
            counts = np.bincount(answers[answers >= 0]) + np.bincount(
                imputed, minlength=size
            ) / len(drawn)
            cuts[i, 1:size] = special.ndtri(np.cumsum(counts)[:-1] / data.n_rows)
        return cuts

    @cached_property
    def recommended_likelihood(self) -> tuple[str, str]:
        return recommendation(self.dataset)

    @cached_property
    def findings(self) -> Findings:
        return findings_of(self.correlations, self.state.settings.seed)

    @property
    def ladder(self) -> Ladder:
        return self.findings.ladder

    @property
    def suited_rules(self) -> dict[str, int | None]:
        """The counts of the classical rules that suit this kind of table."""
        return {rule: self.findings.classical[rule] for rule in SUITED[self.dataset.kind]}

    @cached_property
    def count_without_suspects(self) -> int | None:
        """The count by scales with the suspect codes taken as missing; None unless it differs."""
        if not self.dataset.suspects:
            return None
        mended = with_suspects_missing(self.dataset)
        if mended.n_rows < MIN_ROWS or mended.constant_columns:
            return None
        ladder, mended_ladder = (
            self.ladder,
            climb(first_correlations(mended) if mended.heavy_tails else correlations_of(mended)),
        )
        same = ladder.has_scales and mended_ladder.count == ladder.count
        return mended_ladder.count if mended_ladder.has_scales and not same else None

    @property
    def by_scales(self) -> bool:
        """Whether the count by scales leads. A user who chose a prior gets that prior's H*."""
        return self.state.default_prior and self.ladder.has_scales

    @property
    def answer(self) -> CountLaw:
        return CountLaw(self.ladder.pmf) if self.by_scales else self.h_star
