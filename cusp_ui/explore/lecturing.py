"""The lecture to take away. It is written in the background, so the page stays free meanwhile."""

import logging
import secrets
import threading
from concurrent.futures import CancelledError

import streamlit as st

from cusp_core.errors import InputError
from cusp_core.reading.dataset import Dataset
from cusp_core.runs.visitor import Visitor
from cusp_core.teaching.lecture import lecture, lecture_seconds
from cusp_ui.explore.state import Exploring
from cusp_ui.messages import plain, warn
from cusp_ui.saving import save_once
from cusp_ui.server import service

_POLL_SECONDS = 1
_log = logging.getLogger(__name__)


class _Writing(threading.Thread):
    def __init__(self, state: Exploring, data: Dataset | None, visitor: Visitor) -> None:
        super().__init__(daemon=True)
        self._state, self._data, self._visitor = state, data, visitor
        self.cancelled = threading.Event()
        self.stage, self.done = "Preparing", 0.0
        self.content, self.refusal = b"", ""
        self.save_again()

    def save_again(self) -> None:
        self.mark = secrets.token_hex(8)

    def _between(self) -> None:
        if self.cancelled.is_set():
            raise CancelledError

    def _report(self, stage: str, done: float) -> None:
        self.stage, self.done = stage, done

    def run(self) -> None:
        prior, data, truth = self._state.prior, self._data, self._state.data.truth
        threads = int(self._visitor.limits.shared)
        try:
            with self._visitor.working(lecture_seconds(prior, data)):
                self.content = lecture(prior, data, self._between, self._report, threads, truth)
        except InputError as error:
            self.refusal = error.text
        except CancelledError:
            return
        except Exception:
            _log.exception("A lecture failed")
            self.refusal = "The lecture failed on our side. Try again, or report it with the log."


def _start(state: Exploring, data: Dataset | None) -> None:
    earlier = st.session_state.get("lecture")
    if not (earlier and earlier.is_alive()):
        st.session_state.lecture = _Writing(state, data, service())
        st.session_state.lecture.start()


def _dismiss() -> None:
    if writing := st.session_state.pop("lecture", None):
        writing.cancelled.set()


def lecture_button(state: Exploring, data: Dataset | None) -> None:
    st.button(
        "Lecture to take away",
        icon=":material/download:",
        on_click=_start,
        args=(state, data),
        help="This page and the lessons, as one file that works offline. It holds no row of your "
        "data, and takes a minute or so.",
    )


@st.fragment(run_every=_POLL_SECONDS)
def _watch(writing: _Writing) -> None:
    if not writing.is_alive() or writing.cancelled.is_set():
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.progress(writing.done, plain(f"Writing the lecture: {writing.stage}"), width=420)
        st.button("Cancel the lecture", on_click=_dismiss)


def lecture_progress() -> None:
    if not (writing := st.session_state.get("lecture")):
        return
    if writing.is_alive():
        _watch(writing)
        return
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        if writing.content:
            st.markdown("The lecture is ready, as lecture.html.", width="content")
            st.button("Save it again", on_click=writing.save_again)
            save_once(writing.content, "lecture.html", writing.mark)
        else:
            warn(writing.refusal)
        st.button("Close", on_click=_dismiss)
