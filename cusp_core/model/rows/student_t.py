"""One chain's Student t rows, as normal ones with a weight each (Lange, Little and Taylor, 1989).

    yₜ | wₜ ~ N(μ, Ω / wₜ)     wₜ ~ G(ν/2, ν/2), given that they average 1     ν − 1 ~ G(2, 0.1)

The prior of the degrees of freedom ν is that of Juárez and Steel (2010), moved up so that the
means exist. Given the weights, the sweeps run on the root of the weighted scatter.

The weights' average is fixed because it would trade off against the size of Ω. With many variables
the priors of their noise variances would then set that size, and drive ν down to explain it.
"""

import math
from typing import NamedTuple

import numpy as np

from cusp_core.arrays import Array
from cusp_core.model.rows.known import Known
from cusp_core.model.rows.missing import Latent, LatentRows, SavedTails, factor_scoring
from cusp_core.model.samplers import Model
from cusp_core.model.state import State

LEAST_DEGREES, DEGREES_SHAPE, DEGREES_RATE = 1.0, 2.0, 0.1
# Steps of log(ν − 1), in units of 1/√n. The longer suits light tails and few variables.
_STEPS, _LONGEST_STEP = (3, 10), 1.5
_NEWTON_STEPS = 20


class Proposal(NamedTuple):
    """Independent gamma draws, scaled to average 1: almost the weights' conditional law."""

    degrees: float
    shape: float  # (ν + m) / 2
    rates: Array  # (n,) (λ + dₜ) / 2, for distances d and the λ at which the means average 1

    @classmethod
    def at(cls, degrees: float, distances: Array, variables: int) -> "Proposal":
        """The proposal for this ν, given the squared Mahalanobis distances dₜ, (n,)."""
        shape, rows = (degrees + variables) / 2, len(distances)
        rates = (distances - distances.min()) / 2 + shape / rows
        for _ in range(_NEWTON_STEPS):  # on the harmonic mean, which is concave in λ
            inverse = 1 / rates
            inverse_sum = inverse.sum()
            if (excess := shape * inverse_sum / rows - 1) < 1e-4:
                break
            rates += excess * inverse_sum / (inverse @ inverse)
        return cls(degrees, shape, rates)

    def draw(self, rng: np.random.Generator) -> Array:
        gammas = rng.standard_gamma(self.shape, len(self.rates)) / self.rates
        return gammas / gammas.mean()

    def log_importance(self, weights: Array, distances: Array) -> float:
        """log(the posterior density of (log(ν − 1), w) / this proposal's of w), less a constant."""
        rows, shape, half = len(weights), self.shape, self.degrees / 2
        excess = self.degrees - LEAST_DEGREES
        prior = DEGREES_SHAPE * math.log(excess) - DEGREES_RATE * excess
        prior += math.lgamma(rows * half) - rows * math.lgamma(half)  # w / n is Dirichlet
        proposal = math.lgamma(rows * shape) - rows * math.lgamma(shape)
        proposal += shape * (np.log(self.rates).sum() - rows * np.log(self.rates @ weights / rows))
        return float(prior - weights @ distances / 2 - proposal)


class WeightedRows(LatentRows):
    def __init__(self, known: Known) -> None:
        super().__init__(known)
        assert known.tails
        self.weights = known.tails.weights / known.tails.weights.mean()
        self.degrees = known.tails.degrees
        self._weight_sum, self._drawn_degrees = np.zeros(len(self.weights)), list[float]()

    def restore(self, saved: Latent) -> None:
        assert saved.tails
        self.weights, self._weight_sum, degrees, drawn = saved.tails
        self.degrees, self._drawn_degrees = float(degrees[0]), drawn.tolist()
        super().restore(saved)

    def saved(self) -> Latent:
        degrees = np.array([self.degrees]), np.array(self._drawn_degrees)
        return super().saved()._replace(tails=SavedTails(self.weights, self._weight_sum, *degrees))

    def redraw(self, rng: np.random.Generator, state: State, model: Model, count: bool) -> None:
        """Draw the means, missing cells, ν and the weights. With `count`, record the last two."""
        mean = self._drawn_means(rng, state)
        if len(self._known.saved_rows):
            self._draw_missing(rng, state, mean)
        proposal = self._draw_weights(rng, self._distances(state, mean), len(mean))
        if count:
            self._weight_sum = self._weight_sum + proposal.shape / proposal.rates
            self._drawn_degrees.append(self.degrees)
        self.renew_root()

    def _weighted_rows(self) -> Array:
        return np.sqrt(self.weights)[:, None] * self.rows

    def _distances(self, state: State, mean: Array) -> Array:
        """dₜ = (yₜ − μ)ᵀ Ω⁻¹ (yₜ − μ)"""
        centred = self.rows - mean
        scores = centred @ factor_scoring(state)[1]
        centred *= centred
        return centred @ (1 / state.noise) - np.einsum("th,th->t", scores, scores)

    def _draw_weights(self, rng: np.random.Generator, distances: Array, variables: int) -> Proposal:
        """Three Metropolis–Hastings steps on all weights. Returns the proposal at the last ν.

        The first two also propose ν, which could hardly move given the weights.
        """
        current = Proposal.at(self.degrees, distances, variables)
        importance = current.log_importance(self.weights, distances)
        for step_scale in (*_STEPS, 0):
            proposal = current
            if step := min(step_scale / math.sqrt(len(distances)), _LONGEST_STEP):
                excess = (self.degrees - LEAST_DEGREES) * math.exp(step * rng.standard_normal())
                proposal = Proposal.at(LEAST_DEGREES + max(excess, 1e-12), distances, variables)
            weights = proposal.draw(rng)
            log_ratio = proposal.log_importance(weights, distances) - importance
            if log_ratio > -rng.standard_exponential():
                current, importance = proposal, importance + log_ratio
                self.degrees, self.weights = proposal.degrees, weights
        return current
