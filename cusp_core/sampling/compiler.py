"""How steps and sweeps are compiled."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Without reference counting (_nrt) a step cannot allocate, and calling it costs nothing extra.
# The fast-math flags let sums vectorise but keep infinities, which log-probabilities need.
_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract"},
}


def step(function: Function) -> Function:
    """Make a function callable from compiled code."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls: cached on disk, and free of the GIL."""
    compiled = numba.njit(nogil=True, cache=True, **_OPTIONS)(function)
    return cast(Function, compiled)


def source_digest() -> int:
    """Numba watches only an entry point's own file, so entry points close over this too."""
    files = sorted(Path(__file__).parent.rglob("*.py"))
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()
    return int.from_bytes(digest[:7])
