"""All that rests on numba's private members. `jit` does without this file if it fails to load.

Left to itself, numba optimises every function and turns it into machine code, and then does both
again inside each of its callers. That takes over half of the first run's wait. So a kernel is two
things here. Called from Python it is a *whole*. Called from another kernel it is a *part*, which is
only translated, and is optimised inside the whole. A whole keeps its parts to itself, so its
rounding never depends on what else a process has compiled or loaded.
"""

from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core import cgutils
from numba.core.caching import FunctionCache, IndexDataCacheFile, NullCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher
from numba.extending import intrinsic
from numba.np.linalg import call_xxgemm

_NEEDED = (
    JITCodeLibrary._optimize_final_module,
    JITCodeLibrary._get_module_for_linking,
    JITCodeLibrary._finalize_final_module,
    IndexDataCacheFile._load_index,
    FunctionCache.load_overload,
    CPUDispatcher._numba_type_,
)
_ENVIRONMENT = "_ZN08NumbaEnv"  # how the symbols of numba's environments start
_OURS = "_ZN9surrogate"  # and those of our kernels
_ALWAYS = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}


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


class _AsPart(_WithLibrary):
    library = _PartLibrary


class _AsSeparatePart(_WithLibrary):
    library = _SeparateLibrary


class _AsWhole(_WithLibrary):
    library = _WholeLibrary


class _Kernel(CPUDispatcher):
    """Python calls this one, and other kernels call its `part`."""

    part: Any = None

    @property
    def _numba_type_(self) -> Any:
        return numba.types.Dispatcher(self.part or self)

    def compile(self, signature: Any) -> Any:
        """NUMBA_DISABLE_JIT is for the user's own code: much of ours exists only when compiled."""
        with numba.core.compiler_lock.global_compiler_lock:
            was_disabled, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, False
            try:
                return super().compile(signature)
            finally:
                numba.config.DISABLE_JIT = was_disabled


def _or_else(step: Callable[..., Any], nothing: Callable[[], Any]) -> Callable[..., Any]:
    """A step of numba's cache, for which a damaged file or a full disk means compiling again."""

    def attempt(*arguments: Any) -> Any:
        try:
            return step(*arguments)
        except Exception:  # a file that was cut short can raise anything as it is unpickled
            return nothing()

    return attempt


def _cache(compiled: Any, fingerprint: str) -> None:
    compiled.enable_caching()
    # numba watches only the kernel's own file, yet merges in kernels and constants from others.
    index = compiled._cache._cache_file
    index._source_stamp = (index._source_stamp, fingerprint)
    index._load_index = _or_else(index._load_index, dict)
    for name in ("load_overload", "save_overload"):
        setattr(compiled._cache, name, _or_else(getattr(compiled._cache, name), lambda: None))


def part(function: Any, has_loop: bool, options: dict[str, Any]) -> Any:
    """A kernel that only other kernels call."""
    options = {"forceinline": False, "no_cpython_wrapper": True} | _ALWAYS | options
    # Merged into a caller's loops, a loop has too many pointers for the vectoriser.
    is_apart = has_loop and not options["forceinline"]
    return CPUDispatcher(function, {}, options, _AsSeparatePart if is_apart else _AsPart)


def whole(function: Any, has_loop: bool, options: dict[str, Any], fingerprint: str) -> Any:
    """A kernel whose cache on disk holds for as long as the fingerprint does."""
    compiled = _Kernel(function, {}, _ALWAYS | options | {"nogil": True}, _AsWhole)
    compiled.part = part(function, has_loop, options)
    try:
        _cache(compiled, fingerprint)
    except (RuntimeError, AttributeError):  # nowhere to write a cache, or no way to keep it fresh
        compiled._cache = NullCache()
    return compiled


def _multiply(_: Any, left: Any, right: Any, out: Any) -> Any:
    """np.dot(left, right, out) for contiguous matrices, with no check and no allocation."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        parts = []
        for kind, value in zip(signature.args, arguments, strict=True):
            array = context.make_array(kind)(context, builder, value)
            parts += [kind, cgutils.unpack_tuple(builder, array.shape), array.data]
        call_xxgemm(context, builder, *parts)
        return context.get_dummy_value()

    return numba.types.none(left, right, out), build


multiply: Any = intrinsic(_multiply)
