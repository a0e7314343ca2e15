"""numba types that pass the whole simulation as one pointer, and the call of a policy by its address.

By value, its thirty arrays would cost more at each call than the call's work. By address, the engine is compiled and
cached once, whatever the policy.
"""

import operator
from pathlib import Path
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_builtin, lower_getattr_generic, models, register_model

from cbmstudy.farm.core.state import PART, TALLY, TURBINE, Rules
from cbmstudy.farm.engine import state
from cbmstudy.farm.jit import code_version

_intrinsic: Any = intrinsic  # its first argument is numba's own, which a type checker cannot know
_CACHE_LINE = 64  # bytes


def blank_simulation() -> state.Simulation:
    """Every field with its type, and nothing in it."""

    def empty(kind: Any, dimensions: int = 1) -> np.ndarray:
        return np.zeros((0,) * dimensions, kind)

    parameters, tally = empty(float), np.zeros(1, TALLY)
    parameters.flags.writeable = False
    return state.Simulation(
        run=np.zeros(1, state.RUN)[0],
        tally=tally[0],
        open_tally=tally,
        rules=Rules(0.0, 0.0, 0.0, 0.0, 0.0, False, False),
        parts=empty(PART, 2),
        turbines=empty(TURBINE),
        part_counts=empty(np.int64),
        status=empty(state.STATUS),
        tasks=empty(state.TASK),
        jobs=empty(state.JOB),
        resources=empty(state.RESOURCE),
        stops=empty(state.STOP, 2),
        damage=empty(state.DAMAGE, 2),
        stages=empty(state.STAGE),
        watches=empty(state.WATCH),
        chances=empty(float, 2),
        dates=empty(state.WEATHER_WINDOW),
        heads=empty(np.int64, 2),
        tails=empty(np.int64, 2),
        charter_ends=empty(float),
        spares=empty(float),
        weather_windows=empty(state.WEATHER_WINDOW),
        energy=empty(float, 2),
        queue=empty(state.EVENT),
        first_leaves=empty(np.int64),
        spare_leaves=empty(np.int64),
        parameters=parameters,
        memory=empty(float, 3),
        farm_memory=empty(float),
        asked=empty(np.int64),
        placed=empty(np.int64),
        predictions=empty(float, 3),
        use=empty(state.USE),
        task_use=empty(state.TASK_USE),
        yearly_downtime=empty(float),
        log=empty(state.ENTRY),
    )


class SimulationPointer(types.Type):
    """Its attributes are the fields of `Simulation`."""


class ViewPointer(types.Type):
    """The same address as a policy gets it, with only the attributes that `view.py` defines."""


class _OwnArray(types.Array):
    """An array that only the engine indexes, and never from the end, which spares a test at each use."""

    def __init__(self, array: Any) -> None:
        self.plain = array
        super().__init__(array.dtype, array.ndim, array.layout, name=f"own {array}")


@lower_builtin(operator.getitem, _OwnArray, types.Integer)
@lower_builtin(operator.getitem, _OwnArray, types.BaseTuple)
def _get_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array, index = signature.args
    unsigned = types.UniTuple(types.uintp, len(index)) if isinstance(index, types.BaseTuple) else types.uintp
    get = context.get_function(operator.getitem, signature.replace(args=(array.plain, unsigned)))
    return get(builder, (arguments[0], context.cast(builder, arguments[1], index, unsigned)))


register_model(_OwnArray)(models.ArrayModel)
_SHOWN_TO_POLICIES = ("parameters", "memory", "farm_memory", "asked")
_FIELDS: Any = numba.typeof(blank_simulation())
# They are named after their code, so that no cache, not even a plugin's own, outlives an upgrade.
SIMULATION = SimulationPointer(f"Simulation{code_version(__file__)}")
VIEW = ViewPointer(f"FarmView{code_version(str(Path(__file__).with_name('view.py')))}")
register_model(SimulationPointer)(models.OpaqueModel)
register_model(ViewPointer)(models.OpaqueModel)


@infer_getattr
class _SimulationFields(AttributeTemplate):
    key = SimulationPointer

    def generic_resolve(self, _: Any, name: str) -> Any:  # type: ignore[override]
        field = _FIELDS[_FIELDS.fields.index(name)] if name in _FIELDS.fields else None
        return _OwnArray(field) if isinstance(field, types.Array) and name not in _SHOWN_TO_POLICIES else field


@lower_getattr_generic(SimulationPointer)
def _load_field(context: Any, builder: Any, _: Any, pointer: Any, name: str) -> Any:
    index = _FIELDS.fields.index(name)
    fields = builder.bitcast(pointer, context.get_value_type(_FIELDS).as_pointer())
    value = _load_constant(builder, cgutils.gep_inbounds(builder, fields, 0, index))
    if isinstance(_FIELDS[index], types.Array):  # without an owner, so that a plugin counts no references
        value = builder.insert_value(value, value.type.elements[0](None), 0)
    return value


def _load_constant(builder: Any, pointer: Any) -> Any:
    """Where the arrays are never changes during a run. Knowing that, the compiler loads each address once."""
    kind = pointer.type.pointee
    if not isinstance(kind, ir.Aggregate):
        value = builder.load(pointer)
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value
    value = kind(ir.Undefined)
    for place in range(len(kind.elements)):
        value = builder.insert_value(
            value, _load_constant(builder, cgutils.gep_inbounds(builder, pointer, 0, place)), place
        )
    return value


@_intrinsic
def unchanging(_: Any, array: Any, index: Any) -> Any:
    """`array[index]`, of an array that is never written to. The compiler can then drop a repeated test of it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = context.make_array(array)(context, builder, arguments[0]).data
        return _load_constant(builder, builder.gep(first, [arguments[1]]))

    return array.dtype(array, types.int64), generate


@_intrinsic
def pointer_to(_: Any, simulation: Any) -> Any:
    """Valid until the calling function returns."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = builder.bitcast(cgutils.alloca_once_value(builder, arguments[0]), cgutils.voidptr_t)
        barrier = ir.FunctionType(pointer.type, [pointer.type])  # no load of a constant may move above its store
        return builder.asm(barrier, "", "=r,0,~{memory}", [pointer], side_effect=True)

    return (SIMULATION(simulation), generate) if simulation == _FIELDS else None


@_intrinsic
def prefetch(_: Any, array: Any, start: Any, size: Any) -> Any:
    """Have the processor fetch so many bytes of the array, from that byte on. Any place is safe, even outside it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.bitcast(context.make_array(array)(context, builder, arguments[0]).data, cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for_reading_data = [cgutils.int32_t(value) for value in (0, 3, 1)]
        end = builder.add(arguments[1], arguments[2])
        with cgutils.for_range_slice(builder, arguments[1], end, end.type(_CACHE_LINE)) as (place, _):
            builder.call(fetch, [builder.gep(first, [place]), *for_reading_data])
        return context.get_dummy_value()

    return types.none(array, types.int64, types.int64), generate


@_intrinsic
def behind(_: Any, view: Any) -> Any:
    return SIMULATION(VIEW), lambda context, builder, signature, arguments: arguments[0]


@_intrinsic
def call_policy(_: Any, address: Any, sim: Any) -> Any:
    """Call `decide(view)`, and pass on what it raises."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        convention = context.call_conv
        function = builder.inttoptr(arguments[0], convention.get_function_type(types.none, [VIEW]).as_pointer())
        status, _ = convention.call_function(builder, function, types.none, [VIEW], [arguments[1]])
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return context.get_dummy_value()

    return types.none(types.int64, SIMULATION), generate


def address_of(decide: Any) -> int:
    """Compile a jitted `decide(view)`, and return where it is."""
    if (VIEW,) not in decide.overloads:
        decide.compile((VIEW,))
    result = decide.overloads[(VIEW,)]
    if result.signature.return_type != types.none:
        raise TypeError("A policy's decide(view) must return nothing. It acts through view.order.")
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))
