"""How stable H* is under other priors, in a sentence."""

from collections.abc import Mapping

from cusp_core.posterior.inference import Inference
from cusp_core.posterior.sensitivity import can_reweight, reweight
from cusp_core.text import listing, percent

_SETTLED = 0.8  # the probability of the count, under the run's own prior


def at_ceiling(result: Inference) -> bool:
    return result.h_star.mode >= result.resolved.max_count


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


def stability(result: Inference, other_spikes: Mapping[float, Inference]) -> str:
    """`other_spikes` has the runs at other spike sizes, by the multiple of this run's."""
    mode, chance = result.h_star.mode, result.h_star.pmf.max()
    expectations = _under_other_expectations(result)
    spikes = [other.h_star.mode for other in other_spikes.values()]
    findings = []
    if expectations:
        findings.append(f"{_span([mode, *expectations])} if you expect half or twice as many")
    if spikes:
        findings.append(f"{_span([mode, *spikes])} across the spike sizes")
    text = f"H* is {mode}, with a probability of {percent(chance)}"
    text += ", so the data leave it open." if chance < _SETTLED else "."
    if findings:
        judgement = "It depends on the prior"
        if not {*expectations, *spikes} - {mode}:
            judgement = "It is stable" if spikes else "So far it is stable"
        text += f" {judgement}: it {listing(findings)}."
    capped = [f"× {size:g}" for size, other in sorted(other_spikes.items()) if at_ceiling(other)]
    if at_ceiling(result):
        text += f" It is just the ceiling that H = {result.resolved.H} sets: there may be more."
    elif capped:
        text += f" At spike {listing(capped)}, the count is just the ceiling that H sets."
    return text
