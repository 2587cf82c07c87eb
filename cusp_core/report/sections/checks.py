"""Figures and diagnostics that are for the analyst, not for a paper."""

from collections.abc import Iterator
from functools import partial

from cusp_core.plots import results
from cusp_core.posterior import verdict
from cusp_core.posterior.inference import STRONG_SCORE
from cusp_core.report import code, tables
from cusp_core.report.parts import Exhibit, Figure, Paragraph, Subject, see
from cusp_core.wording.text import bare


def prose(subject: Subject) -> Iterator[Paragraph]:
    result = subject.result
    yield Paragraph(verdict.agreement(result))
    if subject.assessment:
        yield Paragraph(subject.assessment.check.sentence())
    yield Paragraph(f"{verdict.convergence(result).removesuffix('.')}{see('convergence')}.")
    yield Paragraph(code.command_line(result.state), "code")
    versions = ", ".join(f"{name} {version}" for name, version in result.state.versions.items())
    yield Paragraph(
        f"Data fingerprint (SHA-256) {result.dataset.fingerprint}. Sampled with {versions}.", "note"
    )


def exhibits(subject: Subject) -> Iterator[Exhibit]:
    result, assessment = subject.result, subject.assessment
    if assessment and result.ladder.has_scales:
        terms = result.dataset.terms
        note = (
            f"How the {terms.items} flow from broad {terms.scales} to narrow ones, with the "
            "support for each level."
        )
        yield Figure("ladder", "The Ladder", partial(results.ladder, assessment), note)
    if assessment and assessment.count <= tables.MOST_FACTORS_ABREAST:
        plot = partial(results.loadings, assessment, subject.hide_below)
        yield Figure(
            "heat_map", "Loadings", plot, f"Those under {bare(subject.hide_below)} are hidden."
        )
    if assessment:
        note = "Observed correlations minus those that the factors imply."
        yield Figure(
            "residuals", "What Is Left Over", partial(results.residuals, assessment.check), note
        )
    note = (
        "With 90% intervals. A strong factor correlates at least "
        f"{bare(STRONG_SCORE)} with its best score."
    )
    yield Figure("strengths", "Factor Strengths", partial(results.strengths, result), note)
    note = (
        "Boxes hold 50% of the posterior, and whiskers 90%. The grey band holds 90% of the prior."
    )
    view = result.resolved.counting.views[0]
    counting = results.HOW_IT_COUNTS[view]
    yield Figure(view, counting.in_report, partial(counting.plot, result), counting.caption)
    yield Figure("theta", "Each Factor's Size", partial(results.theta_boxes, result), note)
    yield tables.convergence(result)
    yield Figure("trace", "H* in Each Chain", partial(results.trace, result, "H_star"))
