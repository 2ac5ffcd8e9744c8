"""Named tuples that kernels pass by reference.

numba hands a tuple from function to function as all its parts, some nine for each array. With
tuples of tuples that is most of the code to compile. A bundle is one pointer instead, to memory
that never changes while the kernel runs.
"""

import hashlib
from functools import cache
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing import templates

T = TypeVar("T", bound=type)

_ARRAY_TYPES: dict[tuple[Any, ...], Any] = {}


class _BundleType(types.Type):
    def __init__(self, name: str, members: dict[str, Any]) -> None:
        self.members = members
        # The name goes into each symbol, which must stay short.
        digest = hashlib.sha256(repr(members).encode()).hexdigest()[:12]
        super().__init__(f"{name}_{digest}")


def bundle(named_tuple: T) -> T:
    """Kernels can read the fields of such a tuple by name, but not make, unpack or return one."""

    @extending.typeof_impl.register(named_tuple)
    def typeof(value: Any, context: Any) -> _BundleType:
        kinds = tuple(_type_of(own, context) for own in value)
        return _bundle_type(named_tuple, kinds)

    return named_tuple


@cache
def _bundle_type(named_tuple: Any, kinds: tuple[Any, ...]) -> _BundleType:
    return _BundleType(named_tuple.__name__, dict(zip(named_tuple._fields, kinds, strict=True)))


def _type_of(member: Any, context: Any) -> Any:
    """numba asks at every call if a bundle holds an object, and is slow to describe records."""
    if type(member) is not np.ndarray:
        return extending.typeof_impl(member, context)
    key = member.dtype, member.ndim, member.flags.num
    if key not in _ARRAY_TYPES:
        _ARRAY_TYPES[key] = extending.typeof_impl(member, context)
    return _ARRAY_TYPES[key]


@extending.register_model(_BundleType)
class _BundleModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, bundle_type: _BundleType) -> None:
        members = [manager[member].get_value_type() for member in bundle_type.members.values()]
        super().__init__(manager, bundle_type, ir.LiteralStructType(members).as_pointer())


@extending.unbox(_BundleType)
def _unbox(bundle_type: _BundleType, value: Any, context: Any) -> Any:
    builder, has_failed = context.builder, cgutils.false_bit
    place = cgutils.alloca_once(builder, context.context.get_value_type(bundle_type).pointee)
    for at, member in enumerate(bundle_type.members.values()):
        native = context.unbox(member, context.pyapi.tuple_getitem(value, at))
        builder.store(native.value, cgutils.gep_inbounds(builder, place, 0, at))
        has_failed = builder.or_(has_failed, native.is_error)
    return extending.NativeValue(place, is_error=has_failed)


@templates.infer_getattr
class _Members(templates.AttributeTemplate):
    key = _BundleType

    def generic_resolve(self, bundle_type: _BundleType, name: str) -> Any:
        return bundle_type.members.get(name)


@extending.lower_getattr_generic(_BundleType)
def _member(context: Any, builder: Any, bundle_type: _BundleType, place: Any, name: str) -> Any:
    at = list(bundle_type.members).index(name)
    return _load_constant(builder, cgutils.gep_inbounds(builder, place, 0, at))


def _load_constant(builder: Any, place: Any) -> Any:
    """Part by part, since LLVM forgets that a load is constant when it splits one."""
    whole = place.type.pointee
    if not isinstance(whole, ir.Aggregate):
        value = builder.load(place)
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value
    value = whole(ir.Undefined)
    for at in range(len(whole.elements)):
        part = _load_constant(builder, cgutils.gep_inbounds(builder, place, 0, at))
        value = builder.insert_value(value, part, at)
    return value
