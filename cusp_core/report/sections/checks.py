"""Figures and diagnostics that are for the analyst, not for a paper."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from cusp_core.factors.inference import STRONG_SCORE, Inference
from cusp_core.factors.solution.model_check import ModelCheck
from cusp_core.model.priors.resolved import scalar_priors
from cusp_core.plots import results
from cusp_core.report import code, tables, verdict
from cusp_core.report.parts import Exhibit, Figure, Paragraph, Subject
from cusp_core.wording.text import bare, percent

_QUANTILES = (0.05, 0.5, 0.95)
_LEVEL = 0.05  # a smaller p-value says that chance does not explain the residuals
_SMALL_RESIDUAL = 0.05  # a root mean square below it is called small


def left_over(check: ModelCheck) -> str:
    size = check.typical_residual
    if check.p_value >= _LEVEL:
        reading = "so chance can explain what is left"
    elif size < _SMALL_RESIDUAL:
        reading = "so what is left is real but small, as is usual with many rows"
    else:
        reading = "so these factors miss something: try more"
    return (
        f"The typical residual correlation is {size:.3f}. Data that differ from the fitted "
        f"model by chance alone fit at least as badly in {percent(check.p_value)} of cases, "
        f"{reading}."
    )


def before_and_after(result: Inference, name: str) -> str:
    prior, draws = scalar_priors(result.resolved)[name], result.draws.scalars[name]
    ends = prior.ppf(_QUANTILES), np.quantile(draws, _QUANTILES)
    before, after = (f"{middle:.2g} ({low:.2g} to {high:.2g})" for low, middle, high in ends)
    return f"Median and 90% interval: {before} before the data, {after} after."


def provenance(result: Inference) -> Paragraph:
    versions = ", ".join(f"{name} {version}" for name, version in result.state.versions.items())
    return Paragraph(
        f"Data fingerprint (SHA-256) {result.dataset.fingerprint}. Sampled with {versions}.", "note"
    )


def prose(subject: Subject) -> Iterator[Paragraph]:
    yield Paragraph(verdict.agreement(subject.result))
    yield Paragraph(code.command_line(subject.result.state), "code")


def exhibits(subject: Subject) -> Iterator[Exhibit]:
    result, assessment = subject.result, subject.assessment
    if assessment and result.counts.ladder.has_scales:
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
    yield Figure("trace", "H* in Each Chain", partial(results.trace, result, "H_star"))
