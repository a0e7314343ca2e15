"""The arrays that a policy may write to. Each index is checked, in whatever function the policy uses them."""

import operator
from typing import Any

from numba import types
from numba.core import boxing, cgutils
from numba.extending import box, intrinsic, lower_builtin, models, register_model

_intrinsic: Any = intrinsic


class OutOfBounds(IndexError):
    """Its argument is what the policy indexed: memory, farm_memory, replace, turbine, part, stage or resource."""


class CheckedArray(types.Array):
    """An ordinary array to numba, but for its indexing. Its slices and views are checked too."""

    def __init__(self, array: Any, label: str) -> None:
        self.plain, self.label = array, label
        super().__init__(array.dtype, array.ndim, array.layout, not array.mutable, f"{label} {array}", array.aligned)

    def copy(self, *arguments: Any, **keywords: Any) -> Any:
        return CheckedArray(self.plain.copy(*arguments, **keywords), self.label)

    @property
    def key(self) -> Any:
        return self.plain, self.label

    @property
    def mangling_args(self) -> Any:
        return "CheckedArray", [self.plain, self.label]


register_model(CheckedArray)(models.ArrayModel)
box(CheckedArray)(boxing.box_array)


@_intrinsic(prefer_literal=True)
def checked(_: Any, array: Any, label: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if context.enable_nrt:
            context.nrt.incref(builder, array, arguments[0])
        return arguments[0]

    return CheckedArray(array, label.literal_value)(array, label), generate


def _check_then(operation: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, index = signature.args[:2]
        indices = [(index, arguments[1])]
        if isinstance(index, types.BaseTuple):
            indices = list(zip(signature.args[1], cgutils.unpack_tuple(builder, arguments[1]), strict=True))
        sizes = cgutils.unpack_tuple(builder, context.make_array(array)(context, builder, arguments[0]).shape)
        for (kind, value), size in zip(indices, sizes, strict=False):
            if isinstance(kind, types.Integer):
                place = context.cast(builder, value, kind, types.intp)
                beyond = builder.icmp_unsigned(">=", builder.add(place, size), builder.add(size, size))
                with cgutils.if_unlikely(builder, beyond):
                    context.call_conv.return_user_exc(builder, OutOfBounds, (array.label,))
            elif not isinstance(kind, types.SliceType):  # numba's own check covers an array of indices
                context = context.subtarget(enable_boundscheck=True)
                break
        plain = signature.replace(args=(array.plain, *signature.args[1:]))
        return context.get_function(operation, plain)(builder, arguments)

    return generate


for _index in (types.Integer, types.BaseTuple, types.Array):
    lower_builtin(operator.getitem, CheckedArray, _index)(_check_then(operator.getitem))
    lower_builtin(operator.setitem, CheckedArray, _index, types.Any)(_check_then(operator.setitem))
