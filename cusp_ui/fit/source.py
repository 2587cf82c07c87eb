"""Where the data come from. The choice stays in the session, so a page switch loses nothing."""

import hashlib
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd
import streamlit as st

from cusp_core.data.examples import EXAMPLES
from cusp_core.studies.designs import Design
from cusp_ui.controls import kept, recall, remember
from cusp_ui.design_form import design_controls
from cusp_ui.messages import plain


@dataclass(frozen=True)
class Source:
    identity: str
    name: str
    content: Any  # anything that the reader takes
    options: dict[str, Any] = field(default_factory=dict)
    way: str = ""  # how it was given: a key of _PICKERS


def _keep_upload() -> None:
    file = st.session_state.upload
    st.session_state.uploaded = Source(file.file_id, file.name, file.getvalue()) if file else None


def _forget_upload() -> None:
    st.session_state.uploaded = st.session_state.reading = None
    st.session_state.pop("prepared", None)
    st.session_state.get("readings", {}).pop("Upload", None)


def _file_box() -> bool:
    """Draw the upload box, and return whether it holds a file. A page switch empties it."""
    file = st.file_uploader(
        "One row per case or date, or a correlation matrix: CSV, text, Excel, SPSS, Stata, "
        "SAS, R or Parquet",
        key="upload",
        on_change=_keep_upload,
    )
    return file is not None


def just_uploaded() -> Source | None:
    """An upload box for other pages. Its file becomes Fit's source."""
    if not _file_box():
        return None
    remember("source", "Upload")
    return replace(st.session_state.uploaded, way="Upload")


def _upload() -> Source | None:
    is_in_box = _file_box()
    source = st.session_state.get("uploaded")
    if source and not is_in_box:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(f"Still using {plain(source.name)}.", width="content")
            st.button(
                "Remove it", type="tertiary", icon=":material/close:", on_click=_forget_upload
            )
    return source


def _paste() -> Source | None:
    text = kept(st.text_area, "Paste a table, then click outside the box", "pasted", "", height=160)
    content = text.encode()
    return (
        Source(hashlib.sha256(content).hexdigest(), "pasted.txt", content) if text.strip() else None
    )


def _example() -> Source:
    labels = {key: example.label for key, example in EXAMPLES.items()}
    key = kept(
        st.selectbox,
        "Example",
        "example",
        next(iter(labels)),
        options=labels,
        format_func=labels.get,
    )
    example = EXAMPLES[key]
    st.caption(example.credit)
    return Source(key, example.path.name, example.path, example.options)


def _simulate() -> Source:
    def change(**changes: Any) -> None:
        remember("design", replace(recall("design", Design()), **changes))

    design = recall("design", Design())
    design_controls("simulated", design, change)
    data = design.dataset()
    table = pd.DataFrame(data.values, columns=list(data.columns), copy=False)
    options = {"kind": "questionnaire"} if design.kind == "scales" else {}
    return Source(repr(design), data.name, table, options)


_PICKERS = {"Upload": _upload, "Paste": _paste, "Example": _example, "Simulate": _simulate}


def pick_source() -> Source | None:
    way = kept(
        st.segmented_control,
        "Where are your data?",
        "source",
        "Upload",
        options=list(_PICKERS),
        required=True,
        label_visibility="collapsed",
    )
    source = _PICKERS[str(way)]()
    return replace(source, way=str(way)) if source else None
