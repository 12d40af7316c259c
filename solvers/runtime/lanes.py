"""A value of 16 doubles for kernels, on which arithmetic, `abs` and `math.sqrt` work lane by lane.

A plain number beside it counts in every lane. Each lane is rounded exactly as a single double would be.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from solvers.runtime.simd import folded, repeated, smaller

Lanes = Any
WIDTH = 16
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _LanesType(types.Type):
    pass


_LANES = _LanesType("lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _vectors(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    return [
        value
        if kind == _LANES
        else repeated(builder, context.cast(builder, value, kind, types.float64), WIDTH)
        for kind, value in zip(signature.args, args, strict=True)
    ]


def _lowering(build: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, signature, args: build(
        builder, *_vectors(context, builder, signature, args)
    )


def _teach_binary(function: Callable[..., Any], build: Callable[..., Any]) -> None:
    type_callable(function)(lambda _: lambda left, right: _LANES if _LANES in (left, right) else None)
    for kinds in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
        lower_builtin(function, *kinds)(_lowering(build))


def _teach_unary(function: Callable[..., Any], name: str) -> None:
    def build(builder: Any, values: Any) -> Any:
        signature = ir.FunctionType(_VECTOR, [_VECTOR])
        return builder.call(
            cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{WIDTH}f64"), [values]
        )

    type_callable(function)(lambda _: lambda values: _LANES if values == _LANES else None)
    lower_builtin(function, _LanesType)(_lowering(build))


def _larger(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


for _name in ("add", "sub", "mul", "truediv"):
    for _prefix in ("", "i"):
        _teach_binary(getattr(operator, _prefix + _name), getattr(ir.IRBuilder, f"f{_name[-3:]}"))
_teach_unary(abs, "fabs")
_teach_unary(math.sqrt, "sqrt")


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    if context.enable_boundscheck:
        last = builder.add(args[1], args[1].type(WIDTH - 1))
        for index in (args[1], last):
            cgutils.do_boundscheck(context, builder, index, array.nitems)
    return builder.bitcast(builder.gep(array.data, [args[1]]), _VECTOR.as_pointer())


@intrinsic
def load(_: Any, array: Any, first: Any) -> Any:
    """The doubles of a flat array from position `first` on."""
    return _LANES(array, types.int64), lambda *call: call[1].load(_address(*call), align=8)


@intrinsic
def store(_: Any, array: Any, first: Any, values: Any) -> Any:
    """The inverse of `load`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args), align=8)

    return types.none(array, types.int64, _LANES), generate


@intrinsic
def spread(_: Any, value: Any) -> Any:
    """A number in every lane."""
    return _LANES(value), _lowering(lambda _, values: values)


@intrinsic
def lesser(_: Any, left: Any, right: Any) -> Any:
    """The smaller in each lane, or `right` where either is NaN."""
    return _LANES(left, right), _lowering(smaller)


@intrinsic
def greater(_: Any, left: Any, right: Any) -> Any:
    """The larger in each lane, or `right` where either is NaN."""
    return _LANES(left, right), _lowering(_larger)


@intrinsic
def if_positive(_: Any, test: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where `test > 0`, and `otherwise` in the rest."""

    def build(builder: Any, test: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", test, _VECTOR(None)), then, otherwise)

    return _LANES(test, then, otherwise), _lowering(build)


@intrinsic
def not_at_least(_: Any, values: Any, level: Any) -> Any:
    """Bit k is set where lane k is below `level`, or is NaN."""

    def build(builder: Any, values: Any, levels: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_unordered("<", values, levels), ir.IntType(WIDTH))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(values, level), _lowering(build)


def _reduction(combine: Callable[..., Any]) -> Any:
    @intrinsic
    def reduce(_: Any, values: Any) -> Any:
        return types.float64(values), _lowering(lambda builder, lanes: folded(builder, lanes, combine))

    return reduce


lane_sum, lane_min, lane_max = map(_reduction, (ir.IRBuilder.fadd, smaller, _larger))
