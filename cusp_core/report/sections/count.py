"""The number of factors, by each way of counting."""

from collections.abc import Iterator
from functools import partial

from cusp_core.factors.correlations.adequacy import adequacy
from cusp_core.factors.inference import Inference
from cusp_core.model.priors.count_law import CountLaw
from cusp_core.plots import results
from cusp_core.report import tables
from cusp_core.report.advice import result_warnings
from cusp_core.report.caveats import (
    AT_LIMIT,
    DOUBTFUL,
    UNSETTLED,
    Count,
    doubts_of_the_data,
    h_star_count,
    reaches_the_limit,
)
from cusp_core.report.parts import Exhibit, Figure, Paragraph, Subject, cite, paragraph, see
from cusp_core.report.stability import sensitivity_table, under_other_priors
from cusp_core.wording.text import bare, listing, p_value, percent, plural

_RULES = {
    "kaiser": "rule of eigenvalues above 1",
    "empirical_kaiser": "empirical Kaiser criterion",
    "bai_ng": "criterion ICp2",
    "ahn_horenstein": "eigenvalue ratio",
    "onatski": "edge distribution estimator",
}


def _adequacy(result: Inference) -> str:
    if not result.dataset.is_questionnaire:
        return ""
    if not (checks := adequacy(result.answer_correlations)):
        return (
            "There were too few rows, or too closely related variables, for KMO and Bartlett's "
            "test."
        )
    return (
        f"The Kaiser–Meyer–Olkin measure of sampling adequacy ({cite('kmo')}) was KMO = "
        f"{bare(checks.kmo)}, and the test of sphericity ({cite('bartlett')}) gave "
        f"χ²({checks.freedom:,}) = {checks.chi_square:,.2f}, {p_value(checks.p_value)}."
    )


def _h_star(result: Inference) -> str:
    law = result.draws.h_star
    return " ".join(
        [
            f"The most probable H* was {law.mode} (posterior probability "
            f"{percent(law.pmf[law.mode])}; 90% credible set {law.credible_text}, the fewest "
            f"counts that hold 90%){see('support', 'pi', 'threshold', 'theta')}.",
            *_caveats(result),
            f"{under_other_priors(result).removesuffix('.')}{see('sensitivity')}.",
        ]
    )


def _by_scales(result: Inference) -> str:
    if not result.counts.tells_of_scales:
        return ""
    if not result.counts.ladder.has_scales:
        return "The items formed no distinct scales."
    support, second = CountLaw(result.counts.ladder.pmf), result.counts.ladder.second_level
    text = (
        f"The items formed {plural(support.mode, 'scale')} (support "
        f"{percent(support.pmf[support.mode])}; 90% set {support.credible_text})"
    )
    text += f", with a second level of {second}" if second else ""
    return f"{Count(support, is_doubtful=bool(doubts_of_the_data(result))).after(text)}."


def _caveats(result: Inference) -> Iterator[str]:
    count = h_star_count(result)
    if not count.settled:
        yield f"H* had {UNSETTLED}: the chains disagreed."
    if count.at_limit:
        yield f"H* pressed against its limit, H = {result.resolved.H}, and so {AT_LIMIT}."
    elif reaches_the_limit(result):
        yield f"That set reached the most that H = {result.resolved.H} allows."
    if any(notice.kind == "spike_holds_factors" for notice in result_warnings(result)):
        yield (
            f"The data had {plural(result.strong(), 'strong factor')}, so the prior's spike was "
            "large enough to hold real ones."
        )
    if count.is_doubtful:
        yield f"The count came {DOUBTFUL}: {listing(doubts_of_the_data(result))}."


def _classical(result: Inference) -> str:
    counts, see_exhibits = result.counts.suited_rules, see("scree", "eigenvalues", "rules")
    if result.dataset.is_questionnaire:
        parallel = plural(counts["parallel_components"] or 0, "component")
        return f"Parallel analysis ({cite('parallel')}) suggested {parallel}{see_exhibits}."
    clauses = (
        f"the {name} ({cite(rule)}) {'' if position else 'gave '}{counts[rule]}"
        for position, (rule, name) in enumerate(_RULES.items())
        if counts.get(rule) is not None
    )
    parallel = f"parallel analysis ({cite('parallel')}) {counts['parallel_components']}"
    return f"Among the classical rules, {listing([*clauses, parallel], 8)}{see_exhibits}."


def prose(subject: Subject) -> Iterator[Paragraph]:
    result = subject.result
    if result.counts.by_scales:
        yield paragraph(_adequacy(result), _by_scales(result), _classical(result))
        yield paragraph(_h_star(result))
    else:
        yield paragraph(_adequacy(result), _h_star(result), _by_scales(result), _classical(result))
    if tails := result.tails:
        median, low, high = tails.degrees_interval
        yield Paragraph(
            f"The degrees of freedom had a posterior median of {median:.1f} (90% credible interval "
            f"{low:.1f} to {high:.1f})."
        )


def exhibits(subject: Subject) -> Iterator[Exhibit]:
    result = subject.result
    note = "The support of the scales is a score; that of H* is its posterior probability."
    plot = partial(results.both_counts, result)
    yield Figure(
        "support",
        "Evidence for Each Number of Factors",
        plot,
        note if result.counts.tells_of_scales and result.counts.ladder.has_scales else "",
        True,
    )
    view = result.resolved.views[0]
    counting = results.HOW_IT_COUNTS[view]
    yield Figure(view, counting.in_report, partial(counting.plot, result), counting.caption, True)
    plot = partial(results.theta_both_ways, result)
    yield Figure("theta", "Each Factor's Size", plot, results.about_theta(result.resolved), True)
    yield sensitivity_table(result)
    note = "Parallel analysis counts the leading eigenvalues above the 95th percentile of noise."
    yield Figure(
        "scree",
        "Scree Plot With Parallel Analysis",
        partial(results.eigenvalues, result),
        note,
        True,
    )
    yield tables.eigenvalues(result)
    yield tables.rules(result)
