"""The number of factors, by each way of counting."""

from collections.abc import Iterator
from functools import partial

from cusp_core.plots import results
from cusp_core.posterior.inference import Inference
from cusp_core.priors.count_law import CountLaw
from cusp_core.report import tables
from cusp_core.report.parts import Exhibit, Figure, Paragraph, Subject, cite, paragraph, see
from cusp_core.structure.adequacy import adequacy
from cusp_core.wording.text import bare, listing, p_value, percent, plural

_PANEL_RULES = {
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


def _counts(result: Inference) -> list[str]:
    law, support, second = result.h_star, CountLaw(result.ladder.pmf), result.ladder.second_level
    h_star = (
        f"The most probable H* was {law.mode} (posterior probability {percent(law.pmf[law.mode])}; "
        f"90% credible set {law.credible_text}){see('support')}."
    )
    terms = result.dataset.terms
    if not result.ladder.has_scales:
        return [h_star, f"The {terms.items} formed no distinct {terms.scales}."]
    by_scales = (
        f"The {terms.items} formed {plural(support.mode, terms.scale)} (support "
        f"{percent(support.pmf[support.mode])}; 90% set {support.credible_text})"
    )
    by_scales += f", with a second level of {second}." if second else "."
    return [by_scales, h_star] if result.by_scales else [h_star, by_scales]


def _classical(result: Inference) -> str:
    counts, see_exhibits = result.findings.classical, see("scree", "eigenvalues", "rules")
    if result.dataset.is_questionnaire:
        parallel = plural(counts["parallel_components"] or 0, "component")
        return f"Parallel analysis ({cite('parallel')}) suggested {parallel}{see_exhibits}."
    clauses = (
        f"the {name} ({cite(rule)}) {'' if position else 'gave '}{counts[rule]}"
        for position, (rule, name) in enumerate(_PANEL_RULES.items())
        if counts[rule] is not None
    )
    return f"Among the classical rules, {listing(clauses)}{see_exhibits}."


def prose(subject: Subject) -> Iterator[Paragraph]:
    result = subject.result
    yield paragraph(_adequacy(result), *_counts(result), _classical(result))
    if tails := result.tails:
        median, low, high = tails.degrees_interval
        yield Paragraph(
            f"The degrees of freedom had a posterior median of {median:.1f} (90% credible interval "
            f"{low:.1f} to {high:.1f})."
        )


def exhibits(subject: Subject) -> Iterator[Exhibit]:
    result = subject.result
    note = (
        f"The support of each number of {result.dataset.terms.scales} is a score; that of H* is "
        "its posterior probability."
    )
    plot = partial(results.both_counts, result)
    yield Figure(
        "support",
        "Evidence for Each Number of Factors",
        plot,
        note if result.ladder.has_scales else "",
        True,
    )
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
