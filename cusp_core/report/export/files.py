"""The files that a user can take away, by their endings."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd

from cusp_core.errors import InputError
from cusp_core.factors.solution.assessment import Assessment
from cusp_core.report.account import Section, account, for_print
from cusp_core.report.export import lavaan, mplus, spreadsheets
from cusp_core.report.frames import all_frames
from cusp_core.report.parts import Subject, Table
from cusp_core.report.sections import holding

Writer = Callable[[Subject], bytes]


# The reports' libraries are slow to import, so they wait until they are wanted.
def as_word(title: str, sections: Sequence[Section]) -> bytes:
    from cusp_core.report.export.word import word_report

    return word_report(title, sections)


def as_html(title: str, sections: Sequence[Section]) -> bytes:
    from cusp_core.report.export.html import html_report

    return html_report(title, sections)


def _word(subject: Subject) -> bytes:
    return as_word(f"Factor Analysis of {subject.result.dataset.name}", for_print(subject))


def _html(subject: Subject) -> bytes:
    return as_html(f"Factor analysis of {subject.result.dataset.name}", account(subject))


def _whether_it_holds(subject: Subject) -> dict[str, pd.DataFrame]:
    return {
        re.sub("[_/]", " ", table.key).capitalize(): table.cells.set_index(table.cells.columns[0])
        for table in holding.exhibits(subject)
        if isinstance(table, Table)
    }


def _excel(subject: Subject) -> bytes:
    frames = all_frames(subject.result, subject.assessment, for_people=True)
    return spreadsheets.to_excel(frames | _whether_it_holds(subject), subject.hide_below)


def _zip(subject: Subject) -> bytes:
    return spreadsheets.to_zip(
        all_frames(subject.result, subject.assessment) | _whether_it_holds(subject)
    )


def lavaan_files(assessment: Assessment) -> bytes:
    rows, script = lavaan.cleaned_data(assessment), lavaan.own_data_script(assessment)
    return spreadsheets.zipped({lavaan.SCRIPT: script.encode(), lavaan.DATA: rows.encode()})


def mplus_files(assessment: Assessment) -> bytes:
    model, rows = mplus.mplus_input(assessment), mplus.mplus_data(assessment)
    return spreadsheets.zipped({"confirm.inp": model.encode(), mplus.MPLUS_DATA: rows.encode()})


def is_word(path: Path) -> bool:
    """A name without an ending, such as report or report.v2, gets HTML."""
    ending = path.suffix.lower()
    if ending[1:].isalpha() and ending not in (".docx", ".html", ".htm"):
        raise InputError(
            f"{path.name} must end in .docx (Word) or .html. For a PDF, print one of those."
        )
    return ending == ".docx"


def report_writer(path: Path) -> Writer:
    return _word if is_word(path) else _html


def tables_writer(path: Path) -> Writer:
    writer = {".xlsx": _excel, ".zip": _zip}.get(path.suffix.lower())
    if writer is None:
        raise InputError(f"{path.name} must end in .xlsx (Excel) or .zip (CSV files).")
    return writer
