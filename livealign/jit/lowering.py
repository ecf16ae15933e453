"""What `lanes.py` describes, as numba's types and LLVM's instructions."""

import operator
from collections.abc import Callable
from math import sqrt
from typing import Any, ClassVar

from llvmlite import ir
from numba import extending
from numba.core import cgutils, imputils, types
from numba.core.registry import cpu_target
from numba.core.typing import templates

from livealign.jit.lanes import (
    LANES,
    if_below,
    lane_max,
    lane_sum,
    run_at,
    runs,
    spread,
    unweave,
    weave,
)


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


class _Run(types.Type): ...  # type: ignore[misc]


class _Runs(types.SimpleIteratorType): ...  # type: ignore[misc]


_RUN = _Run("Run")
_RUNS = _Runs("Runs", _RUN)
_LANE_NUMBERS = ir.VectorType(cgutils.int32_t, LANES)
_models = extending.models
extending.register_model(_Run)(lambda manager, kind: manager[types.intp])
extending.register_model(_Runs)(
    lambda manager, kind: _models.StructModel(
        manager, kind, [("next", types.EphemeralPointer(types.intp)), ("count", types.intp)]
    )
)
extending.register_model(_Lanes)(
    lambda manager, kind: _models.PrimitiveModel(
        manager, kind, ir.VectorType(manager[kind.dtype].get_value_type(), LANES)
    )
)


def _define(function: Any, typer: Any, *kinds: Any) -> Callable[[Any], None]:
    """Teach numba a function. `typer` gives its result's type, for arguments of these kinds."""

    class Template(templates.AbstractTemplate):  # type: ignore[misc]
        # So it is asked before numba's own, which serve any target.
        metadata: ClassVar = {"target": "cpu"}

        def generic(self, given: Any, keywords: Any) -> Any:
            is_ours = len(given) == len(kinds) and all(map(isinstance, given, kinds))
            return (
                templates.signature(result, *given)
                if is_ours and (result := typer(*given))
                else None
            )

    templates.infer_global(function)(Template)
    return extending.lower_builtin(function, *kinds)  # type: ignore[no-any-return]


@_define(runs, lambda _: _RUNS, types.Integer)
def _runs(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    counter = cgutils.alloca_once_value(builder, cgutils.intp_t(0))
    count = context.cast(builder, values[0], signature.args[0], types.intp)
    return cgutils.pack_struct(builder, (counter, count))


@extending.lower_builtin("iternext", _Runs)  # type: ignore[untyped-decorator]
@imputils.iternext_impl(imputils.RefType.UNTRACKED)  # type: ignore[untyped-decorator]
def _next_run(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    counter, count = cgutils.unpack_tuple(builder, values[0], 2)
    result.yield_(start := builder.load(counter))
    result.set_valid(builder.icmp_signed("<", start, count))
    builder.store(builder.add(start, start.type(LANES)), counter)


@_define(run_at, lambda _: _RUN, types.Integer)
def _run_at(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return context.cast(builder, values[0], signature.args[0], types.intp)


@_define(operator.add, lambda *_: _RUN, _Run, types.Integer)
def _later_run(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.add(values[0], context.cast(builder, values[1], signature.args[1], types.intp))


@_define(operator.sub, lambda *_: _RUN, _Run, types.Integer)
def _earlier_run(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.sub(values[0], context.cast(builder, values[1], signature.args[1], types.intp))


def _lanes_of(kind: Any) -> Any:
    return _Lanes(kind if kind in types.real_domain else types.float32)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    vector = ir.VectorType(data.type.pointee, LANES)
    return builder.bitcast(builder.gep(data, [values[1]]), vector.as_pointer())


def _loaded(array: Any, _: Any) -> Any:
    return _lanes_of(array.dtype) if (array.ndim, array.layout) == (1, "C") else None


@_define(operator.getitem, _loaded, types.Array, _Run)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    lanes = builder.load(_address(context, builder, signature, values), align=1)
    wanted = context.get_value_type(signature.return_type)
    return lanes if lanes.type == wanted else builder.sitofp(lanes, wanted)


def _stored(array: Any, run: Any, lanes: Any) -> Any:
    return types.none if _loaded(array, run) else None


@_define(operator.setitem, _stored, types.Array, _Run, _Lanes)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address, lanes = _address(context, builder, signature, values), values[2]
    if lanes.type != address.type.pointee:
        lanes = builder.trunc(builder.fptosi(lanes, _LANE_NUMBERS), address.type.pointee)
    builder.store(lanes, address, align=1)
    return context.get_dummy_value()


def _by_lane(function: Any, operation: Any, *kinds: Any) -> None:
    """Define an operation on lanes. A plain number among its arguments stands in every lane."""

    def result(*given: Any) -> Any:
        among = [each for each in given if isinstance(each, _Lanes)] or [_lanes_of(given[0])]
        return max(among, key=lambda each: each.dtype)

    @_define(function, result, *kinds)
    def _(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def as_lanes(kind: Any, value: Any) -> Any:
            if isinstance(kind, _Lanes):
                return builder.fpext(value, context.get_value_type(signature.return_type))
            number = context.cast(builder, value, kind, signature.return_type.dtype)
            empty, zero = ir.VectorType(number.type, LANES)(ir.Undefined), cgutils.int32_t(0)
            first = builder.insert_element(empty, number, zero)
            return builder.shuffle_vector(first, empty, _LANE_NUMBERS(None))

        return operation(builder, *map(as_lanes, signature.args, values))


def _llvm(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [each.type for each in values])
    full_name = f"llvm.{name}.v{LANES}{values[-1].type.element.intrinsic_name}"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, full_name), values)


@_define(lane_sum, lambda lanes: lanes.dtype, _Lanes)
def _lane_sum(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    number = values[0].type.element
    return _llvm(builder, "vector.reduce.fadd", number, number(0), values[0])


@_define(lane_max, lambda lanes: lanes.dtype, _Lanes)
def _lane_max(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _llvm(builder, "vector.reduce.fmax", values[0].type.element, values[0])


def _shuffle(function: Any, order: list[int]) -> None:
    @_define(function, lambda lanes, _: types.UniTuple(lanes, 2), _Lanes, _Lanes)
    def _(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        masks = _LANE_NUMBERS(order[:LANES]), _LANE_NUMBERS(order[LANES:])
        return cgutils.pack_array(builder, [builder.shuffle_vector(*values, x) for x in masks])


def _if_below(builder: Any, lanes: Any, limit: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", lanes, limit), then, otherwise)


def _extreme(function: Any, beats: Any) -> None:
    """numba's own `min` and `max` give the same, but are compiled anew for each pair of types."""

    def common(*given: Any) -> Any:
        return cpu_target.typing_context.unify_types(*map(types.unliteral, given))

    @_define(function, common, types.Number, types.Number)
    def _(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind, pairs = signature.return_type, zip(values, signature.args, strict=True)
        first, second = (context.cast(builder, *pair, kind) for pair in pairs)
        compare = context.get_function(beats, types.boolean(kind, kind))
        return builder.select(compare(builder, (second, first)), second, first)


_extreme(min, operator.lt)
_extreme(max, operator.gt)
_shuffle(weave, [n // 2 + n % 2 * LANES for n in range(2 * LANES)])
_shuffle(unweave, [*range(0, 2 * LANES, 2), *range(1, 2 * LANES, 2)])
_by_lane(spread, lambda _, lanes: lanes, types.Number)
_by_lane(if_below, _if_below, _Lanes, types.Type, types.Type, types.Type)
_by_lane(abs, lambda builder, a: _llvm(builder, "fabs", a.type, a), _Lanes)
_by_lane(sqrt, lambda builder, a: _llvm(builder, "sqrt", a.type, a), _Lanes)
for _functions, _operation in (
    ((operator.add, operator.iadd), ir.IRBuilder.fadd),
    ((operator.sub, operator.isub), ir.IRBuilder.fsub),
    ((operator.mul, operator.imul), ir.IRBuilder.fmul),
    ((min,), lambda builder, a, b: _if_below(builder, a, b, a, b)),
    ((max,), lambda builder, a, b: _if_below(builder, a, b, b, a)),
):
    for _function in _functions:
        for _kinds in (_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes):
            _by_lane(_function, _operation, *_kinds)
