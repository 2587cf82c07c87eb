"""The checks of sampler and model, and all that is needed to repeat the run."""

from collections.abc import Iterator

from cusp_core.model.priors.resolved import scalar_priors
from cusp_core.report import code, tables, verdict
from cusp_core.report.advice import remarks_on_h_star
from cusp_core.report.parts import Exhibit, Paragraph, Subject, paragraph, see
from cusp_core.report.sections.checks import before_and_after, left_over, provenance


def prose(subject: Subject) -> Iterator[Paragraph]:
    result = subject.result
    converged = f"{verdict.convergence(result).removesuffix('.')}{see('convergence')}."
    yield paragraph(converged, *(notice.text for notice in remarks_on_h_star(result)))
    yield paragraph(
        *(
            f"{result.traces[name].label}. {before_and_after(result, name)}"
            for name in scalar_priors(result.resolved)
        )
    )
    if subject.assessment:
        yield paragraph("Predictive check.", left_over(subject.assessment.check))
    yield paragraph(*(n.text for n in verdict.notes(result) if n.kind != "questionnaires"))
    yield Paragraph(code.python_code(result.state, subject.assessment), "code")
    yield provenance(result)


def exhibits(subject: Subject) -> Iterator[Exhibit]:
    yield tables.convergence(subject.result)
    if subject.result.dataset.dropped:
        yield tables.left_out(subject.result)
