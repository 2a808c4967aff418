"""A numba extension type that passes a named tuple between compiled functions as one pointer.

numba passes a tuple by value, at seven words for each array, and our tuples hold dozens of arrays.
Without this type, compiling the evaluator and the search takes 111 CPU seconds in place of 27, and
`ga` runs about three times as long (numba 0.68). It is built on `numba.extending`.
"""

from __future__ import annotations

import hashlib
from typing import Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)

Bundle = TypeVar("Bundle")


def by_reference(bundle: Bundle) -> Bundle:
    """In a kernel, a stand-in for a named tuple that is valid until the kernel returns."""
    return bundle


class TupleReference(types.Type):  # type: ignore[misc]
    """Points at a named tuple, and has its attributes. Those that are named tuples point too."""

    def __init__(self, bundle: Any) -> None:
        self.bundle = bundle
        super().__init__(f"TupleReference({bundle})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """A short name for symbols, where the full one would take kilobytes."""
        return "Reference" + hashlib.sha256(self.name.encode()).hexdigest()[:16], ()


@register_model(TupleReference)
class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: TupleReference) -> None:
        pointer = manager.lookup(reference.bundle).get_value_type().as_pointer()
        super().__init__(manager, reference, pointer)


@infer_getattr
class _ReferenceAttributes(AttributeTemplate):  # type: ignore[misc]
    key = TupleReference

    def generic_resolve(self, reference: TupleReference, name: str) -> Any:
        if name not in reference.bundle.fields:
            return None
        member = reference.bundle[reference.bundle.fields.index(name)]
        return TupleReference(member) if isinstance(member, types.BaseNamedTuple) else member


def _load_attribute(context: Any, builder: Any, reference: Any, value: Any, name: str) -> Any:
    position = reference.bundle.fields.index(name)
    pointer = cgutils.gep_inbounds(builder, value, 0, position)
    nested = isinstance(reference.bundle[position], types.BaseNamedTuple)
    return pointer if nested else builder.load(pointer)


def _store_on_stack(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return cgutils.alloca_once_value(builder, arguments[0])


lower_getattr_generic(TupleReference)(_load_attribute)
type_callable(by_reference)(lambda context: lambda bundle: TupleReference(bundle))
lower_builtin(by_reference, types.BaseNamedTuple)(_store_on_stack)
