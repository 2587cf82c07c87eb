"""One question's paragraphs and exhibits, which a page can show by themselves."""

from dataclasses import dataclass, field

from cusp_core.report.parts import Exhibit, Paragraph


@dataclass
class Topic:
    paragraphs: list[Paragraph] = field(default_factory=list)
    exhibits: list[Exhibit] = field(default_factory=list)

    def warn(self, texts: list[str]) -> None:
        self.paragraphs += [Paragraph(text, "warning") for text in dict.fromkeys(texts)]
