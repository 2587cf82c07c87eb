"""The result in sentences, and as plain data."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np

from cusp_core.factors.counting.classical import RULES, empirical_kaiser, kaiser
from cusp_core.factors.counting.parallel import parallel_count
from cusp_core.factors.inference import STRONG_SCORE, Inference
from cusp_core.model.diagnostics import TARGET_ERROR
from cusp_core.model.priors.count_law import CountLaw
from cusp_core.model.priors.presets import identifiable_factors
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.likelihood import has_heavy_tails, likelihood_notes
from cusp_core.reading.tails import HEAVY
from cusp_core.report import prior_words
from cusp_core.report.advice import all_warnings, preset_with_smaller_spike
from cusp_core.report.caveats import answer_count, h_star_count
from cusp_core.report.firmness import FIRM, has_record, is_firm, objection
from cusp_core.wording.notices import Notice, sentences
from cusp_core.wording.text import listing, percent, plural

_LIKELY = 0.5  # the support from which a count by scales is called so
_H_STAR = "H* is the number of factors that the Bayesian model keeps active."
_LEAST_MENTIONED = 0.02  # the support from which another count is listed as possible


WHOSE_RULE = (
    "The count by scales is this software's own rule: it counts factors that have items of their "
    "own. Its support is a score, not a probability. Where it reached 80%, the count was one that "
    "the literature defends in 94% of real questionnaires, and the designed one in 77%."
)


def _stated(law: CountLaw, noun: str = "factor") -> str:
    return f"{plural(law.mode, noun)} (90% set: {law.credible_text})"


def prior_name(result: Inference) -> str:
    if threshold := result.resolved.threshold:
        return f"the multiplicative gamma process, counting loadings from {threshold:g}"
    return prior_words.prior_name(result.state)


def _h_star_stated(result: Inference, score_correlation: float) -> str:
    """H* and how many of its factors are strong. Any beyond H* are reported elsewhere."""
    mode, strong, text = (
        result.draws.h_star.mode,
        result.strong(score_correlation),
        _stated(result.draws.h_star),
    )
    # Beside an unsure count, "all of them strong" would read as if it were sure.
    is_told = strong < mode or (strong == mode and result.draws.h_star.pmf.max() >= FIRM)
    if mode == 1 and is_told:
        text += f", a {'strong' if strong else 'weak'} one"
    elif mode and is_told:
        text += f", {'all' if strong == mode else strong or 'none'} of them strong"
    return f"{text}, by H* under {prior_name(result)}"


def h_star_headline(result: Inference) -> str:
    return h_star_count(result).after(_h_star_stated(result, STRONG_SCORE))


def headline(result: Inference, score_correlation: float = STRONG_SCORE) -> str:
    if result.counts.by_scales:
        text = f"{_stated(result.answer)}, counted by scales"
    else:
        text = _h_star_stated(result, score_correlation)
    if (other := result.counts.count_without_suspects) not in (None, result.answer.mode):
        codes = result.dataset.suspect_codes
        means = "means" if len(codes) == 1 else "mean"
        text += f", but {other} if {listing(codes)} {means} {result.dataset.terms.no_answer}"
    return answer_count(result).after(text)


def _how_sure(result: Inference) -> str:
    law = result.answer
    chance = law.pmf[law.mode]
    if not has_record(result):
        return f"The probability of exactly {plural(law.mode, 'factor')} is {percent(chance)}."
    has = f"a probability of {percent(chance)}"
    if result.counts.by_scales:
        has = f"{percent(chance)} of the support"
    if is_firm(result):
        return f"This count is firm: it has {has}."
    if why := objection(result) if chance >= FIRM else None:
        return f"This count has {has}, but is not firm: {why}."
    if not result.counts.by_scales:
        return f"This count is not firm: it has {has}."
    unsure = "one of two readings" if result.counts.ladder.second_level else "uncertain"
    return f"This count is {'likely' if chance >= _LIKELY else unsure}: it has {has}."


def certainty(result: Inference) -> str:
    law, text = result.answer, _how_sure(result)
    ranked = [k for k in np.argsort(-law.pmf)[1:5] if law.pmf[k] >= _LEAST_MENTIONED]
    if others := listing(f"{k} ({percent(law.pmf[k])})" for k in ranked):
        text += f" Also possible: {others}."
    return f"{text} The 90% set lists the fewest counts that together hold 90%."


def second_level(result: Inference) -> str | None:
    ladder = result.counts.ladder
    if not ladder.has_scales or not (count := ladder.second_level):
        return None
    how = f"form {plural(count, 'broader scale')}"
    if count > ladder.count:
        how = f"split into {count} narrower scales"
    return f"A second level is well supported: the items also {how}."


def other_count(result: Inference) -> str:
    """Of a questionnaire's two counts, the one that does not lead, and why they differ."""
    ladder, h_star = result.counts.ladder, result.draws.h_star
    if not ladder.has_scales:
        why = (
            "the items load on several factors at once"
            if ladder.above_noise
            else "no group of items stands clearly out of the noise"
        )
        return f"{_H_STAR} These data have no scales: {why}."
    if result.counts.by_scales:
        stated = f"{h_star.mode} (90% set: {h_star.credible_text}) under {prior_name(result)}"
        text = f"The Bayesian count, H*, is {h_star_count(result).after(stated)}."
    else:
        verb = "is" if ladder.count == 1 else "are"
        text = f"{_H_STAR} Counted by scales, there {verb} {_stated(CountLaw(ladder.pmf))}."
    if h_star.mode > ladder.count:
        return f"{text} H* also counts influences with no items of their own, such as wording."
    if h_star.mode < ladder.count:
        return f"{text} H* passes over scales that are small or closely related to others."
    return text


def _why_not_kaiser(result: Inference, above_one: int) -> str:
    count, variables = result.draws.h_star.mode, len(result.dataset.columns)
    if count > above_one:
        return (
            "H* exceeds the number above 1 because it weighs a factor against the noise that is "
            "left, not against a whole variable."
        )
    if count == above_one:
        return ""
    lower = "H* falls short of the number above 1 because"
    if count >= identifiable_factors(variables):
        return f"{lower} {variables} variables cannot identify more."
    if count >= result.resolved.max_count:
        return f"{lower} H leaves no room for more."
    return (
        f"{lower} it asks more of a factor: several variables must share it, well above the noise."
    )


def textbook_counts(result: Inference) -> str:
    """What users of principal components would count, and why H* differs."""
    eigenvalues, count = result.correlations.eigenvalues, result.draws.h_star.mode
    above_one = kaiser(eigenvalues)
    empirical = empirical_kaiser(eigenvalues, result.correlations.effective_rows)
    parallel = parallel_count(eigenvalues, result.counts.findings.noise_line)
    sentences = [
        f"Eigenvalues above 1 give {above_one}, the empirical Kaiser criterion {empirical}, and "
        f"parallel analysis {parallel}.",
        _why_not_kaiser(result, above_one),
    ]
    if count:
        first = "component holds" if count == 1 else f"{count} components hold"
        share = eigenvalues[:count].sum() / len(eigenvalues)
        sentences.append(f"The first {first} {percent(share)} of the variance.")
    return " ".join(filter(None, sentences))


def strong_factors(result: Inference) -> str | None:
    """A note for data with more strong factors than H*.

    Precise measurements have many small factors that can be told from noise. A prior that counts
    them all would only run into its limit, so the user is told what each number is for.
    """
    count, strong, room = result.answer.mode, result.strong(), result.resolved.H
    if result.dataset.is_questionnaire or not result.spike_holds_factors:
        return None
    if result.dataset.notice("trend") or preset_with_smaller_spike(result):
        return None
    least = "At least " if strong >= room else ""
    is_in_doubt = not result.tails and has_heavy_tails(result.dataset)
    doubt = " Extreme rows may fake some of them." if is_in_doubt else ""
    return (
        f"{least}{strong} directions are strong, meaning that they can be measured well. The count "
        f"of {count} leaves out the smaller ones: take {count} to describe the data, and {strong} "
        f"to reproduce them closely.{doubt}"
    )


def _row_name(data: Dataset, row: int) -> str:
    """An analysed row's date or id, or else its number in the file's table."""
    position = int(data.file_rows[row])
    labels = (cells[position] for cells in (*data.people.dates.values(), *data.people.ids.values()))
    label = next((label for label in labels if label not in ("", "NaT")), "")
    return label if label and not label.isdigit() else f"row {position + 1}"


def tails(result: Inference) -> str | None:
    if not (learned := result.tails):
        return None
    median, low, high = learned.degrees_interval
    text = (
        f"The tails are {'heavy' if median <= HEAVY else 'close to normal'}, with {median:.1f} "
        f"degrees of freedom (90% interval {low:.1f} to {high:.1f})"
    )
    rows = (
        f"{_row_name(result.dataset, row)} ({learned.weights[row]:.2g})" for row in learned.lightest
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
    if not result.dataset.is_questionnaire:
        return [f"{certainty(result)} {_H_STAR}", textbook_counts(result)]
    if not result.counts.tells_of_scales:
        return [certainty(result), _H_STAR]
    if result.counts.by_scales:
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
    if not result.draws.settled:
        return f"The sampler has not settled: {run_length} still give different results."
    law, error = result.draws.h_star, result.draws.count_error
    if law.pmf.max() == 1:
        return f"The sampler has settled: {run_length} gave H* = {law.mode} every time."
    state = "has settled" if error <= TARGET_ERROR else "needs more draws"
    return (
        f"The sampler {state}: {run_length} hold as much as {count.ess:,.0f} independent draws of "
        f"H*, so each of its probabilities is good to about ±{max(error, 0.001):.3f}."
    )


def agreement(result: Inference) -> str:
    """How the classical rules compare with the count, and the usual reasons."""
    counts = {
        rule: count for rule, count in result.counts.suited_rules.items() if count is not None
    }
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
        which = f"Another {inside}" if same else f"But {inside}"
        parts.append(f"{which} stay{'s' * (inside == 1)} within our 90% set.")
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
    state, data, law = result.state, result.dataset, result.draws.h_star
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
            "firm": is_firm(result),
            "basis": "scales" if result.counts.by_scales else "H_star",
            "second_level": result.counts.ladder.second_level if result.counts.by_scales else None,
        },
        "factors": {
            "mode": law.mode,
            "mean": law.mean,
            "pmf": law.pmf.tolist(),
            "credible_set": law.credible_set,
            "strong": result.strong(),
            "ess": diagnostics["H_star"]["ess"],
            "rhat": diagnostics["H_star"]["rhat"],
            "mcse": result.draws.count_error,
        },
        "degrees_of_freedom": result.tails
        and dict(zip(("median", "lower", "upper"), result.tails.degrees_interval, strict=True)),
        "strengths": result.draws.mean_strengths.tolist(),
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
