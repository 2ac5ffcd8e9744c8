"""The part of numba's compiler that kernels need, which takes a third less time than the whole."""

from typing import Any

from numba import types
from numba.core import cgutils, compiler, compiler_machinery, lowering, typed_passes

# For generators, `with`, array expressions, literals, and the counting of references.
_NEEDLESS = {
    *("with_lifting", "inline_inlinables", "find_literally"),
    *("literal_unroll", "LiteralPropagation", "inline_overloads", "nopython_rewrites"),
    *("ir_legalization", "dump_parfor_diagnostics"),
}
_FOR_CLOSURES = {"inline_closure_likes", "make_function_op_code_to_jit_function"}


def pipeline_for(state: Any) -> Any:
    has_closures = any(hasattr(own, "co_code") for own in state.func_id.code.co_consts)
    needless = _NEEDLESS if has_closures else _NEEDLESS | _FOR_CLOSURES
    pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(state)
    pipeline.passes = [
        (_Lowering if step is typed_passes.NativeLowering else step, description)
        for step, description in pipeline.passes
        if step.name() not in needless
    ]
    return pipeline


class _Lower(lowering.Lower):
    """numba copies a whole array to the stack to reach one entry, and LLVM has to undo that."""

    def lower_getitem(self, kind: Any, expression: Any, array: Any, key: Any, call: Any) -> Any:
        if (entry := self._entry(array, key)) is None:
            return super().lower_getitem(kind, expression, array, key, call)
        held = self.typeof(array.name).dtype
        value = self.context.unpack_value(self.builder, held, entry)
        return self.context.cast(self.builder, value, held, kind)

    def lower_setitem(self, array: Any, key: Any, value: Any, call: Any) -> Any:
        if (entry := self._entry(array, key)) is None:
            return super().lower_setitem(array, key, value, call)
        held = self.typeof(array.name).dtype
        return self.context.pack_value(self.builder, held, self._cast_var(value, held), entry)

    def _entry(self, array: Any, key: Any) -> Any:
        """Its address. None unless a whole number is given for each axis of a plain array."""
        kind, key_kind, builder = self.typeof(array.name), self.typeof(key.name), self.builder
        is_tuple = isinstance(key_kind, types.BaseTuple)
        kinds = list(key_kind) if is_tuple else [key_kind]
        is_plain = type(kind) is types.Array and kind.layout == "C" and kind.aligned
        is_entry = is_plain and 0 < kind.ndim == len(kinds) and not self.context.enable_boundscheck
        if not (is_entry and all(isinstance(own, types.Integer) for own in kinds)):
            return None
        whole, given, offset = self.loadvar(array.name), self.loadvar(key.name), None
        field = self.context.data_model_manager[kind].get_field_position
        for axis, index in enumerate(cgutils.unpack_tuple(builder, given) if is_tuple else [given]):
            index = self.context.cast(builder, index, kinds[axis], types.intp)
            length = builder.extract_value(whole, (field("shape"), axis))
            if kinds[axis].signed:
                is_negative = builder.icmp_signed("<", index, index.type(0))
                index = builder.select(is_negative, builder.add(index, length), index)
            offset = builder.add(builder.mul(offset, length), index) if axis else index
        return builder.gep(builder.extract_value(whole, field("data")), [offset])


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name = "toptw_lowering"
    lowering_class = _Lower
