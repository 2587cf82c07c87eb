"""The verdict, and what casts doubt on it."""

from collections.abc import Iterator

from cusp_core.reading.limits import MOST_LISTED
from cusp_core.reading.reasons import by_reason
from cusp_core.report import verdict
from cusp_core.report.advice import doubts, remarks_on_h_star
from cusp_core.report.parts import Paragraph, Subject
from cusp_core.wording.text import listing

_MOST_NAMES = 12


def prose(subject: Subject) -> Iterator[Paragraph]:
    result, audience = subject.result, subject.audience
    yield Paragraph(verdict.headline(result), "headline")
    if questionnaires_notice := result.dataset.notice("questionnaires"):
        yield Paragraph(questionnaires_notice.sentence(audience))
    yield from map(Paragraph, verdict.explanation(result))
    yield from (Paragraph(doubt.sentence(audience), "warning") for doubt in doubts(result))


def small_print(subject: Subject) -> Iterator[Paragraph]:
    """The columns, convergence and notes, for an answer that is shown without the report."""
    result = subject.result
    if len(names := result.dataset.columns) <= MOST_LISTED:
        yield Paragraph(f"Analysed: {listing(names, MOST_LISTED)}.")
    yield Paragraph(verdict.convergence(result))
    for notice in (*remarks_on_h_star(result), *verdict.notes(result)):
        if notice.kind != "questionnaires":
            yield Paragraph(notice.sentence(subject.audience), "note")
    for why, alike in by_reason(result.dataset.dropped).items():
        yield Paragraph(f"Left out ({why}): {listing(alike, _MOST_NAMES)}.")
