"""A block of numbers that compiled code works on at once, with the processor's vector instructions.

Arithmetic applies to each number, and a single number stands for a block of its copies. The compiler finds some of
these instructions in a plain loop too, but that code takes twice as long.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

BLOCK = 32

_intrinsic: Any = intrinsic
_INDEX = ir.IntType(32)


class Block(types.Type):
    """Of `uint32` or of `float32`."""

    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"Block({element})")


@register_model(Block)
class _BlockModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Block) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.element).get_value_type(), BLOCK))


def _places(places: Any) -> Any:
    return ir.Constant(ir.VectorType(_INDEX, len(places)), list(places))


def _as_block(context: Any, builder: Any, value: Any, kind: Any, block: Block) -> Any:
    if isinstance(kind, Block):
        return value
    empty = context.get_value_type(block)(ir.Undefined)
    one = builder.insert_element(empty, context.cast(builder, value, kind, block.element), _INDEX(0))
    return builder.shuffle_vector(one, empty, _places([0] * BLOCK))


def _define(operation: Any, on_integers: str, on_floats: str) -> None:
    @type_callable(operation)
    def result_type(_: Any) -> Callable[..., Any]:
        return lambda first, second: next((kind for kind in (first, second) if isinstance(kind, Block)), None)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        block = signature.return_type
        values = [_as_block(context, builder, *pair, block) for pair in zip(arguments, signature.args, strict=True)]
        return getattr(builder, on_floats if block.element == types.float32 else on_integers)(*values)

    for kinds in ((Block, Block), (Block, types.Number), (types.Number, Block)):
        lower_builtin(operation, *kinds)(generate)


_define(operator.add, "add", "fadd")
_define(operator.sub, "sub", "fsub")
_define(operator.mul, "mul", "fmul")
_define(operator.truediv, "", "fdiv")
_define(operator.xor, "xor", "")
_define(operator.rshift, "lshr", "")


@_intrinsic
def counting(_: Any, element: Any) -> Any:
    """0, 1, 2 and so on, as `np.uint32` or `np.float32`."""
    block = Block(element.instance_type)
    return block(element), lambda context, *_: ir.Constant(context.get_value_type(block), list(range(BLOCK)))


@_intrinsic
def smallest(_: Any, block: Any) -> Any:
    """Of a block of integers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = arguments[0]
        while (half := values.type.count // 2) > 0:
            low, high = (builder.shuffle_vector(values, values, _places(range(at, at + half))) for at in (0, half))
            values = builder.select(builder.icmp_unsigned("<", low, high), low, high)
        return builder.extract_element(values, _INDEX(0))

    return block.element(block), generate


@_intrinsic
def bits_above(_: Any, block: Any, limit: Any) -> Any:
    """An integer whose bit k is set if the block's k-th float is above the limit."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        above = builder.fcmp_ordered(">", arguments[0], _as_block(context, builder, arguments[1], limit, block))
        return builder.zext(builder.bitcast(above, ir.IntType(BLOCK)), ir.IntType(64))

    return types.int64(block, limit), generate


@_intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """The place of the lowest bit that is set; 64 if none is."""
    return types.int64(types.int64), lambda context, builder, _, arguments: builder.cttz(arguments[0], ir.IntType(1)(0))


# These take a single number too, so that one formula serves both.


def _bound(comparison: str) -> Any:
    @_intrinsic
    def bounded(_: Any, value: Any, bound: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            own, other = arguments
            if isinstance(value, Block):
                other = _as_block(context, builder, other, value.element, value)
            return builder.select(builder.fcmp_ordered(comparison, own, other), own, other)

        return value(value, value.element if isinstance(value, Block) else value), generate

    return bounded


# Neither branches, and each turns NaN into the bound.
at_least, at_most = _bound(">"), _bound("<")


@_intrinsic
def look_up(_: Any, table: Any, place: Any) -> Any:
    """`table[int(place)]`. The place must lie within the table."""
    is_block = isinstance(place, Block)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data, index = context.make_array(table)(context, builder, arguments[0]).data, arguments[1]
        if isinstance(place.element if is_block else place, types.Float):
            index = builder.fptosi(index, ir.VectorType(_INDEX, BLOCK) if is_block else _INDEX)
        if not is_block:
            return builder.load(builder.gep(data, [builder.zext(index, ir.IntType(64))]))
        values = context.get_value_type(signature.return_type)(ir.Undefined)
        for lane in map(_INDEX, range(BLOCK)):
            own = builder.zext(builder.extract_element(index, lane), ir.IntType(64))
            values = builder.insert_element(values, builder.load(builder.gep(data, [own])), lane)
        return values

    return (Block(table.dtype) if is_block else table.dtype)(table, place), generate
