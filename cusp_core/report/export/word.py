"""The report as a Word document, with numbered tables and figures in APA's style."""

import io
import re
from collections.abc import Sequence
from typing import Any

import docx
import numpy as np
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches, Pt, RGBColor

from cusp_core.plots import printing
from cusp_core.plots.printing import PAGE_INCHES
from cusp_core.report.account import Section
from cusp_core.report.parts import Exhibit, Figure, Paragraph, Table, raised_and_lowered

_FONT = "Times New Roman"
_LETTER_INCHES, _PADDING_INCHES, _TALLEST_INCHES = 0.06, 0.19, 7.6
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _element(tag: str, **attributes: str) -> Any:
    return OxmlElement(tag, {qn(f"w:{name}"): value for name, value in attributes.items()})


def _rule(cell: Any, *sides: str) -> None:
    borders = _element("w:tcBorders")
    borders.extend(_element(f"w:{side}", val="single", sz="6", color="000000") for side in sides)
    cell._tc.get_or_add_tcPr().append(borders)


def _written(paragraph: Any, text: str) -> Any:
    for part, level in raised_and_lowered(_NOT_IN_XML.sub("", text)):
        run = paragraph.add_run(part)
        if level:
            setattr(run.font, {"sup": "superscript", "sub": "subscript"}[level], True)
    return paragraph


def _widths(table: Table) -> list[float]:
    """In inches. Every column gets room for its longest word; long text takes most of the rest."""
    columns = [[name, *cells] for name, cells in table.cells.items()]
    words = [min(max(len(word) for cell in c for word in cell.split(" ")), 14) for c in columns]
    lines = [min(max(map(len, c)), 50) for c in columns]
    least, wanted = _LETTER_INCHES * np.array([words, lines]) + _PADDING_INCHES
    spare = PAGE_INCHES - least.sum()
    if spare <= 0 or wanted.sum() <= PAGE_INCHES:
        sizes = least if spare <= 0 else wanted
    else:
        sizes = least + spare * (wanted - least) / np.sum(wanted - least)
    return list(sizes * PAGE_INCHES / sizes.sum())


class _Report:
    def __init__(self) -> None:
        self.document: Any = docx.Document()
        section, styles = self.document.sections[0], self.document.styles
        section.left_margin = section.right_margin = Inches(1.1)
        styles.add_style("Cell", WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
        for name, size in (("Normal", 11), ("Cell", 9), ("Heading 1", 13), ("Title", 16)):
            styles[name].element.get_or_add_rPr()._remove_rFonts()  # or the theme's font would win
            font = styles[name].font
            font.name, font.size, font.color.rgb = _FONT, Pt(size), RGBColor(0, 0, 0)
        cell = styles["Cell"].paragraph_format
        cell.space_before, cell.space_after, cell.line_spacing = Pt(1.5), Pt(1.5), 1
        self._cell_style = styles["Cell"].style_id

    def heading(self, text: str, level: int = 1) -> None:
        self.document.add_heading(_NOT_IN_XML.sub("", text), level)

    def text(self, text: str) -> Any:
        return _written(self.document.add_paragraph(), text)

    def paragraph(self, paragraph: Paragraph) -> None:
        written = self.text(("Caution: " if paragraph.style == "warning" else "") + paragraph.text)
        if paragraph.style == "headline":
            written.runs[0].bold = True
        elif paragraph.style == "reference":
            written.text, italic, rest = paragraph.text.partition(paragraph.italic)
            written.add_run(italic).italic = True
            written.add_run(rest)
            layout = written.paragraph_format
            layout.left_indent, layout.first_line_indent = Inches(0.5), Inches(-0.5)
        elif paragraph.style == "code":
            written.style = "Cell"

    def _note(self, text: str) -> None:
        note = self.document.add_paragraph(style="Cell")
        if text:
            note.add_run("Note. ").italic = True
            _written(note, text)

    def _caption(self, exhibit: Exhibit) -> None:
        number, name = self.text(exhibit.label), self.text(exhibit.title)
        number.runs[0].bold = name.runs[0].italic = True
        number.paragraph_format.space_before, number.paragraph_format.space_after = Pt(16), Pt(0)
        for line in (number, name):
            line.paragraph_format.keep_with_next = True

    def figure(self, figure: Figure) -> None:
        self._caption(figure)
        png = printing.picture(figure.plot(), "png", most_height=_TALLEST_INCHES)
        picture = self.document.add_picture(io.BytesIO(png), Inches(PAGE_INCHES))
        picture._inline.docPr.set("descr", figure.title)
        self.document.paragraphs[-1].paragraph_format.keep_with_next = True
        self._note(figure.note)

    def table(self, table: Table) -> None:
        self._caption(table)
        lines, widths = [list(table.cells), *table.cells.to_numpy()], _widths(table)
        drawn = self.document.add_table(len(lines), len(widths))
        drawn.autofit = False
        for column, width in zip(drawn.columns, widths, strict=True):
            column.width = Inches(width)
        for number, (row, line) in enumerate(zip(drawn.rows, lines, strict=True)):
            properties = ["w:cantSplit", "w:tblHeader"] if number == 0 else ["w:cantSplit"]
            row._tr.get_or_add_trPr().extend(map(_element, properties))
            for position, (cell, text) in enumerate(zip(row.cells, line, strict=True)):
                cell.width, paragraph = Inches(widths[position]), cell.paragraphs[0]
                paragraph._p.style = self._cell_style  # by name, each cell would search all styles
                _written(paragraph, text)
                paragraph.paragraph_format.keep_with_next = len(lines) <= 15 or number < 2
                if position >= table.text_columns:
                    paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
                if number == 0:
                    _rule(cell, "top", "bottom")
                elif number == len(lines) - 1:
                    _rule(cell, "bottom")
        self._note(table.note)


def word_report(title: str, sections: Sequence[Section]) -> bytes:
    report = _Report()
    about = report.document.core_properties
    about.author, about.comments, about.title = "", "", _NOT_IN_XML.sub("", title)[:200]
    report.heading(title, 0)
    for section in sections:
        if section.title:
            report.heading(section.title)
        for paragraph in section.paragraphs:
            report.paragraph(paragraph)
        for exhibit in section.exhibits:
            if isinstance(exhibit, Table):
                report.table(exhibit)
            elif exhibit.in_print:
                report.figure(exhibit)
    report.document.save(buffer := io.BytesIO())
    return buffer.getvalue()
