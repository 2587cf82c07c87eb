"""What the figures of a posterior need: small, and without the data, so that it can be shared."""

from dataclasses import dataclass, replace

import numpy as np

from cusp_core.arrays import Array
from cusp_core.posterior.diagnostics import presses
from cusp_core.posterior.inference import Inference, pooled
from cusp_core.posterior.sensitivity import reweighted
from cusp_core.priors.count_law import CountLaw
from cusp_core.priors.family import log_gamma_draws
from cusp_core.priors.resolved import ResolvedPrior

_LEAST_MARGIN = 0.03  # a count that short chains never visit has no error of its own
_ERRORS_IN_MARGIN = 3  # short chains tend to understate their error
_FEWEST_MOVES = 10


@dataclass(frozen=True, eq=False)
class Glimpse:
    prior: ResolvedPrior
    h_star: CountLaw
    h_star_prior: CountLaw
    settled: bool  # whether the chains agree
    presses_against_limit: bool
    spike_holds_factors: bool
    margin: float  # by which a probability of H* may be off, if they do
    hardly_moved: bool  # then the margin holds only if no other count lies out of reach
    draws: int
    ess: float
    # These three are (thinned draws, H), in CUSP order. θ is NaN where a column was dropped.
    pi: Array
    theta: Array
    active: Array
    peaks: Array | None  # where the count rests on a threshold for them

    def under(self, prior: ResolvedPrior) -> "Glimpse | None":
        """The same draws under another law of α, which reaches the data only through H*.

        None where they cannot tell. The prior must be exchangeable.
        """
        found = reweighted(
            self.h_star, self.h_star_prior.pmf, prior.count_pmf(), self.draws, self.ess
        )
        counts, rng, family = self.active.sum(axis=1), np.random.default_rng(0), prior.family
        weights = found.posterior.pmf[counts] / np.bincount(counts)[counts]
        if found.needs_new_run or not weights.any():
            return None
        at = rng.choice(len(counts), len(counts), p=weights / weights.sum())
        nodes, chances = family.alpha.quadrature(48)
        a, b = (shape[:, 0] for shape in family.shapes(nodes))
        fits = np.outer(counts[at], np.log(a)) + np.outer(prior.H - counts[at], np.log(b))
        fits += np.log(chances + 1e-300) - prior.H * np.log(a + b)
        node, active = np.argmax(fits + rng.gumbel(size=fits.shape), axis=1), self.active[at]
        log_odds = log_gamma_draws(rng, a[node, None] + active)
        log_odds -= log_gamma_draws(rng, b[node, None] + ~active)
        order = np.argsort(-log_odds, axis=1)
        pi, theta, active = (
            np.take_along_axis(values, order, axis=1)
            for values in (np.exp(-np.logaddexp(0, log_odds)), self.theta[at], active)
        )
        margin = self.margin * np.sqrt(self.ess / found.ess)
        changes = {"pi": pi, "theta": theta, "active": active, "ess": found.ess, "margin": margin}
        changes["presses_against_limit"] = presses(counts[at], prior.max_count)
        return replace(
            self, prior=prior, h_star=found.posterior, h_star_prior=found.prior, **changes
        )


def glimpse_of(result: Inference) -> Glimpse:
    pi, theta = map(pooled, result.cusp_form)
    return Glimpse(
        prior=result.resolved,
        h_star=result.h_star,
        h_star_prior=result.h_star_prior,
        settled=result.settled,
        presses_against_limit=result.presses_against_limit,
        spike_holds_factors=result.spike_holds_factors,
        margin=max(_ERRORS_IN_MARGIN * result.count_error, _LEAST_MARGIN),
        hardly_moved=int(np.count_nonzero(np.diff(result.scalars["H_star"]))) < _FEWEST_MOVES,
        draws=result.scalars["H_star"].size,
        ess=result.count_ess,
        pi=np.where(np.isnan(theta), np.nan, pi),
        theta=theta,
        active=pooled(np.take_along_axis(result.thinned["active"], result.cusp_order, axis=2)),
        peaks=result.peaks if result.resolved.shows("threshold") else None,
    )
