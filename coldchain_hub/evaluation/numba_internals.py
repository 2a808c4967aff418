"""The one file that overrides numba's private classes, to compile and load kernels sooner.

- numba optimises every function together with all its callees and turns it into machine code, so
  the deepest functions are processed many times over. Here that is left to the kernel, which links
  each fragment in once.
- It runs two dozen passes over each function, of which our code needs eleven.
- It sets up its whole compiler before it loads a cached kernel.

No documented option has these effects. They change no result, and `compiling.py` imports this file
only on the releases of numba in `CHECKED_RELEASES`. Add a release there once tests/evaluation
passes with it added.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
from numba.core import typed_passes, untyped_passes
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import PassManager
from numba.core.runtime import rtsys

# Of numba's passes, those that code without closures, `with` or array expressions needs.
_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.IRLegalization,
    typed_passes.AnnotateTypes,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    """LLVM code that is optimised once, as a whole."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _FragmentLibrary(JITCodeLibrary):  # type: ignore[misc]
    """LLVM code that is only ever linked into its callers."""

    _shared_module: Any

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        passes, builder = self._codegen._function_pass_manager()
        for function in module.functions:
            if not function.is_declaration:  # numba builds a new pipeline for each of those too
                passes.run(function, builder)

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """This fragment with all that it calls, each linked in once."""
        if self._shared_module is None:
            libraries = [self]
            for library in libraries:
                if isinstance(library, _FragmentLibrary):
                    called = dict.fromkeys(library._linking_libraries)
                    libraries += [each for each in called if each not in libraries]
            module = self._final_module.clone()
            # The linker takes from numba's own libraries only what is called by then.
            others = [each for each in libraries if not isinstance(each, _FragmentLibrary)]
            for library in libraries[1:]:
                if library not in others:
                    module.link_in(library._final_module, preserve=True)
            for library in others:
                module.link_in(library._get_module_for_linking(), preserve=True)
            for function in module.functions:
                if not function.is_declaration and function.linkage == llvm.Linkage.external:
                    function.linkage = "linkonce_odr"
            self._shared_module = module
        return self._shared_module

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> _FragmentLibrary:
        """numba asks for this in order to call `set_env`."""
        return self

    def set_env(self, name: str, environment: Any) -> None:
        """There is no machine code to tell about its Python environment."""


class _QuickCache(FunctionCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba would first import and register all that it can compile, which is not needed."""
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def load_quickly(dispatcher: Any) -> None:
    """Have a cached kernel load without numba's compiler being set up."""
    dispatcher._cache.__class__ = _QuickCache


class KernelCompiler(Compiler):  # type: ignore[misc]
    """numba's pipeline, cut down to `_PASSES`."""

    library_class: Any = _KernelLibrary

    def define_pipelines(self) -> list[Any]:
        pipeline = PassManager("nopython")
        for each in _PASSES:
            pipeline.add_pass(each)
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), function.__name__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class FragmentCompiler(KernelCompiler):
    """The same, writing into a `_FragmentLibrary`."""

    library_class = _FragmentLibrary
