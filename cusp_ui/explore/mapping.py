"""The map of the count, painted as its cells arrive."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError

import streamlit as st

from cusp_core.errors import InputError
from cusp_core.plots.count_map import KEY
from cusp_core.runs.visitor import Visitor
from cusp_core.system.machine import available_cores
from cusp_core.teaching.mapping import Cells, Grid, Place
from cusp_ui.figures import show
from cusp_ui.messages import errors_shown, plain
from cusp_ui.server import service

_MOST_SECONDS = 120  # of estimated work; a larger map is refused
_POLL_SECONDS, _FIRST_CELLS_SECONDS = 0.5, 0.5
_log = logging.getLogger(__name__)


@st.cache_resource(max_entries=100, ttl=3600, show_spinner=False)
def _cells(identity: str) -> Cells:
    """A grid's finished cells. All visitors share them, so a classroom computes a map once."""
    return {}


class _Work(threading.Thread):
    """Fills the cells of a grid in the background, until it is done or cancelled."""

    def __init__(self, grid: Grid, cells: Cells, visitor: Visitor) -> None:
        super().__init__(daemon=True)
        self.grid, self.cells, self._visitor = grid, cells, visitor
        self.cancelled, self.refusal = threading.Event(), ""

    def _between(self) -> None:
        if self.cancelled.is_set():
            raise CancelledError

    def run(self) -> None:
        try:
            if (seconds := self.grid.seconds) > _MOST_SECONDS:
                raise InputError(
                    "These data are too large to map here. Lower H, or use count_map in Python."
                )
            with self._visitor.working(seconds):
                # A core is left to the page, and to a browser on the same machine.
                threads = 1 if self._visitor.limits.shared else max(available_cores() - 1, 1)
                self.grid.fill(self.cells, self._between, threads)
        except InputError as error:
            self.refusal = error.text
        except CancelledError:
            return
        except Exception:
            _log.exception("A map failed")
            self.refusal = "The map failed on our side. Try again, or report it with the log."


def stop_mapping() -> None:
    if (work := st.session_state.pop("mapping", None)) and work.is_alive():
        work.cancelled.set()
        work.join(1)  # so that it no longer counts against the visitor


def _work_on(grid: Grid) -> _Work:
    work = st.session_state.get("mapping")
    if work is None or work.grid.identity != grid.identity:
        stop_mapping()
        work = st.session_state.mapping = _Work(grid, _cells(grid.identity), service())
        if len(work.cells) < grid.size:
            work.start()
            until = time.monotonic() + _FIRST_CELLS_SECONDS
            while not work.cells and work.is_alive() and time.monotonic() < until:
                work.join(0.02)
    return work


def _painted(
    grid: Grid, work: _Work, was_running: bool, on_pick: Callable[[Place], None] | None
) -> None:
    if was_running and not work.is_alive():
        st.rerun()  # which also ends the polling
    cells = dict(work.cells)

    def pick(cell_number: int) -> None:
        if on_pick:
            on_pick(divmod(cell_number, len(grid.x.values))[::-1])
            st.session_state.map_picked = True

    if st.session_state.pop("map_picked", False):
        st.rerun()  # the sliders lie outside this fragment
    with errors_shown():
        with st.container(key="map"):
            show(
                grid.figure(cells), "The count under each prior", on_pick=pick if on_pick else None
            )
        with st.container(horizontal=True, vertical_alignment="center", gap="small"):
            if len(cells) == grid.size:
                st.markdown(f"**{plain(grid.reading(cells))}**")
            elif was_running:
                st.progress(len(cells) / grid.size, f"{len(cells)} of {grid.size} cells", width=280)
                st.button("Cancel", on_click=work.cancelled.set)
            else:
                st.markdown(
                    plain(work.refusal or f"Stopped at {len(cells)} of {grid.size} cells."),
                    width="content",
                )
                st.button("Go on", on_click=stop_mapping)
        click = " Click a cell to move the sliders there." if on_pick else ""
        st.caption(plain(f"{KEY}{click} These are quick fits, with all rows taken as normal."))


def count_map(grid: Grid, on_pick: Callable[[Place], None] | None = None) -> None:
    work = _work_on(grid)
    if work.is_alive():
        st.fragment(_painted, run_every=_POLL_SECONDS)(grid, work, True, on_pick)
    else:
        _painted(grid, work, False, on_pick)
