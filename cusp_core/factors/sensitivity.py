"""How the count depends on the prior."""

from dataclasses import dataclass

import numpy as np

from cusp_core.arrays import Array
from cusp_core.errors import InputError
from cusp_core.factors.inference import Inference
from cusp_core.model.priors.catalogue import FAMILIES
from cusp_core.model.priors.count_law import CountLaw
from cusp_core.model.priors.exchangeable import Exchangeable
from cusp_core.model.priors.parameters import PARAMETERS
from cusp_core.model.priors.prior import GAMMA_PRIOR, Prior
from cusp_core.model.priors.resolved import ResolvedPrior

_FEWEST_EFFECTIVE_DRAWS = 100  # after reweighting; with fewer, a new run is needed
_RARELY_VISITED = 50  # draws; a count seen less often has an unreliable weight
_MOST_HIDDEN_FIT = 1000  # a Bayes factor
_MOST_UNRELIABLE_MASS = 0.05  # on rare or unvisited counts; with more, a new run is needed


@dataclass(frozen=True)
class Reweighted:
    prior: CountLaw
    posterior: CountLaw
    ess: float
    needs_new_run: bool


def can_reweight(prior: ResolvedPrior) -> bool:
    has_alpha = "alpha" in FAMILIES[prior.values["family"]].parameters
    return has_alpha and isinstance(prior.family, Exchangeable)


def reweight(result: Inference, alpha_shape: float, alpha_rate: float) -> Reweighted:
    """Under an exchangeable prior, α reaches the data only through H*, so this is exact."""
    if not can_reweight(result.resolved):
        raise InputError("Only the 1PB and 2PB priors can be reweighted: fit again instead.")
    given = zip(GAMMA_PRIOR, (alpha_shape, alpha_rate), strict=True)
    gamma = {name: PARAMETERS[name].check(value) for name, value in given}
    new_prior = ResolvedPrior(result.resolved.values | gamma).count_pmf()
    draws = result.draws.scalars["H_star"].size
    return reweighted(
        result.draws.h_star, result.draws.h_star_prior.pmf, new_prior, draws, result.draws.count_ess
    )


def reweighted(
    posterior: CountLaw, old_prior: Array, new_prior: Array, draws: int, ess: float
) -> Reweighted:
    """Importance weighting of the count: p′(H* | y) ∝ p(H* | y) p′(H*) / p(H*).

    p and p′ are the old and new priors, each (H + 1,). The ESS is divided by the mean square of the
    normalised weights (Kish, 1965).
    """
    old = posterior.pmf
    weights = np.where(old > 0, (new_prior + 1e-300) / (old_prior + 1e-300), 0)
    weights /= weights @ old
    new = weights * old
    ess /= weights @ new
    on_rare_counts = new[old * draws < _RARELY_VISITED].sum()
    # A count that was never drawn gets no weight. Suppose that it had been drawn once, however far
    # off it lies, unless the data would then favour it far more than any count that was drawn.
    best_fit = np.max(old / (old_prior + 1e-300))
    fit_if_drawn = np.minimum(1 / (draws * old_prior + 1e-300), _MOST_HIDDEN_FIT * best_fit)
    evidence = (new_prior / (old_prior + 1e-300)) @ old
    on_unvisited_counts = (new_prior * fit_if_drawn)[old == 0].sum() / (evidence + 1e-300)
    unreliable = (
        ess < _FEWEST_EFFECTIVE_DRAWS
        or on_rare_counts + on_unvisited_counts > _MOST_UNRELIABLE_MASS
    )
    return Reweighted(CountLaw(new_prior), CountLaw(new), float(ess), bool(unreliable))


def with_spike_times(result: Inference, factor: float) -> Prior:
    name = result.resolved.spike_slab.size_setting
    size = float(np.clip(factor * result.resolved.values[name], *PARAMETERS[name].allowed))
    stated = result.state.prior
    return Prior(stated.preset, **(stated.settings | {name: size}))
