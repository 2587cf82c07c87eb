"""The result in sentences, and as plain data."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np

from cusp_core.data.dataset import Dataset
from cusp_core.data.likelihood import has_heavy_tails, likelihood_notes
from cusp_core.data.tails import HEAVY
from cusp_core.posterior.advice import all_warnings
from cusp_core.posterior.diagnostics import TARGET_ERROR
from cusp_core.posterior.inference import STRONG_SCORE, Inference
from cusp_core.posterior.tails import row_name
from cusp_core.priors.count_law import CountLaw
from cusp_core.structure.classical import RULES
from cusp_core.wording.notices import Notice, sentences
from cusp_core.wording.text import listing, percent, plural

_FIRM, _LIKELY = 0.8, 0.5  # the support from which a count is called so
_LEAST_MENTIONED = 0.02  # the support from which another count is listed as possible


def whose_rule(data: Dataset) -> str:
    evidence = (
        "Where it reached 80%, the count was one that the literature defends in 94% of real "
        "questionnaires, and the designed one in 77%."
        if data.is_questionnaire
        else "It was calibrated on other kinds of data than these."
    )
    return (
        f"The count by {data.terms.scales} is this software's own rule: it counts factors that "
        f"have {data.terms.items} of their own. Its support is a score, not a probability. "
        f"{evidence}"
    )


def _stated(law: CountLaw, noun: str = "factor") -> str:
    return f"{plural(law.mode, noun)} (90% set: {law.credible_text})"


def preset_name(result: Inference) -> str:
    prior = result.state.prior
    name = "published" if prior.preset == "paper" else f"“{prior.preset}”"
    return f"the {name} prior{' with changes' if prior.settings else ''}"


def prior_name(result: Inference) -> str:
    return result.resolved.counting.name.format(preset=preset_name(result))


def h_star_headline(result: Inference, score_correlation: float = STRONG_SCORE) -> str:
    """H* and how many of its factors are strong. Any beyond H* are reported elsewhere."""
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
        text = f"{_stated(result.answer)}, counted by {result.dataset.terms.scales}"
    else:
        text = h_star_headline(result, score_correlation)
    if (other := result.count_without_suspects) in (None, result.answer.mode):
        return text
    codes = result.dataset.suspect_codes
    return (
        f"{text}, but {other} if {listing(codes)} {'means' if len(codes) == 1 else 'mean'} "
        f"{result.dataset.terms.no_answer}"
    )


def firmness(support: float) -> str:
    return "firm" if support >= _FIRM else "likely" if support >= _LIKELY else "uncertain"


def certainty(result: Inference) -> str:
    law = result.answer
    chance = law.pmf[law.mode]
    ranked = [k for k in np.argsort(-law.pmf)[1:5] if law.pmf[k] >= _LEAST_MENTIONED]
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
    ladder, terms = result.ladder, result.dataset.terms
    if not ladder.has_scales or not (count := ladder.second_level):
        return None
    how = f"form {plural(count, f'broader {terms.scale}')}"
    if count > ladder.count:
        how = f"split into {count} narrower {terms.scales}"
    return f"A second level is well supported: the {terms.items} also {how}."


def other_count(result: Inference) -> str:
    """The count that does not lead, and why the two differ."""
    ladder, h_star, terms = result.ladder, result.h_star, result.dataset.terms
    meaning = "H* is the number of factors that the Bayesian model keeps active"
    if not ladder.has_scales:
        why = (
            f"the {terms.items} load on several factors at once"
            if ladder.above_noise
            else f"no group of {terms.items} stands clearly out of the noise"
        )
        return f"{meaning}. These data have no {terms.scales}: {why}."
    if result.by_scales:
        text = (
            f"The Bayesian count, H*, is {h_star.mode} (90% set: {h_star.credible_text}) under "
            f"{prior_name(result)}."
        )
    else:
        verb = "is" if ladder.count == 1 else "are"
        counted = _stated(CountLaw(ladder.pmf))
        text = f"{meaning}. Counted by {terms.scales}, there {verb} {counted}."
    if h_star.mode > ladder.count:
        such = ", such as wording" if result.dataset.is_questionnaire else ""
        return f"{text} H* also counts influences with no {terms.items} of their own{such}."
    if h_star.mode < ladder.count:
        return f"{text} H* passes over {terms.scales} that are small or closely related to others."
    return text


def strong_factors(result: Inference) -> str | None:
    """A note for data with more strong factors than either count.

    Precise measurements have many small factors that can be told from noise. A prior that counts
    them all would only run into its limit, so the user is told what each number is for.
    """
    count, strong, room = result.answer.mode, result.strong(), result.resolved.H
    if not result.explains_strong_factors or strong <= max(count, result.h_star.mode):
        return None
    if result.dataset.notice("trend"):
        return None
    least = "At least " if strong >= room else ""
    is_in_doubt = not result.tails and has_heavy_tails(result.dataset)
    doubt = " Extreme rows may fake some of them." if is_in_doubt else ""
    return (
        f"{least}{strong} directions are strong, meaning that they can be measured well. The count "
        f"of {count} leaves out the smaller ones: take {count} to describe the data, and {strong} "
        f"to reproduce them closely.{doubt}"
    )


def tails(result: Inference) -> str | None:
    if not (learned := result.tails):
        return None
    median, low, high = learned.degrees_interval
    text = (
        f"The tails are {'heavy' if median <= HEAVY else 'close to normal'}, with {median:.1f} "
        f"degrees of freedom (90% interval {low:.1f} to {high:.1f})"
    )
    rows = (
        f"{row_name(result.dataset, row)} ({learned.weights[row]:.2g})" for row in learned.lightest
    )
    named = listing(rows)
    return (
        f"{text}. The rows weighed down most, from an average weight of 1: {named}."
        if named
        else f"{text}."
    )


def explanation(result: Inference) -> list[str]:
    """The paragraphs under the headline."""
    return [*_both_counts(result), *filter(None, [strong_factors(result), tails(result)])]


def _both_counts(result: Inference) -> list[str]:
    if result.by_scales:
        return [
            " ".join(filter(None, [certainty(result), second_level(result)])),
            other_count(result),
        ]
    return [certainty(result), " ".join(filter(None, [other_count(result), second_level(result)]))]


def convergence(result: Inference) -> str:
    settings, count = result.state.settings, result.diagnostics["H_star"]
    run_length = f"{plural(settings.chains, 'chain')} of {result.state.draws:,} draws"
    if not result.state.finished:
        return f"The sampler was stopped early, after {run_length}, so H* is provisional."
    if not result.settled:
        return f"The sampler has not settled: {run_length} still give different results."
    if result.h_star.pmf.max() == 1:
        return f"The sampler has settled: {run_length} gave H* = {result.h_star.mode} every time."
    state = "has settled" if result.count_error <= TARGET_ERROR else "needs more draws"
    return (
        f"The sampler {state}: {run_length} hold as much as {count.ess:,.0f} independent draws of "
        f"H*, so each of its probabilities is good to about ±{max(result.count_error, 0.001):.3f}."
    )


def agreement(result: Inference) -> str:
    """How the classical rules compare with the count, and the usual reasons."""
    counts = {rule: count for rule, count in result.suited_rules.items() if count is not None}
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
            f"are too small to matter, or have no {result.dataset.terms.items} of their own."
        )
    if counts.get("ahn_horenstein") == 1 < result.answer.mode:
        parts.append("The eigenvalue ratio stops at 1 wherever one factor dominates the rest.")
    return " ".join(parts)


def notes(result: Inference) -> list[Notice]:
    from_run = [*likelihood_notes(result.dataset), *result.state.notes]
    from_reading = (notice for notice in result.dataset.notices if not notice.is_warning)
    return [*from_reading, *(Notice("run", text) for text in from_run)]


def summary(result: Inference) -> dict[str, Any]:
    state, data, law = result.state, result.dataset, result.h_star
    diagnostics = {name: asdict(diagnostic) for name, diagnostic in result.diagnostics.items()}
    questionnaires = data.notice("questionnaires")
    content = {
        "verdict": headline(result) + (f". {questionnaires.sentence()}" if questionnaires else ""),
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
        "degrees_of_freedom": result.tails
        and dict(zip(("median", "lower", "upper"), result.tails.degrees_interval, strict=True)),
        "strengths": result.mean_strengths.tolist(),
        "log_det_omega": diagnostics["log_det_omega"],
        "diagnostics": diagnostics,
        "warnings": sentences(all_warnings(result), "python"),
        "notes": sentences(notes(result), "python"),
        "kind": data.kind,
        "likelihood": data.likelihood,
        "ordinal_columns": data.ordinal,
        "seconds": {"sampling": state.sampling_seconds, "total": state.total_seconds},
    }
    # Strict JSON has neither NaN nor infinity, and no tuples.
    return json.loads(json.dumps(content), parse_constant=lambda _: None)
