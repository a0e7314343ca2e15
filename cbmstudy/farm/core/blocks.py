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
        if block.element == types.float32:
            return getattr(builder, on_floats)(*values, flags=["contract"])  # a product and a sum may be one step
        return getattr(builder, on_integers)(*values)

    for kinds in ((Block, Block), (Block, types.Number), (types.Number, Block)):
        lower_builtin(operation, *kinds)(generate)


_define(operator.add, "add", "fadd")
_define(operator.sub, "sub", "fsub")
_define(operator.mul, "mul", "fmul")
_define(operator.truediv, "", "fdiv")
_define(operator.xor, "xor", "")
_define(operator.and_, "and_", "")
_define(operator.lshift, "shl", "")
_define(operator.rshift, "lshr", "")


@_intrinsic
def counting(_: Any, element: Any) -> Any:
    """0, 1, 2 and so on, as `np.uint32` or `np.float32`."""
    block = Block(element.instance_type)
    return block(element), lambda context, *_: ir.Constant(context.get_value_type(block), list(range(BLOCK)))


@_intrinsic
def number_at(_: Any, block: Any, place: Any) -> Any:
    return block.element(block, types.int64), lambda context, builder, _, own: builder.extract_element(*own)


# A float's bits, read as an integer, are its logarithm to base 2 joined by straight lines between the powers of 2.
_FLOATS, _INTEGERS = ir.VectorType(ir.FloatType(), BLOCK), ir.VectorType(_INDEX, BLOCK)
BITS_PER_DOUBLING, BITS_OF_ONE = 2.0**23, 127 * 2.0**23


@_intrinsic
def float_bits(_: Any, block: Any) -> Any:
    """For integers below 2 ** 24: the bits of each as a float, which are never above its scaled logarithm."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.sitofp(builder.bitcast(builder.sitofp(arguments[0], _FLOATS), _INTEGERS), _FLOATS)

    return Block(types.float32)(block), generate


@_intrinsic
def with_bits(_: Any, block: Any) -> Any:
    """The floats that have these bits, which are never below the powers of 2 with these scaled logarithms."""
    return block(block), lambda context, builder, _, own: builder.bitcast(builder.fptosi(own[0], _INTEGERS), _FLOATS)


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


@_intrinsic
def pick(_: Any, condition: Any, first: Any, second: Any) -> Any:
    """`first if condition else second` for integers, without a branch that the processor would often guess wrongly."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        chosen = builder.select(*arguments)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return types.int64(types.boolean, types.int64, types.int64), generate


# These take a single number too, so that one formula serves both.


def _bound(comparison: str) -> Any:
    @_intrinsic
    def bounded(_: Any, value: Any, bound: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            own, other = arguments
            if isinstance(value, Block):
                other = _as_block(context, builder, other, bound, value)
            is_float = getattr(value, "element", value) in types.real_domain
            compare = builder.fcmp_ordered if is_float else builder.icmp_unsigned
            return builder.select(compare(comparison, own, other), own, other)

        return value(value, bound if isinstance(value, Block) else value), generate

    return bounded


# Neither branches, and each turns NaN into the bound.
at_least, at_most = _bound(">"), _bound("<")
