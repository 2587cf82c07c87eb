"""How steps and sweeps are compiled."""

import hashlib
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.errors import NumbaError
from numba.extending import overload, register_jitable

from cusp_core.sampling.deferred import pipeline

Function = TypeVar("Function", bound=Callable[..., Any])

# Without reference counting (_nrt) a step cannot allocate, and calling it costs nothing extra.
# The fast-math flags let sums vectorise but keep infinities, which log-probabilities need.
_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract"},
}
_STEP_OPTIONS = _OPTIONS | pipeline(is_entry_point=False)
_ENTRY_OPTIONS = _OPTIONS | pipeline(is_entry_point=True)


def step(function: Function) -> Function:
    """Make a function callable from compiled code."""
    return cast(Function, register_jitable(**_STEP_OPTIONS)(function))


def routine(function: Function) -> Function:
    """A step that Python can call too."""
    return cast(Function, numba.njit(**_OPTIONS)(function))


def compiled_as(choose: Callable[[], Callable[..., Any]]) -> Callable[[Function], Function]:
    """Compiled code calls what `choose` picks; plain Python runs the decorated function."""

    def register(function: Function) -> Function:
        def implement(*types: Any) -> Callable[..., Any]:
            return choose()

        overload(function, jit_options=cast(Any, _STEP_OPTIONS), strict=False)(implement)
        return function

    return register


class EntryPoint:
    """A function that Python calls: compiled, free of the GIL and, where it can be, cached."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self._lock = function, threading.Lock()
        self._ready: set[tuple[bool, ...]] = set()
        try:
            self.compiled = self._dispatcher(cache=True)
        except RuntimeError:  # no folder can be written to
            self.compiled = self._dispatcher(cache=False)

    def _dispatcher(self, cache: bool) -> Any:
        return numba.njit(nogil=True, cache=cache, **_ENTRY_OPTIONS)(self._function)

    def __call__(self, *arguments: Any) -> Any:
        if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            with np.errstate(all="ignore"):
                return self.compiled(*arguments)
        self._prepare(arguments)
        return self.compiled(*arguments)

    def _prepare(self, arguments: tuple[Any, ...]) -> None:
        # An argument of None leaves its branches out, so it needs separate machine code.
        variant = tuple(argument is None for argument in arguments)
        if variant not in self._ready:
            with self._lock:
                self._compile(tuple(map(numba.typeof, arguments)))
                self._ready.add(variant)

    def without_checks(self, *arguments: Any) -> Callable[..., Any]:
        """The machine code for arguments like these. Checking their types can cost a sweep."""
        if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            return self
        self._prepare(arguments)
        return self.compiled.compile(tuple(map(numba.typeof, arguments)))

    def _compile(self, types: tuple[Any, ...]) -> None:
        try:
            try:
                self.compiled.compile(types)
            except (NumbaError, OSError):
                raise
            except Exception:  # a cut-off cache file can raise nearly anything
                self.compiled.recompile()  # this empties the cache's index
                self.compiled.compile(types)
        except OSError:  # the cache cannot be read or written after all
            if types not in self.compiled.signatures:
                self.compiled = self._dispatcher(cache=False)


def source_digest() -> int:
    """A hash of this package's source, which entry points close over.

    Numba's cache watches only an entry point's file, and would miss a change in a step.
    """
    files = sorted(Path(__file__).parent.rglob("*.py"))
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()
    return int.from_bytes(digest[:7])
