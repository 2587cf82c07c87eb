"""How firm H* is, in a sentence."""

from collections.abc import Mapping

from cusp_core.posterior.inference import Inference
from cusp_core.posterior.sensitivity import can_reweight, reweight
from cusp_core.text import listing, percent, plural

_FIRM = 0.8  # the probability of the count, under the run's own prior


def at_ceiling(result: Inference) -> bool:
    return result.count.mode >= result.prior.family.max_count


def _under_other_expectations(result: Inference) -> list[int]:
    """At half and at twice the expected number, as far as the run's draws can tell."""
    if not can_reweight(result.prior):
        return []
    alpha = result.prior.family.alpha
    shape = alpha.shape if alpha.learned else 100.0
    rates = (min(max(shape / (alpha.mean * times), 1e-3), 1e5) for times in (0.5, 2))
    found = [reweight(result, shape, rate) for rate in rates]
    return [] if any(f.needs_new_run for f in found) else [f.posterior.mode for f in found]


def _span(counts: list[int]) -> str:
    low, high = min(counts), max(counts)
    return f"stays at {low}" if low == high else f"runs from {low} to {high}"


def firm_verdict(result: Inference, other_spikes: Mapping[float, Inference]) -> str:
    """`other_spikes` has the runs at other spike sizes, by the multiple of this run's."""
    mode, chance = result.count.mode, result.count.pmf.max()
    expectations = _under_other_expectations(result)
    spikes = [other.count.mode for other in other_spikes.values()]
    findings = [f"has a probability of {percent(chance)}"]
    if expectations:
        findings.append(f"{_span([mode, *expectations])} if you expect half or twice as many")
    if spikes:
        findings.append(f"{_span([mode, *spikes])} across the spike sizes")
    if {*expectations, *spikes} - {mode} or chance < _FIRM or at_ceiling(result):
        judgement = "is not firm"
    else:
        judgement = "is firm" if spikes else "is firm so far, with other spike sizes still to try"
    text = f"The count of {plural(mode, 'factor')} {judgement}: it {listing(findings)}."
    capped = [f"× {size:g}" for size, other in sorted(other_spikes.items()) if at_ceiling(other)]
    if at_ceiling(result):
        text += f" It is just the ceiling that H = {result.prior.columns} sets: there may be more."
    elif capped:
        text += f" At spike {listing(capped)}, the count is just the ceiling that H sets."
    return text
