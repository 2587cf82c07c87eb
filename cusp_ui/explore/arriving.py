"""The slider for how many rows the fit is given, and its play button."""

import time
from dataclasses import replace

import streamlit as st

from cusp_core.reading.dataset import Dataset
from cusp_core.teaching.arrival import before_any_row, first_rows, row_stops
from cusp_core.teaching.posterior_frames import Seen
from cusp_core.teaching.prior_views import at_size, resolved
from cusp_ui.controls import bound
from cusp_ui.explore.state import Exploring, change
from cusp_ui.live import Track
from cusp_ui.quick_fits import fitted

KEY = "explore_rows_seen"
_SECONDS_A_STEP = 0.9  # how long Play rests at each stop


def _stops(state: Exploring, data: Dataset) -> list[int]:
    return row_stops(data, resolved(at_size(state.prior, data)))


def on_a_stop(state: Exploring, data: Dataset) -> Exploring:
    """Fall back to all rows if a link, or a change of data, left a number that is not a stop."""
    return state if state.rows in _stops(state, data)[:-1] else replace(state, rows=None)


def seen_at(state: Exploring, data: Dataset) -> Seen:
    """Quick fits of the prior, and of any pinned one, to the first `state.rows` rows.

    The priors are resolved for the size of the whole data, so they stay fixed as rows arrive.
    """
    priors = [at_size(prior, data) for prior in (state.prior, state.pinned) if prior]
    if state.rows == 0:
        glimpses = [
            before_any_row(resolved(prior)) for prior in priors if resolved(prior).shows("pi")
        ]
    else:
        part = first_rows(data, state.rows) if state.rows else data
        glimpses = [fitted(part, prior).glimpse for prior in priors]
    return Seen(data, glimpses[0], next(iter(glimpses[1:]), None), state.rows, state.data.truth)


def rows_slider(state: Exploring, data: Dataset, rests_on: object) -> dict[str, Track]:
    stops, is_playing = _stops(state, data), "playing_since" in st.session_state

    def rows_at(stop: int) -> int | None:
        return stop if stop < data.n_rows else None

    def pause() -> None:
        st.session_state.pop("playing_since", None)

    def move(stop: int) -> None:
        pause()
        change(rows=rows_at(stop))

    def play() -> None:
        st.session_state.playing_since = time.monotonic()
        change(rows=rows_at(stops[0]) if state.rows is None else state.rows)

    if len(stops) < 2:
        return {}
    shown = data.n_rows if state.rows is None else state.rows
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, key="arriving"):
        if is_playing:
            st.button("Pause", "playing", icon=":material/pause:", on_click=pause)
        else:
            st.button("Play", "play", icon=":material/play_arrow:", on_click=play)
        label = "Cases behind the matrix" if data.is_matrix else "Rows seen"
        st.markdown(f"**{label}**, $n$", width="content")
        with st.container(key=f"slider_{KEY}"):
            bound(
                st.select_slider,
                f"{label}, n",
                KEY,
                shown,
                move,
                options=stops,
                label_visibility="collapsed",
            )
    by_text = {str(stop): stop for stop in stops}
    return {
        KEY: Track(
            by_text, str(shown), lambda n: replace(state, rows=rows_at(n)), (rests_on, state.rows)
        )
    }


def play_on(state: Exploring, data: Dataset | None) -> None:
    """While playing, wait and then move to the next stop. Call it last: it reruns the page."""
    if "playing_since" not in st.session_state:
        return
    if data is None or state.rows is None:
        del st.session_state.playing_since
        st.rerun()
    # Reading the session lets a press of Pause end this run.
    while time.monotonic() - st.session_state.playing_since < _SECONDS_A_STEP:
        time.sleep(0.03)
    following = next(stop for stop in _stops(state, data) if stop > state.rows)
    change(rows=following if following < data.n_rows else None)
    st.session_state.playing_since = time.monotonic()
    st.rerun()
