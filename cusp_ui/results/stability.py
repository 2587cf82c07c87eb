"""How stable H* is under other priors, in a sentence."""

from cusp_core.posterior.inference import Inference
from cusp_core.posterior.sensitivity import can_reweight, reweight
from cusp_core.priors.parameters import PARAMETERS
from cusp_core.wording.text import percent

_SETTLED = 0.8  # if the mode of H* is less probable, the data are said to leave it open
NEARLY_FIXED_SHAPE = 100.0  # a gamma prior with an SD of 10% of its mean stands in for a fixed α
_LEAST_RATE, _MOST_RATE = PARAMETERS["alpha_rate"].allowed


def _under_other_expectations(result: Inference) -> list[int]:
    """The modes of H* with α's prior mean halved and doubled; empty if reweighting cannot tell."""
    if not can_reweight(result.resolved):
        return []
    alpha = result.resolved.family.alpha
    shape = alpha.shape if alpha.learned else NEARLY_FIXED_SHAPE
    rates = (min(max(shape / (alpha.mean * times), _LEAST_RATE), _MOST_RATE) for times in (0.5, 2))
    reweighted = [reweight(result, shape, rate) for rate in rates]
    return (
        []
        if any(each.needs_new_run for each in reweighted)
        else [each.posterior.mode for each in reweighted]
    )


def _span(counts: list[int]) -> str:
    low, high = min(counts), max(counts)
    return f"stays at {low}" if low == high else f"runs from {low} to {high}"


def stability(result: Inference) -> str:
    mode, chance = result.h_star.mode, result.h_star.pmf.max()
    text = f"H* is {mode}, with a probability of {percent(chance)}"
    text += ", so the data leave it open." if chance < _SETTLED else "."
    if others := _under_other_expectations(result):
        judgement = "So far it is stable" if set(others) == {mode} else "It depends on the prior"
        text += f" {judgement}: it {_span([mode, *others])} if you expect half or twice as many."
    if mode >= result.resolved.max_count:
        text += f" It is just the ceiling that H = {result.resolved.H} sets: there may be more."
    return text
