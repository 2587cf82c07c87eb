"""What to take away."""

import streamlit as st

from cusp_core.export import code, spreadsheets
from cusp_core.export.methods import methods_paragraph, references
from cusp_core.export.report import html_report
from cusp_core.export.tables import all_tables
from cusp_core.posterior.inference import Inference
from cusp_ui.messages import bullets, plain
from cusp_ui.results.solutions import chosen_solution
from cusp_ui.saving import save_button
from cusp_ui.server import service


def downloads(result: Inference, run_id: str) -> None:
    solution, runs = chosen_solution(result, run_id), service()
    files = {
        "Report (HTML)": ("report.html", lambda: html_report(result, solution)),
        "Tables (Excel)": (
            "tables.xlsx",
            lambda: spreadsheets.to_excel(all_tables(result, solution)),
        ),
        "Tables (CSV)": ("tables.zip", lambda: spreadsheets.to_zip(all_tables(result, solution))),
        "Run and draws (netCDF)": ("run.nc", lambda: runs.content(run_id)),
    }
    if result.dataset.n_rows > spreadsheets.EXCEL_ROWS and not result.dataset.is_matrix:
        del files["Tables (Excel)"]
    if result.dataset.withheld:
        del files["Run and draws (netCDF)"]
    with st.container(horizontal=True):
        for label, (name, content) in files.items():
            kind = "primary" if name == "report.html" else "secondary"
            save_button(label, content, f"cusp-{name}", type=kind)
    st.caption(
        "Factor scores and the run's file, which holds the rows, stay with the run's owner."
        if result.dataset.withheld
        else "The tables include factor scores for every row. The netCDF file opens in ArviZ and "
        "on the Runs page; it contains the analysed data."
    )
    st.subheader("For your paper", anchor=False)
    st.markdown(plain(methods_paragraph(result, solution)))
    bullets(references(result))
    st.subheader("Repeat this run", anchor=False)
    st.caption("Run one of these in the folder that holds your file.")
    python, *shells = st.tabs(["Python", *code.SHELLS.values()])
    python.code(code.python_code(result.state), "python", wrap_lines=True)
    for tab, shell in zip(shells, code.SHELLS, strict=True):
        tab.code(code.command_line(result.state, shell), None, wrap_lines=True)
