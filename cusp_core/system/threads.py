"""Chains run side by side, so each gets one BLAS thread. That also fixes the order of sums."""

import ctypes
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401 (its BLAS must be loaded before it can be limited)
from threadpoolctl import ThreadpoolController

_ACCELERATE = "/System/Library/Frameworks/Accelerate.framework/Accelerate"
_SINGLE_THREADED = 1
_lock = threading.Lock()
_limits: list[Any] = []  # the limit is process-wide, so only the last to leave lifts it
_controller = cache(ThreadpoolController)


@cache
def _accelerate() -> Any:
    """Apple's BLAS, which threadpoolctl does not see. From macOS 15 it has a switch per thread."""
    with suppress(OSError):
        if sys.platform == "darwin" and hasattr(
            library := ctypes.CDLL(_ACCELERATE), "BLASSetThreading"
        ):
            return library
    return None


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Each thread that calls BLAS must enter this, for Accelerate's sake."""
    if accelerate := _accelerate():
        threading_before = accelerate.BLASGetThreading()
        accelerate.BLASSetThreading(_SINGLE_THREADED)
    with _lock:
        _limits.append(None if _limits else _controller().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        if accelerate:
            accelerate.BLASSetThreading(threading_before)
        with _lock:
            if limit := _limits.pop():
                limit.restore_original_limits()
