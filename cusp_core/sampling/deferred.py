"""Steps become machine code only as part of an entry point, which is optimised as a whole.

Numba optimises each function and makes machine code of it, with everything that it calls, and does
so again for each of its callers. Python never calls a compiled step, so that work can be left out.
"""

from collections.abc import Callable
from typing import Any

import numba

# This leans on Numba's internals, and a slip in LLVM cannot be caught. Later releases compile as
# usual until they have been tried.
_NEWEST_TRIED = (0, 68)


def _relink(module: Any, old: str | None, new: str) -> None:
    for function in module.functions:
        if not function.is_declaration and old in (None, function.linkage.name):
            function.linkage = new


def as_step(library: Any) -> bool:
    library._shared_module = library._final_module.clone()  # what callers link to
    _relink(library._shared_module, "external", "linkonce_odr")
    _relink(library._final_module, None, "available_externally")  # no code is made of these
    return False


def as_entry_point(library: Any) -> bool:
    """With private steps, LLVM can drop the many arrays that each is handed and does not use."""
    _relink(library._final_module, "linkonce_odr", "internal")
    return True


def pipeline(prepare: Callable[[Any], bool]) -> dict[str, Any]:
    """Options for Numba. `prepare` gets the linked code, and says whether to optimise it."""
    if numba.version_info.short > _NEWEST_TRIED:
        return {}
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler

    class Library(JITCodeLibrary):
        def _optimize_final_module(self) -> None:
            if prepare(self):
                super()._optimize_final_module()

    class Pipeline(Compiler):
        def compile_extra(self, function: Any) -> Any:
            self.state.library = Library(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
            return super().compile_extra(function)

    return {"pipeline_class": Pipeline}
