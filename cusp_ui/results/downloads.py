"""The Download tab: reports, tables, confirmatory scripts and the code that repeats a run."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import streamlit as st

from cusp_core.factors.inference import Inference
from cusp_core.factors.solution.assessment import Assessment
from cusp_core.report import code
from cusp_core.report.account import FOR_A_PAPER, account
from cusp_core.report.export import spreadsheets
from cusp_core.report.export.files import (
    Writer,
    lavaan_files,
    mplus_files,
    report_writer,
    tables_writer,
)
from cusp_core.report.export.syntax import confirmatory_syntax
from cusp_core.report.parts import Subject
from cusp_core.report.tables import response_scale_note
from cusp_core.wording.shells import SHELLS
from cusp_ui.messages import bullets, plain
from cusp_ui.results.holding import is_unseen, note_look
from cusp_ui.results.solutions import chosen_assessment
from cusp_ui.results.view import current_view
from cusp_ui.run_actions import download_run
from cusp_ui.saving import save_button
from cusp_ui.server import service

_FILES = {
    "Report (Word)": ("cusp-report.docx", report_writer),
    "Report (HTML)": ("cusp-report.html", report_writer),
    "Tables (Excel)": ("cusp-tables.xlsx", tables_writer),
    "Tables (CSV)": ("cusp-tables.zip", tables_writer),
}


def _hand_over(assessment: Assessment, run_id: str) -> None:
    has_rows = not assessment.result.dataset.withheld

    def written(write: Callable[[Assessment], bytes]) -> bytes:
        content = write(assessment)
        note_look(assessment, run_id)
        return content

    if has_rows and is_unseen(assessment):
        st.caption("Each zip has the held-out rows, and so counts as a look.")
    lavaan, mplus = st.tabs(["lavaan", "Mplus"])
    with lavaan:
        if has_rows:
            save_button("Script and data (zip)", partial(written, lavaan_files), "cusp-lavaan.zip")
            st.caption(
                "Unzip it, and run `Rscript confirm.R` in its folder. It prints the report's "
                "confirmatory figures, and then the categorical model for ratings."
            )
        st.caption("For a new sample, saved as new_sample.csv:")
        st.code(confirmatory_syntax(assessment, "lavaan"), "r", wrap_lines=True, height=400)
    with mplus:
        if has_rows:
            save_button("Input and data (zip)", partial(written, mplus_files), "cusp-mplus.zip")
        st.code(confirmatory_syntax(assessment, "mplus"), None, wrap_lines=True)


def downloads(result: Inference, run_id: str) -> None:
    assessment, data = chosen_assessment(result, run_id), result.dataset
    subject = Subject(result, assessment, current_view().hide / 100)
    too_long = data.n_rows > spreadsheets.EXCEL_ROWS and not data.is_matrix
    is_new_look = assessment and not data.withheld and is_unseen(assessment)

    def written(write: Writer) -> bytes:
        if assessment:
            note_look(assessment, run_id)
        return write(subject)

    if is_new_look:
        st.caption("Reports and tables show the fit in the held-out rows, and so count as a look.")
    with st.container(horizontal=True):
        for position, (label, (name, writer)) in enumerate(_FILES.items()):
            content = partial(written, writer(Path(name)))
            kind, is_disabled = (
                "secondary" if position else "primary",
                too_long and name.endswith("xlsx"),
            )
            save_button(label, content, name, type=kind, disabled=is_disabled)
        if not data.withheld:
            download_run("Run and draws (netCDF)", service().record(run_id))
    has_scales = assessment and data.is_questionnaire
    label = "id" if data.people.ids else "date" if data.people.dates else ""
    of_rows = "factor scores and scale means" if data.is_questionnaire else "factor scores"
    beside = f"beside its {label}" if label else "in the order of the file"
    scores = "" if data.is_matrix else plain(f"The tables have each row's {of_rows}, {beside}.")
    st.caption(
        "Factor scores and the run's file, which holds the rows, stay with the run's owner."
        if data.withheld
        else f"{scores} The netCDF file opens in ArviZ and on the Runs page; it contains the "
        "analysed data."
    )
    if assessment and has_scales and (scale_note := response_scale_note(assessment)):
        st.caption(plain(f"{scale_note} To change it, tick the items in the sheet on Fit."))
    st.subheader("For your paper", anchor=False)
    sections = [key for key in FOR_A_PAPER if not (is_new_look and key == "holding")]
    for section in account(subject, [*sections, "references"], with_exhibits=False):
        st.markdown(f"**{section.title}**")
        if section.key == "references":
            bullets(paragraph.text for paragraph in section.paragraphs)
        else:
            st.markdown("\n\n".join(plain(paragraph.text) for paragraph in section.paragraphs))
    if assessment and has_scales:
        with st.expander("Confirm these scales in lavaan or Mplus"):
            _hand_over(assessment, run_id)
    with st.expander("Repeat this run"):
        st.caption("Run one of these in the folder that holds your file.")
        python, *shells = st.tabs(["Python", *SHELLS.values()])
        python.code(code.python_code(result.state, assessment), "python", wrap_lines=True)
        for tab, shell in zip(shells, SHELLS, strict=True):
            tab.code(code.command_line(result.state, shell), None, wrap_lines=True)
