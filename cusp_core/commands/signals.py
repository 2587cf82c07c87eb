"""Holding back Ctrl-C and its like until a run is saved."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

# Windows has SIGBREAK, for Ctrl-Break, and no SIGHUP.
_STOPS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    if hasattr(signal, name)
]


@contextmanager
def deferred_stops() -> Iterator[list[int]]:
    """Yields the signals that have come so far. Under nohup, a hang-up stays ignored."""
    received: list[int] = []
    previous = {
        number: signal.signal(number, lambda caught, _: received.append(caught))
        for number in _STOPS
        if signal.getsignal(number) is not None  # or it could not be restored
        and not (number.name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN)
    }
    try:
        yield received
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def exit_status(number: int) -> int:
    """As shells give it: 130 for Ctrl-C, and 143 for SIGTERM."""
    return 128 + number
