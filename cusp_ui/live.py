"""Figures that follow a slider while it is dragged.

Streamlit reports a slider only on release. So the browser asks ahead for the frame at each stop,
and swaps frames by itself. The function that draws the page also makes the frames.
"""

import hashlib
import html
import json
import secrets
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import streamlit as st

from cusp_core.plots.data import compact_json
from cusp_core.teaching.frames import Frame
from cusp_ui.figures import figure_name
from cusp_ui.messages import errors_shown
from cusp_ui.server import service

# A batch of frames ends after this long; the browser then asks again, perhaps for another slider.
_BATCH_SECONDS = 0.08
# A shared server computes only this many stops to each side of a thumb, until it is pressed.
_NEARBY = 3
_mount = st.components.v2.component(
    "cusp_live", js=files("cusp_ui").joinpath("live.js").read_text("utf-8")
)


Draw = Callable[[Any], Frame]


@dataclass(frozen=True)
class Track:
    """One slider's stops, and the page's state at each of them."""

    stops: Mapping[str, Any]  # by the text on the thumb
    shown: str  # the text of the current stop
    state_at: Callable[[Any], Any]
    rests_on: object = None  # whatever else its frames depend on
    is_cheap: bool = False  # so that even a shared server sends all its frames ahead

    @property
    def identity(self) -> str:
        """A hash that holds while only this slider moves, so the browser can keep its frames."""
        values = list(self.stops.values())
        return _mark(repr([*map(self.state_at, values[:1] + values[-1:]), self.rests_on]))


def live_text(name: str, frame: Frame) -> None:
    st.html(f'<p class="live-text live-text-{name}">{html.escape(frame.texts[name])}</p>')


def _mark(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=8).hexdigest()


def _packed(frame: Frame, traces: dict[str, str]) -> dict[str, Any]:
    """A frame with hashes for figures. Their data go into `traces`, so each is sent only once."""
    marks = {}
    for title, figure in frame.figures.items():
        text = compact_json(figure["data"])
        marks[figure_name(title)] = mark = _mark(text)
        traces[mark] = text
    return {"figures": marks, "texts": frame.texts, "outdated": frame.outdated}


def _answer(request: dict[str, Any], track: Track, draw: Draw) -> dict[str, Any]:
    """Frames for the requested stops, as many as there is time for in one batch."""
    frames, began = {}, time.monotonic()
    traces: dict[str, str] = {}
    for stop in request["stops"]:
        if stop in track.stops:
            frames[stop] = _packed(draw(track.state_at(track.stops[stop])), traces)
        if time.monotonic() - began > _BATCH_SECONDS:
            break
    return {"id": request["id"], "identity": track.identity, "frames": frames, "traces": traces}


def _note_request() -> None:
    st.session_state.frames_wanted = st.session_state.get("live", {}).get("wanted")


@st.fragment
def _serve(
    key: str, state: Any, tracks: Mapping[str, Track], draw: Draw, spec: dict[str, Any]
) -> None:
    if st.session_state[key] != state:  # the user changed a setting along with this request
        st.rerun()
    with errors_shown():
        request = st.session_state.pop("frames_wanted", None)
        if request and request["track"] in tracks:
            spec = spec | {"answer": _answer(request, tracks[request["track"]], draw)}
        _mount(key="live", data=json.dumps(spec), on_wanted_change=_note_request)


def follow(key: str, tracks: Mapping[str, Track], draw: Draw, shown_frame: Frame) -> None:
    """Make the figures follow the sliders in `tracks`.

    Call it after showing `shown_frame`, the frame of the state in st.session_state[key]. A track
    has the name of its slider, which stands in a container with the key slider_<name>.
    """
    listed = {
        name: {
            "stops": list(track.stops),
            "shown": track.shown,
            "identity": track.identity,
            "cheap": track.is_cheap,
        }
        for name, track in tracks.items()
    }
    spec = {
        "tracks": listed,
        "now": _packed(shown_frame, {}),
        "nearby": service().limits.shared and _NEARBY,
    }
    st.session_state.pop("frames_wanted", None)  # the page comes first; the browser asks again
    _serve(key, st.session_state[key], tracks, draw, spec | {"page": secrets.token_hex(4)})
