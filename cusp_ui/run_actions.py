"""Renaming, extending, resuming and deleting a run."""

import re
from functools import partial

import streamlit as st

from cusp_core.runs.store import ACTIVE, DONE, RunRecord
from cusp_ui.messages import errors_shown
from cusp_ui.saving import save_button
from cusp_ui.server import service

_NOT_IN_FILE_NAMES = r'[<>:"/\\|?*]'  # on Windows


def download_run(label: str, record: RunRecord, key: str | None = None) -> None:
    stem = re.sub(_NOT_IN_FILE_NAMES, "-", record.name.removesuffix(".nc"))[:80].strip(" .")
    save_button(label, partial(service().content, record.id), f"{stem or 'run'}.nc", key=key)


def manage_run(record: RunRecord) -> None:
    runs = service()
    popover = st.popover("Manage", icon=":material/tune:", key=f"manage_{record.id}")
    with popover, errors_shown():
        name = st.text_input("Name", record.name, key=f"name_{record.id}_{record.name}")
        if name != record.name:
            runs.rename(record.id, name)
            if runs.record(record.id).name != record.name:
                st.rerun()
        if record.status == ACTIVE:
            st.button(
                "Cancel run", key=f"cancel_{record.id}", on_click=runs.cancel, args=(record.id,)
            )
        elif record.status == DONE:
            draws = st.number_input(
                "Further draws per chain", 100, 10**6, 5000, 1000, key=f"more_{record.id}"
            )
            if st.button("Extend", key=f"extend_{record.id}"):
                runs.resume(record.id, draws)
                st.rerun()
        elif st.button("Resume", key=f"resume_{record.id}"):
            runs.resume(record.id)
            st.rerun()
        download_run("Download run", record, key=f"download_{record.id}")
        sure = st.checkbox("I no longer need this run", key=f"sure_{record.id}")
        if st.button("Delete for good", key=f"delete_{record.id}", disabled=not sure):
            runs.delete(record.id)
            st.query_params.clear()
            st.rerun()
