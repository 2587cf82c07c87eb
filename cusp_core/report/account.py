"""The sections in their order, with tables and figures numbered and citations filled in."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from cusp_core.reading.kinds import Kind
from cusp_core.report.parts import CITE, END, SEE, Exhibit, Paragraph, Subject, Table
from cusp_core.report.references import WORKS
from cusp_core.report.sections import (
    answer,
    appendix,
    checks,
    count,
    factors,
    holding,
    method,
    rule,
    solution,
)
from cusp_core.wording.text import listing


def _nothing(subject: Subject) -> Iterable[Exhibit]:
    return ()


@dataclass(frozen=True)
class Recipe:
    title: str
    prose: Callable[[Subject], Iterable[Paragraph]]
    exhibits: Callable[[Subject], Iterable[Exhibit]] = _nothing
    only_for: Kind | None = None
    in_print: bool = True


SECTIONS = {
    "answer": Recipe("", answer.prose),
    "method": Recipe("Method", method.prose),
    "count": Recipe("Results: The Number of Factors", count.prose, count.exhibits),
    "solution": Recipe("Results: The Scales", solution.prose, solution.exhibits, "questionnaire"),
    "factors": Recipe("Results: The Factors", factors.prose, factors.exhibits, "measurements"),
    "holding": Recipe("Results: Whether the Scales Hold", holding.prose, holding.exhibits),
    "references": Recipe("References", lambda subject: ()),
    "rule": Recipe("Appendix: The Count by Scales", rule.prose),
    "appendix": Recipe("Appendix: Sampler, Model and Data", appendix.prose, appendix.exhibits),
    "checks": Recipe("Appendix: Further Checks", checks.prose, checks.exhibits, in_print=False),
}
FOR_A_PAPER = ("method", "count", "solution", "factors", "holding")


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    paragraphs: list[Paragraph]
    exhibits: list[Exhibit]


class _Citations:
    def __init__(self) -> None:
        self._labels: dict[str, str] = {}
        self._numbers = {"Table": 0, "Figure": 0}
        self.works: set[str] = set()

    def numbered(self, exhibit: Exhibit) -> Exhibit:
        if not (isinstance(exhibit, Table) or exhibit.in_print):
            return exhibit
        kind = type(exhibit).__name__
        self._numbers[kind] += 1
        label = self._labels[exhibit.key] = f"{kind} {self._numbers[kind]}"
        return replace(exhibit, label=label)

    def _see(self, mark: re.Match[str]) -> str:
        wanted = mark[1].split()
        labels = [label for key, label in self._labels.items() if key.split("/")[0] in wanted]
        return f" ({listing(labels, 12)})" if labels else ""

    def _cite(self, mark: re.Match[str]) -> str:
        keys = [key for key in WORKS if key in mark[1].split()]
        self.works.update(keys)
        return "; ".join(WORKS[key].cited_as for key in keys)

    def filled(self, text: str) -> str:
        text = re.sub(f"{SEE}([a-z_ ]+){END}", self._see, text)
        return re.sub(f"{CITE}([a-z_ ]+){END}", self._cite, text)


def assembled(drafts: Sequence[Section]) -> list[Section]:
    """With exhibits numbered and citations filled in. The references are those that are cited."""
    citations, sections = _Citations(), []
    exhibits = [[citations.numbered(exhibit) for exhibit in draft.exhibits] for draft in drafts]
    for draft, numbered in zip(drafts, exhibits, strict=True):
        prose = [replace(p, text=citations.filled(p.text)) for p in draft.paragraphs]
        shown = [replace(e, note=citations.filled(e.note)) for e in numbered]
        sections.append(Section(draft.key, draft.title, [p for p in prose if p.text], shown))
    for section in sections:
        if section.key == "references":
            cited = (work for key, work in WORKS.items() if key in citations.works)
            section.paragraphs.extend(Paragraph(w.entry, "reference", w.italic) for w in cited)
    return [section for section in sections if section.paragraphs or section.exhibits]


def account(
    subject: Subject, keys: Sequence[str] = tuple(SECTIONS), with_exhibits: bool = True
) -> list[Section]:
    def draft(key: str, recipe: Recipe) -> Section:
        exhibits = list(recipe.exhibits(subject)) if with_exhibits else []
        return Section(key, recipe.title, list(recipe.prose(subject)), exhibits)

    kinds = None, subject.result.dataset.kind
    return assembled([draft(key, SECTIONS[key]) for key in keys if SECTIONS[key].only_for in kinds])


def for_print(subject: Subject) -> list[Section]:
    return account(subject, [key for key, recipe in SECTIONS.items() if recipe.in_print])


def prose_of(subject: Subject, keys: Sequence[str]) -> list[Paragraph]:
    return [p for section in account(subject, keys, False) for p in section.paragraphs]


def _marked(paragraphs: Iterable[Paragraph]) -> str:
    marks = {"warning": "Warning: ", "note": "Note: "}
    return "\n".join(marks.get(p.style, "") + p.text for p in paragraphs)


def as_text(subject: Subject) -> str:
    """For a terminal or a notebook."""
    return _marked([*prose_of(subject, ["answer"]), *answer.small_print(subject)])


def section_as_text(subject: Subject, key: str) -> str:
    parts = []
    for section in account(subject, [key]):
        tables = [exhibit for exhibit in section.exhibits if isinstance(exhibit, Table)]
        parts += [f"{t.label}. {t.title}\n{t.cells.to_string(index=False)}" for t in tables]
        parts.append(_marked(section.paragraphs))
    return "\n\n".join(parts)


def standing_alone(text: str) -> str:
    """With its citations filled in, and no mention of a table."""
    return _Citations().filled(text)
