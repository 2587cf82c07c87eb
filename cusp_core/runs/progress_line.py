"""One line of progress for a fit that takes a while, in a terminal or a notebook."""

import sys
import threading
from typing import TextIO

from cusp_core.runs.fitting import PREPARING, Fitting, Progress

_QUIET_SECONDS, _REFRESH_SECONDS = 2.0, 0.5
_WIDTH = 72


def _watched_stream() -> TextIO | None:
    """A log or a pipe gets nothing. A notebook would colour standard error as a fault."""
    if type(sys.stdout).__module__.startswith("ipykernel"):
        return sys.stdout
    return sys.stderr if sys.stderr and sys.stderr.isatty() else None


class ProgressLine:
    """It writes from a thread, since compiling keeps the fit itself from saying anything."""

    def __init__(self, stage: str = PREPARING.stage) -> None:
        self._progress, self._ended = Progress(stage), threading.Event()

    def __enter__(self) -> "ProgressLine":
        self._thread = threading.Thread(target=self._show, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._ended.set()
        self._thread.join()

    def follow(self, fitting: Fitting) -> bool:
        self._progress = fitting.progress
        return True

    def tell(self, stage: str, done: float) -> None:
        self._progress = Progress(f"{stage}: {done:.0%}")

    def _show(self) -> None:
        if (stream := _watched_stream()) is None or self._ended.wait(_QUIET_SECONDS):
            return
        while not self._ended.is_set():
            progress, text = self._progress, self._progress.stage
            if progress.seconds_left is not None:
                text += f": {progress.fraction:.0%}, about {progress.seconds_left + 0.5:.0f} s left"
            print(f"\r{text:{_WIDTH}}", end="", file=stream, flush=True)
            self._ended.wait(_REFRESH_SECONDS)
        print(f"\r{'':{_WIDTH}}\r", end="", file=stream, flush=True)
