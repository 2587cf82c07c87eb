"""How steps and sweeps are compiled."""

import hashlib
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.errors import NumbaError
from numba.extending import overload, register_jitable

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


def inlined_step(function: Function) -> Function:
    """A step with one caller and large callees, which Numba would otherwise optimise once more."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def compiled_as(compiled: Callable[..., Any]) -> Callable[[Function], Function]:
    """Compiled code calls `compiled`; plain Python runs the decorated function."""

    def register(function: Function) -> Function:
        overload(function, jit_options=cast(Any, _OPTIONS), strict=False)(lambda *types: compiled)
        return function

    return register


@cache
def _source_digest() -> str:
    files = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]


class EntryPoint:
    """A function that Python calls: compiled, free of the GIL and, where it can be, cached."""

    def __init__(self, function: Callable[..., Any]) -> None:
        # Numba's cache goes by this name. It watches one file, and would miss a change in a step.
        function.__qualname__ += f"_{_source_digest()}"
        self._function, self._lock = function, threading.Lock()
        try:
            self.compiled = self._dispatcher(cache=True)
        except RuntimeError:  # no folder can be written to
            self.compiled = self._dispatcher(cache=False)

    def _dispatcher(self, cache: bool) -> Any:
        return numba.njit(nogil=True, cache=cache, **_OPTIONS)(self._function)

    def __call__(self, *arguments: Any) -> Any:
        if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            with np.errstate(all="ignore"):
                return self.compiled(*arguments)
        if not self.compiled.overloads:  # not `signatures`, which hashes every type at each call
            return self.without_checks(*arguments)(*arguments)
        return self.compiled(*arguments)

    def without_checks(self, *arguments: Any) -> Callable[..., Any]:
        """The machine code for arguments like these. Checking their types can cost a sweep."""
        if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            return self
        types = tuple(map(numba.typeof, arguments))
        if types not in self.compiled.overloads:
            with self._lock:
                self._compile(types)
        return self.compiled.get_overload(types)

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
                self.compiled.compile(types)
