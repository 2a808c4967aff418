"""The one override of numba's private classes: a fragment gets no machine code of its own.

numba optimises every function together with all its callees and turns it into machine code, so the
deepest functions are processed many times over. Here that is left to the kernel, which does it
once. No documented option has this effect.

It stays because compiling the evaluator and the search takes 72 CPU seconds without it, and 27 with
it (numba 0.68). It changes no result, and `compiling.py` imports it only on the releases of numba
in `CHECKED_RELEASES`. Add a release there once tests/evaluation passes with it added.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _FragmentLibrary(JITCodeLibrary):  # type: ignore[misc]
    """LLVM code that is only ever linked into its callers."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        passes, builder = self._codegen._function_pass_manager()
        for function in module.functions:
            if not function.is_declaration:  # numba builds a new pipeline for each of those too
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> _FragmentLibrary:
        """numba asks for this in order to call `set_env`."""
        return self

    def set_env(self, name: str, environment: Any) -> None:
        """There is no machine code to tell about its Python environment."""


class FragmentCompiler(Compiler):  # type: ignore[misc]
    """numba's default pipeline, writing into a `_FragmentLibrary`."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _FragmentLibrary(self.state.targetctx.codegen(), function.__name__)
        return super().compile_extra(function)
