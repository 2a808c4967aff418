"""Everything that reaches past numba's documented interface.

None of it changes a result. It shortens the first run's compiling, makes calls between compiled
functions cheap, and survives a damaged cache. tests/evaluation/test_numba_internals.py tests
each piece, which says what broke. pyproject.toml caps numba at the release that passes them.
"""

from __future__ import annotations

import contextlib
import gc
import hashlib
import pickle
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba import types
from numba.core import cgutils, event
from numba.core.caching import IndexDataCacheFile
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

Bundle = TypeVar("Bundle")

# LLVM's levels. The light one compiles far sooner, and only vector arithmetic gains from more.
LIGHT_OPTIMISATION, FULL_OPTIMISATION = 1, 3
# Kernels allocate nothing, so they can do without reference counts (`_nrt`), which would otherwise
# cost more than pricing a lane.
_OPTIONS = {"nopython": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def entry_point(function: Callable[..., Any], cache: Path | None) -> Any:
    """A compiled function that Python calls, and that releases the GIL."""
    dispatcher = _Dispatcher(function, targetoptions={**_OPTIONS, "nogil": True})
    if cache is not None:
        with _configured("CACHE_DIR", str(cache)):
            dispatcher.enable_caching()
        dispatcher._cache._cache_file.__class__ = _CheckedFiles
    return dispatcher


def fragment(function: Callable[..., Any], *, inline: bool) -> Any:
    """A compiled function that only compiled code calls."""
    options = {**_OPTIONS, "no_cpython_wrapper": True, "forceinline": inline}
    return _Dispatcher(function, targetoptions=options, pipeline_class=_FragmentCompiler)


def vector_fragment(function: Callable[..., Any]) -> Any:
    """Like an inlined `fragment`, but fully optimised and free to reorder its sums."""
    options = {**_OPTIONS, "no_cpython_wrapper": True, "forceinline": True}
    return _Dispatcher(function, targetoptions={**options, "fastmath": {"reassoc"}})


def before_compiling(listener: Callable[[], None]) -> None:
    """Have `listener` called whenever one of our functions is not in the cache."""

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, compilation: Any) -> None:
            if isinstance(compilation.data["dispatcher"], _Dispatcher):
                listener()

        def on_end(self, compilation: Any) -> None:
            pass

    event.register("numba:compile", Listener())


@contextlib.contextmanager
def _configured(name: str, value: Any) -> Iterator[None]:
    usual = getattr(numba.config, name)
    setattr(numba.config, name, type(usual)(value))
    try:
        yield
    finally:
        setattr(numba.config, name, usual)


@contextlib.contextmanager
def _garbage_left() -> Iterator[None]:
    """The compiler makes millions of objects, which the collector would walk again and again."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """A kernel's cache, in which whatever is damaged counts as missing."""

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # a broken pickle may raise anything
            return {}

    def _save_data(self, name: str, data: Any) -> None:
        content = self._dump(data)
        with self._open_for_write(self._data_path(name)) as file:
            file.write(hashlib.sha256(content).digest() + content)

    def _load_data(self, name: str) -> Any:
        """Damaged machine code would crash the process, so it has a checksum."""
        saved, size = Path(self._data_path(name)).read_bytes(), hashlib.sha256().digest_size
        is_whole = hashlib.sha256(saved[size:]).digest() == saved[:size]
        return pickle.loads(saved[size:]) if is_whole else None

    def save(self, key: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # on a full disk, it is compiled again next time
            super().save(key, data)


class _Dispatcher(CPUDispatcher):  # type: ignore[misc]
    """numba's dispatcher, with one signature for a function and no copies of large ones."""

    def compile(self, signature: Any) -> Any:
        level = FULL_OPTIMISATION if "fastmath" in self.targetoptions else LIGHT_OPTIMISATION
        with global_compiler_lock, _configured("OPT", level), _garbage_left():
            return super().compile(signature)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        # numba would compile a function again for each constant, and each width of integer.
        plain = (types.unliteral(kind) for kind in args)
        wide = [numba.int64 if isinstance(kind, types.Integer) else kind for kind in plain]
        return super().get_call_template(tuple(wide), kws)

    def add_overload(self, compiled: Any) -> None:
        if self.targetoptions.get("forceinline") is False:
            function = compiled.library.get_function(compiled.fndesc.mangled_name)
            function.add_function_attribute("noinline")
        super().add_overload(compiled)


class _FragmentLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked into its callers.

    numba turns every function into machine code, with all its callees, and so repeats the deepest
    ones many times over. A fragment leaves that to the entry point, which does it once.
    """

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


class _FragmentCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _FragmentLibrary(self.state.targetctx.codegen(), function.__name__)
        return super().compile_extra(function)


class Reference(types.Type):  # type: ignore[misc]
    """Points at a named tuple, and has its attributes. Those that are named tuples point too.

    numba passes a tuple by value, at seven words for each array. With dozens of arrays that makes
    calls slow, and compiling several times slower.
    """

    def __init__(self, bundle: Any) -> None:
        self.bundle = bundle
        super().__init__(f"Reference({bundle})")

    @property
    def mangling_args(self) -> tuple[str, tuple[int]]:
        # The full name would put kilobytes into the symbol of every function.
        return self.bundle.instance_class.__name__, (self._code,)


@register_model(Reference)
class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: Reference) -> None:
        pointer = manager.lookup(reference.bundle).get_value_type().as_pointer()
        super().__init__(manager, reference, pointer)


@infer_getattr
class _ReferenceAttributes(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        if name not in reference.bundle.fields:
            return None
        member = reference.bundle[reference.bundle.fields.index(name)]
        return Reference(member) if isinstance(member, types.BaseNamedTuple) else member


def _load_attribute(context: Any, builder: Any, reference: Reference, value: Any, name: str) -> Any:
    position = reference.bundle.fields.index(name)
    pointer = cgutils.gep_inbounds(builder, value, 0, position)
    nested = isinstance(reference.bundle[position], types.BaseNamedTuple)
    return pointer if nested else builder.load(pointer)


lower_getattr_generic(Reference)(_load_attribute)


def _by_reference(typing_context: Any, bundle: Any) -> Any:
    def store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return Reference(bundle)(bundle), store


def by_reference(bundle: Bundle) -> Bundle:
    """In a kernel, a stand-in for a named tuple that is valid until the kernel returns."""
    return bundle


if not numba.config.DISABLE_JIT:
    globals()["by_reference"] = intrinsic(_by_reference)
