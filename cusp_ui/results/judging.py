"""Reliability, fit, and the items to look at."""

import streamlit as st

from cusp_core.factors.solution.assessment import Assessment
from cusp_core.report import tables
from cusp_core.report.account import standing_alone
from cusp_core.report.parts import Table
from cusp_core.runs.revising import revision
from cusp_ui.messages import errors_shown, plain
from cusp_ui.run_views import start_and_open
from cusp_ui.server import service

_FLAGS_IN_VIEW, _MOST_FLAGS = 5, 60


def show_table(table: Table) -> None:
    st.markdown(f"**{table.title.capitalize()}**")
    # Left alone, the grid sizes a column by its first rows, which may be blank.
    longest = table.cells.map(lambda cell: len(str(cell))).max()
    widths = {
        str(name): st.column_config.Column(width=min(20 + 6 * max(size, len(str(name))), 320))
        for name, size in longest.fillna(0).astype(int).items()
    }
    height = min(38 + 35 * len(table.cells), 560)
    st.dataframe(table.cells, hide_index=True, height=height, column_config=widths)
    if table.note:
        st.caption(plain(standing_alone(table.note)))


def _flags(assessment: Assessment, run_id: str) -> None:
    st.markdown("**Items to look at**")
    if not assessment.flags:
        st.markdown(
            "None: no item loads weakly or twice, has split evidence, or nearly repeats another."
        )
    by_item = assessment.flags_by_item
    n_folded = len(by_item) - _FLAGS_IN_VIEW
    first, more = (
        st.container(),
        st.expander(f"{n_folded} more") if n_folded > 0 else st.container(),
    )
    for position, (item, flags) in enumerate(list(by_item.items())[:_MOST_FLAGS]):
        with (first if position < _FLAGS_IN_VIEW else more).container(
            horizontal=True, vertical_alignment="center"
        ):
            wording = assessment.solution.wording.get(item)
            text = f"{item} " + ". It also ".join(flag.finding for flag in flags) + "."
            st.markdown(plain(text + (f" “{wording}”" if wording else "")), width="stretch")
            if service().owns(run_id) and st.button(
                plain(f"Drop {item} and run again"), f"drop_{position}_{item}"
            ):
                with errors_shown():
                    reasons = {item: assessment.reason_to_drop(item)}
                    start_and_open(revision(assessment.result, reasons))
    if len(by_item) > _MOST_FLAGS:
        more.caption("The report and the tables list the rest.")


def judging(assessment: Assessment, run_id: str) -> None:
    st.subheader("How good are the scales?", anchor=False)
    left, right = st.columns(2, gap="large")
    with left:
        show_table(tables.reliability(assessment))
    with right, st.spinner("Fitting by maximum likelihood…"):
        if len(assessment.fits):
            show_table(tables.fit(assessment))
        else:
            st.caption("There are no fit indices: the items are too few, or too many for the rows.")
    _flags(assessment, run_id)
    with st.expander(
        "Item means and skewness, item–rest correlations, and α if an item is dropped"
    ):
        show_table(tables.item_statistics(assessment))
