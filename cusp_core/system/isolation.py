"""Calling a native parser in a child process, with limits on its time and memory.

A small file can make such a parser spin for ever, or ask for more memory than there is, and neither
can be stopped from inside a process. `python -m cusp_core.system.isolation` is the child.
"""

import faulthandler
import logging
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import psutil

from cusp_core.errors import InputError

Result = TypeVar("Result")
_POLL_SECONDS = 0.02
_BUSY_MACHINE = 8  # limits are on processor time; the clock gets this many times as long
_LARGEST_REPLY = 6e8  # beyond twice the request
_STARTED = b"<started>"
# Ctrl-C goes to a terminal's whole group. A child that died of it would pass for a damaged file.
_APART: dict[str, Any] = {"start_new_session": True}
if sys.platform == "win32":
    _APART = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
_log = logging.getLogger(__name__)
_children = threading.BoundedSemaphore(2)  # so that their memory together is bounded too


class LimitError(Exception):
    """`cause` is "time", "memory" or "crash"."""

    def __init__(self, cause: str) -> None:
        self.cause = cause


def _exceeded(child: psutil.Popen, seconds: float, memory: float) -> str | None:
    with suppress(psutil.Error):  # it has just ended
        # On Windows, a virtual environment's python is a launcher whose child does the work.
        family = [child, *(child.children() if os.name == "nt" else ())]
        if sum(process.memory_info().rss for process in family) > memory:
            return "memory"
        if sum(sum(process.cpu_times()[:2]) for process in family) > seconds:
            return "time"
    return None


def _cannot_start(why: object) -> InputError:
    return InputError(
        f"The Python process that opens such files could not start ({why}). The file may well be "
        f"sound: check that {sys.executable} can import cusp_core, or give the data as CSV."
    )


def _start_child(clock: float, size: int) -> psutil.Popen:
    """It finds libraries wherever this process does, which a notebook may have added to."""
    folders = [str(Path(__file__).resolve().parents[2]), *map(str, filter(None, sys.path))]
    environment = {"PYTHONPATH": os.pathsep.join(folders), "OPENBLAS_NUM_THREADS": "1"}
    try:
        return psutil.Popen(
            [sys.executable, "-P", "-m", __name__, str(clock), str(size)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=os.environ | environment,
            **_APART,
        )
    except OSError as error:
        raise _cannot_start(error.strerror) from error


def isolated(
    function: Callable[..., Result], *arguments: Any, seconds: float, memory: float
) -> Result:
    """What the function returns or raises. It and its arguments must be fit for pickle."""
    if not sys.executable:
        _log.warning("This Python is embedded in another program, so files open without limits.")
        return function(*arguments)
    clock, request = _BUSY_MACHINE * seconds, pickle.dumps((function, arguments))
    with _children, ThreadPoolExecutor(1) as pipe:
        child = _start_child(clock, len(request))
        began, exchange = time.monotonic(), None
        try:
            exchange = pipe.submit(child.communicate, request)
            while not wait([exchange], _POLL_SECONDS).done:
                if cause := _exceeded(child, seconds, memory):
                    raise LimitError(cause)
        finally:
            if not (exchange and exchange.done()):
                with suppress(psutil.Error):
                    for process in (*child.children(), child):
                        process.kill()
    said, complaints = exchange.result()
    _, started, reply = said.partition(_STARTED)
    if not started and time.monotonic() - began < clock:
        last = complaints.decode(errors="replace").strip().splitlines()[-1:]
        raise _cannot_start(last[0][:160] if last else f"status {child.returncode}")
    if child.returncode or not reply:
        crash = "memory" if b"alloc" in complaints or b"MemoryError" in complaints else "crash"
        raise LimitError("time" if time.monotonic() - began >= clock else crash)
    result, error = pickle.loads(reply)
    if isinstance(error, MemoryError):
        raise LimitError("memory")
    if error:
        raise error
    return result


def _serve() -> None:
    # This watchdog needs no GIL, so it also ends a stuck child whose parent has died.
    faulthandler.dump_traceback_later(float(sys.argv[1]), exit=True)
    with os.fdopen(os.dup(1), "wb") as channel:
        os.dup2(2, 1)  # what a library prints must not spoil the reply
        function, arguments = pickle.load(sys.stdin.buffer)
        channel.write(_STARTED)
        channel.flush()
        try:
            reply = pickle.dumps((function(*arguments), None))
            if len(reply) > _LARGEST_REPLY + 2 * int(sys.argv[2]):
                raise MemoryError
        except ImportError as error:  # the parsers are loaded on first use
            reply = pickle.dumps((None, _cannot_start(error)))
        except InputError as error:
            reply = pickle.dumps((None, error))
        except MemoryError:
            reply = pickle.dumps((None, MemoryError()))
        channel.write(reply)
    os._exit(0)  # tearing the libraries down would only keep the parent waiting


if __name__ == "__main__":
    _serve()
