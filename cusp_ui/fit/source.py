"""Where the data come from. The choice stays in the session, so a page switch loses nothing."""

import hashlib
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd
import streamlit as st

from cusp_core.reading.examples import EXAMPLES
from cusp_core.studies.designs import Design
from cusp_ui.controls import kept, recall, remember
from cusp_ui.design_form import design_controls
from cusp_ui.messages import plain

# The starts of the kept widgets' keys that hold a choice about one table.
_ABOUT_THE_TABLE = ("sheet_", "order_", "types_", "likelihood", "where_column", "standardize")
FORMATS = (
    "One row per case or date, or a correlation matrix: CSV, text, Excel, SPSS, Stata, SAS, R or "
    "Parquet"
)


@dataclass(frozen=True)
class Source:
    identity: str
    name: str
    content: Any  # anything that the reader takes
    options: dict[str, Any] = field(default_factory=dict)
    way: str = ""  # how it was given: a key of _PICKERS


def take_choices_from_the_page() -> dict[str, Any]:
    kept = st.session_state.setdefault("kept", {})
    return {key: kept.pop(key) for key in list(kept) if key.startswith(_ABOUT_THE_TABLE)}


def source_of(file: Any) -> Source:
    return Source(file.file_id, file.name, file.getvalue(), way="Upload")


def _keep_upload() -> None:
    file = st.session_state.upload
    st.session_state.uploaded = source_of(file) if file else None


def _forget_upload() -> None:
    st.session_state.uploaded = st.session_state.reading = None
    take_choices_from_the_page()
    st.session_state.pop("prepared", None)
    st.session_state.get("readings", {}).pop("Upload", None)


def _upload() -> Source | None:
    # A page switch empties the box.
    is_in_box = st.file_uploader(FORMATS, key="upload", on_change=_keep_upload) is not None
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
