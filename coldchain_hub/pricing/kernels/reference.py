"""Passing a tuple of arrays between compiled functions as one pointer.

numba passes a tuple by value, at seven words for each array. With forty arrays that makes calls
slow, and compiling several times slower.
"""

from __future__ import annotations

from typing import Any, TypeVar

from numba import config, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

Bundle = TypeVar("Bundle")


class Reference(types.Type):  # type: ignore[misc]
    """Points at a named tuple, and has its attributes."""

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
        return reference.bundle[reference.bundle.fields.index(name)]


def _load_attribute(context: Any, builder: Any, reference: Reference, value: Any, name: str) -> Any:
    return builder.load(
        cgutils.gep_inbounds(builder, value, 0, reference.bundle.fields.index(name))
    )


lower_getattr_generic(Reference)(_load_attribute)


def _by_reference(typing_context: Any, bundle: Any) -> Any:
    def store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return Reference(bundle)(bundle), store


def by_reference(bundle: Bundle) -> Bundle:
    """In a kernel, a stand-in for the tuple that is valid until the kernel returns."""
    return bundle


if not config.DISABLE_JIT:
    globals()["by_reference"] = intrinsic(_by_reference)
