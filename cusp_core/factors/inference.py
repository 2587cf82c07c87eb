"""A run's draws, joined with the data that they came from."""

from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from cusp_core.arrays import Array
from cusp_core.errors import InputError
from cusp_core.factors.correlations.latent import latent_correlations
from cusp_core.factors.correlations.matrix import Correlations
from cusp_core.factors.correlations.moments import correlations_of
from cusp_core.factors.counting.answer import Counts
from cusp_core.factors.known import known_of
from cusp_core.factors.run_state import RunState
from cusp_core.factors.tails import LearnedTails, learned_tails
from cusp_core.model.diagnostics import (
    FEWEST_DRAWS,
    Diagnostic,
    diagnose,
)
from cusp_core.model.draws import Draws
from cusp_core.model.priors.count_law import CountLaw
from cusp_core.reading.likelihood import recommendation
from cusp_core.reading.tails import WeighedDown, weighed_down

STRONG_SCORE = 0.8  # a strong factor's correlation with its best score
_NOISE_MARGIN = 1.1  # by which the largest eigenvalue of noise may exceed its asymptotic value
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


class Inference:
    def __init__(self, state: RunState) -> None:
        if state.draws < FEWEST_DRAWS:
            raise InputError("The run stopped in warm-up, so it has no draws yet: resume it.")
        self.state, self.dataset, self.resolved = state, state.dataset, state.resolved
        records = [snapshot.record for snapshot in state.snapshots]
        self.draws = Draws(state.resolved, state.model.recorded, records)

    def with_state(self, state: RunState) -> "Inference":
        """This result under a state with other names, key or looks. Cached values carry over."""
        restated = copy(self)
        restated.state = state
        return restated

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
        return int(np.sum(self.draws.mean_strengths >= threshold))

    @property
    def spike_holds_factors(self) -> bool:
        return self.resolved.shows("spike") and self.strong() > self.draws.h_star.mode

    @cached_property
    def traces(self) -> dict[str, Trace]:
        """Every quantity that the run sampled, and whose convergence is reported."""
        model, is_alpha_fixed = self.state.model, "alpha_shape" not in self.resolved.values
        sampled = [
            name for name in model.sampled_scalars if not (name == "alpha" and is_alpha_fixed)
        ]
        labels = {name: label for name, label in LABELS.items() if name in sampled}
        labels |= {variable.name: variable.label for variable in model.variables}
        traces = {name: Trace(label, self.draws.scalars[name]) for name, label in labels.items()}
        traces["precision_norm"] = Trace(
            "Size of the precision matrix, ‖Ω⁻¹‖", self.draws.precision_norm
        )
        if self.tails and self.tails.degrees.shape[1] >= FEWEST_DRAWS:
            traces["degrees_of_freedom"] = Trace(
                "Degrees of freedom of the rows", self.tails.degrees
            )
        return traces

    @cached_property
    def diagnostics(self) -> dict[str, Diagnostic]:
        return {name: diagnose(trace.draws) for name, trace in self.traces.items()}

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
    def counts(self) -> Counts:
        return Counts(self.state, self.draws.h_star, self.correlations)

    @property
    def answer(self) -> CountLaw:
        return self.counts.answer
