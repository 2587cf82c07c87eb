"""How stable H* is under other priors, in a sentence."""

from cusp_core.posterior.inference import Inference
from cusp_core.posterior.sensitivity import can_reweight, reweight
from cusp_core.wording.text import percent

_SETTLED = 0.8  # the probability of the count, under the run's own prior


def _under_other_expectations(result: Inference) -> list[int]:
    """At half and at twice the expected number, as far as the run's draws can tell."""
    if not can_reweight(result.resolved):
        return []
    alpha = result.resolved.family.alpha
    shape = alpha.shape if alpha.learned else 100.0
    rates = (min(max(shape / (alpha.mean * times), 1e-3), 1e5) for times in (0.5, 2))
    found = [reweight(result, shape, rate) for rate in rates]
    return [] if any(f.needs_new_run for f in found) else [f.posterior.mode for f in found]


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
