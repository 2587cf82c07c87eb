"""The files that a user can take away, by their endings."""

import re
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from cusp_core.errors import InputError
from cusp_core.export import lavaan, mplus, spreadsheets
from cusp_core.posterior.assessment import Assessment
from cusp_core.report.frames import all_frames
from cusp_core.report.parts import Subject, Table
from cusp_core.report.sections import holding

Writer = Callable[[Subject], bytes]


# The reports' libraries are slow to import, so they wait until they are wanted.
def _word(subject: Subject) -> bytes:
    from cusp_core.export.word import word_report

    return word_report(subject)


def _html(subject: Subject) -> bytes:
    from cusp_core.export.html import html_report

    return html_report(subject)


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


def report_writer(path: Path) -> Writer:
    """A name without an ending, such as report or report.v2, gets HTML."""
    ending = path.suffix.lower()
    if ending[1:].isalpha() and ending not in (".docx", ".html", ".htm"):
        raise InputError(
            f"{path.name} must end in .docx (Word) or .html. For a PDF, print one of those."
        )
    return _word if ending == ".docx" else _html


def tables_writer(path: Path) -> Writer:
    writer = {".xlsx": _excel, ".zip": _zip}.get(path.suffix.lower())
    if writer is None:
        raise InputError(f"{path.name} must end in .xlsx (Excel) or .zip (CSV files).")
    return writer
