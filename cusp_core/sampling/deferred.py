"""Steps become machine code only as part of an entry point, which is optimised as a whole.

Numba optimises each function and makes machine code of it, with everything that it calls, and does
so again for each of its callers. Python never calls a compiled step, so that work can be left out.
"""

from typing import Any

import numba

# This leans on Numba's internals, and a slip in LLVM cannot be caught. Later releases compile as
# usual until they have been tried.
_NEWEST_TRIED = (0, 68)


def _relink(module: Any, old: str | None, new: str) -> None:
    for function in module.functions:
        if not function.is_declaration and old in (None, function.linkage.name):
            function.linkage = new


def pipeline(is_entry_point: bool) -> dict[str, Any]:
    """The options for Numba that defer machine code; none under a release not yet tried."""
    if numba.version_info.short > _NEWEST_TRIED:
        return {}
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler

    class Library(JITCodeLibrary):
        def _optimize_final_module(self) -> None:
            module = self._final_module
            if is_entry_point:
                # With private steps, LLVM drops the many arrays that each is handed and ignores.
                # "internal" would keep their names, and later code would call the altered ones.
                _relink(module, "linkonce_odr", "private")
                super()._optimize_final_module()
            else:
                self._shared_module = module.clone()  # what callers link to
                _relink(self._shared_module, "external", "linkonce_odr")
                _relink(module, None, "available_externally")  # no code is made of these

    class Pipeline(Compiler):
        def compile_extra(self, function: Any) -> Any:
            self.state.library = Library(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
            return super().compile_extra(function)

    return {"pipeline_class": Pipeline}
