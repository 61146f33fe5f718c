"""Optimising each kernel once, together with all that it calls.

Left to itself, numba optimises every function and turns it into machine code, and then does both
again inside each of its callers. That took over half of the first run's wait. So a kernel is two
things here. Called from Python it is a *whole*. Called from another kernel it is a *part*, which is
only translated, and is optimised inside the whole. A whole keeps its parts to itself, so its
rounding never depends on what else a process has compiled or loaded.

This rests on private members of numba, which a test watches.
"""

from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_NEEDED = ("_optimize_final_module", "_get_module_for_linking", "_finalize_final_module")
IS_POSSIBLE = all(hasattr(JITCodeLibrary, name) for name in _NEEDED)
_ENVIRONMENT, _OURS = "_ZN08NumbaEnv", "_ZN9surrogate"  # how their symbols start


class _PartLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Keep the code for callers to link, and leave numba only the globals that it will set."""
        code: Any = self._final_module  # type: ignore[has-type]
        for function in code.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.external:
                function.linkage = "linkonce_odr"
        kept = [str(each) for each in code.global_variables if each.name.startswith(_ENVIRONMENT)]
        self._shared_module = code
        self._final_module = llvm.parse_assembly("\n".join(kept))
        self._final_module.triple, self._final_module.data_layout = code.triple, code.data_layout


class _SeparateLibrary(_PartLibrary):
    def add_ir_module(self, ir_module: Any) -> None:
        for function in ir_module.functions:
            if function.name.startswith(_OURS) and not function.is_declaration:
                function.attributes.add("noinline")
        super().add_ir_module(ir_module)


class _WholeLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.name.startswith(_OURS) and function.linkage.name == "linkonce_odr":
                function.linkage = "internal"
        super()._optimize_final_module()


class _WithLibrary(Compiler):
    library: Any

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = self.library(self.state.targetctx.codegen(), self.library.__name__)
        self.state.library.enable_object_caching()


class AsPart(_WithLibrary):
    library = _PartLibrary


class AsSeparatePart(_WithLibrary):
    library = _SeparateLibrary


class AsWhole(_WithLibrary):
    library = _WholeLibrary
