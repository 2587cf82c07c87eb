"""The Bayesian analysis as Kruschke (2021) asks for it: model, prior, sampler and their checks."""

import numpy as np

from cusp_core.factors.inference import Inference
from cusp_core.model.diagnostics import RHAT_LIMIT, TARGET_ERROR
from cusp_core.report.parts import cite, see
from cusp_core.report.prior_words import in_full
from cusp_core.wording.text import plural

_ALGORITHMS = {1: "F-classification", 2: "t-classification"}
_ALPHA_STEPS = {
    "auto": "",
    "marginal": " α was drawn with the slab probabilities integrated out.",
    "conditional": " α was drawn given the slab probabilities.",
}


def model(result: Inference) -> str:
    """Completes "We …"."""
    prior = result.resolved
    equation = (
        f"It has room for H = {plural(prior.H, 'factor')}: each centred row is y = βf + ε, with "
        "f ~ N(0, I) and independent errors εᵢ ~ N(0, σ²ᵢ)."
    )
    if prior.threshold:
        return (
            "estimated the number of factors, H*, in a Bayesian factor model under the "
            f"multiplicative gamma process ({cite('mgp')}). {equation}"
        )
    return (
        "estimated the number of active factors, H*, in a Bayesian factor model whose prior "
        "shrinks surplus factors away (a cumulative shrinkage process; "
        f"{cite(*prior.spike_slab.works)}). {equation} The size θₕ of factor h comes from a slab "
        "or from a spike near zero, and H* counts the factors in the slab."
    )


def prior(result: Inference) -> str:
    law = result.draws.h_star_prior
    return (
        f"{in_full(result.state)} Before the data, H* had a mean of {law.mean:.1f} and the 90% set "
        f"{law.credible_text}."
    )


def sampler(result: Inference) -> str:
    state, settings, values = result.state, result.state.settings, result.resolved.values
    algorithm = "the model's Gibbs sampler"
    if values.get("spike") == "triple_gamma":
        algorithm = (
            f"Algorithm {settings.algorithm} ({_ALGORITHMS[settings.algorithm]}; {cite('cusp')})"
        )
    if "adaptive" in values:
        algorithm += f" {'with' if values['adaptive'] else 'without'} adaptive truncation"
    moves = "the software's own starting values"
    moves += " and further moves, which leave the posterior unchanged" if state.model.moves else ""
    how = "exactly as published" if settings.as_written else f"with {moves}"
    length = ""
    if settings.draws is None:
        length = (
            f" The length was left to the software, which aims at a Monte Carlo error of "
            f"{TARGET_ERROR} in each probability of H*."
        )
    alpha_step = _ALPHA_STEPS[settings.alpha_step] if "alpha_shape" in values else ""
    stopped = "" if state.finished else " The sampler was stopped before its end."
    return (
        f"We sampled by {algorithm}, {how}: {plural(settings.chains, 'chain')} of "
        f"{state.draws:,} draws, each after {settings.warmup:,} of warm-up (seed {settings.seed})."
        f"{alpha_step}{length}{stopped}"
    )


def convergence(result: Inference) -> str:
    count, spread = result.diagnostics["H_star"], result.diagnostics["log_det_omega"]
    of_count = (
        f"R-hat ({cite('rhat')}) was {min(count.rhat, 99):.2f} for H*, with {count.ess:,.0f} "
        f"effective draws and a Monte Carlo error of at most "
        f"{max(result.draws.count_error, 0.001):.3f} in any probability"
    )
    if np.ptp(result.draws.scalars["H_star"]) == 0:
        of_count = f"Every draw had the same H*, so it has no R-hat ({cite('rhat')})"
    text = (
        f"{of_count}; for the log determinant of the covariance matrix, R-hat was "
        f"{min(spread.rhat, 99):.2f}, with {spread.ess:,.0f} effective draws{see('convergence')}."
    )
    if not result.draws.settled:
        text += f" Since R-hat exceeded {RHAT_LIMIT}, the chains had not converged."
    return text
