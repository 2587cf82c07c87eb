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
    """Yields the signals that have come so far. One that is ignored, as under nohup, stays so."""
    received: list[int] = []
    previous = {
        number: signal.signal(number, lambda caught, _: received.append(caught))
        for number in _STOPS
        if signal.getsignal(number) not in (signal.SIG_IGN, None)
    }
    try:
        yield received
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def exit_status(number: int) -> int:
    """As shells give it: 130 for Ctrl-C, and 143 for SIGTERM."""
    return 128 + number
