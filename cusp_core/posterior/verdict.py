"""The result in sentences, and as plain data."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np

from cusp_core.data.likelihood import likelihood_notes
from cusp_core.notices import Notice, sentences
from cusp_core.posterior.advice import all_warnings
from cusp_core.posterior.diagnostics import TARGET_ERROR
from cusp_core.posterior.inference import STRONG_SCORE, Inference
from cusp_core.priors.count_law import CountLaw
from cusp_core.structure.classical import RULES
from cusp_core.text import listing, percent, plural

WHOSE = (
    "The count by scales is this software's own rule: it counts factors that have items of their "
    "own. Its support is a score, not a probability. Where it reached 80%, the count was one that "
    "the literature defends in 94% of real questionnaires, and the designed one in 77%."
)
_FIRM, _LIKELY = 0.8, 0.5


def _stated(law: CountLaw, noun: str = "factor") -> str:
    return f"{plural(law.mode, noun)} (90% set: {law.credible_text})"


def prior_name(result: Inference) -> str:
    prior = result.state.prior
    if not result.resolved.has_count:
        threshold = result.resolved.values["mgp_threshold"]
        return f"the multiplicative gamma process, counting loadings from {threshold:g}"
    name = "published" if prior.preset == "paper" else f"“{prior.preset}”"
    return f"the {name} prior{' with changes' if prior.settings else ''}"


def h_star_headline(result: Inference, score_correlation: float = STRONG_SCORE) -> str:
    """Where more factors are strong than it counts, a warning says so."""
    mode, strong, text = (
        result.h_star.mode,
        result.strong(score_correlation),
        _stated(result.h_star),
    )
    if mode == 1 and strong <= mode:
        text += f", a {'strong' if strong else 'weak'} one"
    elif mode and strong <= mode:
        text += f", {'all' if strong == mode else strong or 'none'} of them strong"
    return f"{text}, by H* under {prior_name(result)}"


def headline(result: Inference, score_correlation: float = STRONG_SCORE) -> str:
    if result.by_scales:
        text = f"{_stated(result.answer)}, counted by scales"
    else:
        text = h_star_headline(result, score_correlation)
    if (other := result.count_without_suspects) in (None, result.answer.mode):
        return text
    codes = result.dataset.suspect_codes
    return (
        f"{text}, but {other} if {listing(codes)} {'means' if len(codes) == 1 else 'mean'} “no "
        "answer”"
    )


def firmness(support: float) -> str:
    return "firm" if support >= _FIRM else "likely" if support >= _LIKELY else "uncertain"


def certainty(result: Inference) -> str:
    law = result.answer
    chance = law.pmf[law.mode]
    ranked = [k for k in np.argsort(-law.pmf)[1:5] if law.pmf[k] >= 0.02]
    others = listing(f"{k} ({percent(law.pmf[k])})" for k in ranked)
    if result.by_scales:
        is_torn = result.ladder.second_level and chance < _LIKELY
        word = "one of two readings" if is_torn else firmness(chance)
        text = f"This count is {word}: it has {percent(chance)} of the support."
    else:
        text = f"The probability of exactly {plural(law.mode, 'factor')} is {percent(chance)}."
    if others:
        text += f" Also possible: {others}."
    return f"{text} The 90% set lists the fewest counts that together hold 90%."


def second_level(result: Inference) -> str | None:
    ladder = result.ladder
    if not ladder.has_scales or not (count := ladder.second_level):
        return None
    if count > ladder.count:
        return (
            f"A second level is well supported: the items also split into {count} narrower scales."
        )
    return (
        f"A second level is well supported: the items also form {plural(count, 'broader scale')}."
    )


def other_count(result: Inference) -> str:
    """The count that does not lead, and why the two differ."""
    ladder, h_star = result.ladder, result.h_star
    meaning = "H* is the number of factors that the Bayesian model keeps active"
    if not ladder.has_scales:
        why = (
            "the items load on several factors at once"
            if ladder.above_noise
            else "no group of items stands clearly out of the noise"
        )
        return f"{meaning}. These data have no scales: {why}."
    if result.by_scales:
        text = (
            f"The Bayesian count, H*, is {h_star.mode} (90% set: {h_star.credible_text}) under "
            f"{prior_name(result)}."
        )
    else:
        verb = "is" if ladder.count == 1 else "are"
        text = f"{meaning}. Counted by scales, there {verb} {_stated(CountLaw(ladder.pmf))}."
    if h_star.mode > ladder.count:
        return f"{text} H* also counts influences with no items of their own, such as wording."
    if h_star.mode < ladder.count:
        return f"{text} H* passes over scales that are small or closely related to others."
    return text


def explanation(result: Inference) -> list[str]:
    """The paragraphs under the headline."""
    if result.by_scales:
        return [
            " ".join(filter(None, [certainty(result), second_level(result)])),
            other_count(result),
        ]
    return [certainty(result), " ".join(filter(None, [other_count(result), second_level(result)]))]


def convergence(result: Inference) -> str:
    settings, count = result.state.settings, result.diagnostics["H_star"]
    made = f"{plural(settings.chains, 'chain')} of {result.state.draws:,} draws"
    if not result.state.finished:
        return f"The sampler was stopped early, after {made}, so H* is provisional."
    if not result.settled:
        return f"The sampler has not settled: {made} still give different answers."
    if result.h_star.pmf.max() == 1:
        return f"The sampler has settled: {made} gave H* = {result.h_star.mode} every time."
    state = "has settled" if result.count_error <= TARGET_ERROR else "needs more draws"
    return (
        f"The sampler {state}: {made} hold as much as {count.ess:,.0f} independent draws of "
        f"H*, so each of its probabilities is good to about ±{max(result.count_error, 0.001):.3f}."
    )


def agreement(result: Inference) -> str:
    """How the classical rules compare with the count, and the usual reasons."""
    counts = {rule: count for rule, count in result.findings.classical.items() if count is not None}
    plausible = result.answer.credible_set
    fewer = [rule for rule, count in counts.items() if count < plausible[0]]
    more = [rule for rule, count in counts.items() if count > plausible[-1]]
    same = sum(count == result.answer.mode for count in counts.values())
    if same == len(counts):
        return f"All {same} classical rules agree with our count."
    parts = [
        f"Of {len(counts)} classical rules, {same or 'none'} give{'s' * (same < 2)} our count."
    ]
    if inside := len(counts) - same - len(fewer) - len(more):
        parts.append(f"Another {inside} stay{'s' * (inside == 1)} within our 90% set.")
    if fewer:
        parts.append(
            f"Below our 90% set: {listing(RULES[rule] for rule in fewer)}. Rules like these pass "
            "over factors that are weak or highly correlated; see how strong the last ones are."
        )
    if more:
        parts.append(
            f"Above it: {listing(RULES[rule] for rule in more)}. They also count directions that "
            "are too small to matter, or have no items of their own."
        )
    return " ".join(parts)


def notes(result: Inference) -> list[Notice]:
    later = [*likelihood_notes(result.dataset), *result.state.notes]
    read = (notice for notice in result.dataset.notices if not notice.is_warning)
    return [*read, *(Notice("run", text) for text in later)]


def summary(result: Inference) -> dict[str, Any]:
    state, data, law = result.state, result.dataset, result.h_star
    diagnostics = {name: asdict(found) for name, found in result.diagnostics.items()}
    several = data.notice("questionnaires")
    content = {
        "verdict": headline(result) + (f". {several.sentence()}" if several else ""),
        "n_rows": data.n_rows,
        "columns": data.columns,
        "dropped": data.dropped,
        "blocks": data.blocks,
        "prior": {"preset": state.prior.preset} | result.resolved.values,
        "sampler": asdict(state.settings) | {"draws": state.draws},
        "answer": {
            "count": result.answer.mode,
            "pmf": result.answer.pmf.tolist(),
            "credible_set": result.answer.credible_set,
            "basis": "scales" if result.by_scales else "H_star",
            "second_level": result.ladder.second_level if result.by_scales else None,
        },
        "factors": {
            "mode": law.mode,
            "mean": law.mean,
            "pmf": law.pmf.tolist(),
            "credible_set": law.credible_set,
            "strong": result.strong(),
            "ess": diagnostics["H_star"]["ess"],
            "rhat": diagnostics["H_star"]["rhat"],
            "mcse": result.count_error,
        },
        "strengths": result.mean_strengths.tolist(),
        "log_det_omega": diagnostics["log_det_omega"],
        "diagnostics": diagnostics,
        "warnings": sentences(all_warnings(result), "python"),
        "notes": sentences(notes(result), "python"),
        "likelihood": "ordinal" if data.ordinal else "gaussian",
        "ordinal_columns": data.ordinal,
        "seconds": {"sampling": state.sampling_seconds, "total": state.total_seconds},
    }
    # Strict JSON has neither NaN nor infinity, and no tuples.
    return json.loads(json.dumps(content), parse_constant=lambda _: None)
