"""What the figures of a posterior need: small, and without the data, so that it can be shared."""

from dataclasses import dataclass, replace

import numpy as np

from cusp_core.arrays import Array
from cusp_core.factors.inference import Inference
from cusp_core.factors.sensitivity import reweighted
from cusp_core.model.diagnostics import presses
from cusp_core.model.draws import pooled
from cusp_core.model.priors.count_law import CountLaw
from cusp_core.model.priors.family import log_gamma_draws
from cusp_core.model.priors.resolved import ResolvedPrior

_LEAST_MARGIN = 0.03  # a count that short chains never visit has no error of its own
_ERRORS_IN_MARGIN = 3  # short chains tend to understate their error
_MOST_DRAWS_OF_ALPHA = 1000  # of each chain
_FEWEST_MOVES = 10  # changes of H* over all chains, below which it has hardly moved


@dataclass(frozen=True, eq=False)
class Glimpse:
    prior: ResolvedPrior
    h_star: CountLaw
    h_star_prior: CountLaw
    settled: bool  # whether the chains agree
    presses_against_limit: bool
    spike_holds_factors: bool
    margin: float  # by which a probability of H* may be off, provided that the chains agree
    hardly_moved: bool  # if so, the margin misses any count that the chains could not reach
    draws: int
    ess: float
    # These three are (thinned draws, H), in CUSP order. θ is NaN where a column was dropped.
    pi: Array
    theta: Array
    active: Array
    alpha: Array  # (draws,) in no order
    peaks: Array | None  # each column's largest loading, if the prior counts by a threshold

    def under(self, prior: ResolvedPrior) -> "Glimpse | None":
        """The draws under another prior for α, or None if reweighting is unreliable.

        The prior must be exchangeable, τₕ ~ Beta(a, b), so that α reaches the data only through H*.
        Draws are resampled by their count. Then α and τ are drawn again, α on quadrature nodes:

            p(α | H*) ∝ p(α) a^H* b^(H − H*) / (a + b)^H        τₕ ~ Beta(a + Sₕ, b + 1 − Sₕ)
        """
        reweighting = reweighted(
            self.h_star, self.h_star_prior.pmf, prior.count_pmf(), self.draws, self.ess
        )
        counts, rng, family = self.active.sum(axis=1), np.random.default_rng(0), prior.family
        weights = reweighting.posterior.pmf[counts] / np.bincount(counts)[counts]
        if reweighting.needs_new_run or not weights.any():
            return None
        resampled = rng.choice(len(counts), len(counts), p=weights / weights.sum())
        nodes, node_weights = family.alpha.quadrature(48)
        a, b = (shape[:, 0] for shape in family.shapes(nodes))
        log_posterior = np.outer(counts[resampled], np.log(a)) + np.outer(
            prior.H - counts[resampled], np.log(b)
        )
        log_posterior += np.log(node_weights + 1e-300) - prior.H * np.log(a + b)
        node, active = (
            np.argmax(log_posterior + rng.gumbel(size=log_posterior.shape), axis=1),
            self.active[resampled],
        )
        log_odds = log_gamma_draws(rng, a[node, None] + active)
        log_odds -= log_gamma_draws(rng, b[node, None] + ~active)
        order = np.argsort(-log_odds, axis=1)
        pi, theta, active = (
            np.take_along_axis(values, order, axis=1)
            for values in (np.exp(-np.logaddexp(0, log_odds)), self.theta[resampled], active)
        )
        margin = self.margin * np.sqrt(self.ess / reweighting.ess)
        changes = {
            "alpha": nodes[node],
            "pi": pi,
            "theta": theta,
            "active": active,
            "ess": reweighting.ess,
            "margin": margin,
        }
        changes["presses_against_limit"] = presses(counts[resampled], prior.max_count)
        return replace(
            self,
            prior=prior,
            h_star=reweighting.posterior,
            h_star_prior=reweighting.prior,
            **changes,
        )


def glimpse_of(result: Inference) -> Glimpse:
    pi, theta = map(pooled, result.draws.cusp_form)
    return Glimpse(
        prior=result.resolved,
        h_star=result.draws.h_star,
        h_star_prior=result.draws.h_star_prior,
        settled=result.draws.settled,
        presses_against_limit=result.draws.presses_against_limit,
        spike_holds_factors=result.spike_holds_factors,
        margin=max(_ERRORS_IN_MARGIN * result.draws.count_error, _LEAST_MARGIN),
        hardly_moved=int(np.count_nonzero(np.diff(result.draws.scalars["H_star"]))) < _FEWEST_MOVES,
        draws=result.draws.scalars["H_star"].size,
        ess=result.draws.count_ess,
        pi=np.where(np.isnan(theta), np.nan, pi),
        theta=theta,
        active=pooled(
            np.take_along_axis(result.draws.thinned["active"], result.draws.cusp_order, axis=2)
        ),
        alpha=result.draws.scalars["alpha"][:, -_MOST_DRAWS_OF_ALPHA:].flatten(),
        peaks=result.draws.peaks if result.resolved.shows("threshold") else None,
    )
