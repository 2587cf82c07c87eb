"""A lesson's slider with buttons to step and to play. A rerun for each step would be too slow."""

import json
from importlib.resources import files
from typing import Any

import streamlit as st

from cusp_core.teaching.lessons.parts import Control
from cusp_ui.controls import OnChange

_mount = st.components.v2.component(
    "cusp_stepper",
    js=files("cusp_ui").joinpath("stepper.js").read_text("utf-8"),
    isolate_styles=False,  # so that live.js finds its slider
)


def stepper(control: Control, key: str, value: Any, on_change: OnChange) -> None:
    def moved() -> None:
        if (at := st.session_state[key].get("moved")) in range(len(control.options)):
            on_change(control.options[at])

    spec = {
        "name": key,
        "label": control.label,
        "stops": list(map(str, control.options)),
        "at": control.options.index(value),
        "seconds": control.seconds_a_step,
    }
    _mount(key=key, data=json.dumps(spec), on_moved_change=moved)
