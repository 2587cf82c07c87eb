"""Steps that become machine code only as part of an entry point.

Numba optimises each function and makes machine code of it, with everything that it calls, and does
so again for each of its callers. Python never calls a compiled step, so that work can be left out.
"""

from typing import Any

import numba

# This leans on Numba's internals, and a slip in LLVM cannot be caught. Later releases compile as
# usual until they have been tried.
_NEWEST_TRIED = (0, 68)


def step_options() -> dict[str, Any]:
    if numba.version_info.short > _NEWEST_TRIED:
        return {}
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler

    class Library(JITCodeLibrary):
        def _optimize_final_module(self) -> None:
            self._shared_module = self._final_module.clone()  # what callers link to
            for function in self._shared_module.functions:
                if not function.is_declaration and function.linkage.name == "external":
                    function.linkage = "linkonce_odr"
            for function in self._final_module.functions:
                if not function.is_declaration:
                    function.linkage = "available_externally"  # no code is made of these

    class Pipeline(Compiler):
        def compile_extra(self, function: Any) -> Any:
            self.state.library = Library(self.state.targetctx.codegen(), function.__qualname__)
            return super().compile_extra(function)

    return {"pipeline_class": Pipeline}
