"""Operations on blocks of 64 doubles, written as LLVM vectors.

LLVM splits such a vector into whatever registers the CPU has. Its loop vectoriser, left to itself, spends more on
entering and leaving loops this short than on their work.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from solvers.jit import inlined

BLOCK = 64
_VECTOR = ir.VectorType(ir.DoubleType(), BLOCK)


def _address(context: Any, builder: Any, array_type: Any, array: Any, first: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [first]), _VECTOR.as_pointer())


def _comparison(operator: str) -> Any:
    @intrinsic
    def compare(_: Any, values: Any, first: Any, level: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            block = builder.load(_address(context, builder, signature.args[0], args[0], args[1]), align=8)
            seed = builder.insert_element(_VECTOR(ir.Undefined), args[2], ir.IntType(32)(0))
            levels = builder.shuffle_vector(seed, seed, ir.VectorType(ir.IntType(32), BLOCK)(None))
            return builder.bitcast(builder.fcmp_ordered(operator, block, levels), ir.IntType(BLOCK))

        return types.int64(values, types.int64, types.float64), generate

    return compare


_below, _equal = _comparison("<"), _comparison("==")


@intrinsic
def _lower(_: Any, target: Any, target_first: Any, values: Any, first: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = _address(context, builder, signature.args[0], args[0], args[1])
        old = builder.load(address, align=8)
        new = builder.load(_address(context, builder, signature.args[2], args[2], args[3]), align=8)
        builder.store(builder.select(builder.fcmp_ordered("<", new, old), new, old), address, align=8)

    return types.none(target, types.int64, values, types.int64), generate


@intrinsic
def _least(_: Any, values: Any, first: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        block = builder.load(_address(context, builder, signature.args[0], args[0], args[1]), align=8)
        while (half := block.type.count // 2) > 0:
            positions = ir.VectorType(ir.IntType(32), half)
            low, high = (
                builder.shuffle_vector(block, block, positions([*range(k, k + half)])) for k in (0, half)
            )
            block = builder.select(builder.fcmp_ordered("<", low, high), low, high)
        return builder.extract_element(block, ir.IntType(32)(0))

    return types.float64(values, types.int64), generate


@intrinsic
def count_bits(_: Any, bits: Any) -> Any:
    """How many bits are set."""
    return types.int64(types.int64), lambda context, builder, signature, args: builder.ctpop(args[0])


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """The position of the lowest set bit, or 64."""
    return types.int64(types.int64), lambda context, builder, signature, args: builder.cttz(
        args[0], ir.IntType(1)(0)
    )


# Each function below reads its block's last entry first. That is free, and lets a bounds-checked run see the access.


@inlined
def bits_below(values: np.ndarray, first: int, level: float) -> int:
    """Bit k is set where `values[first + k] < level`."""
    values[first + BLOCK - 1]
    return _below(values, first, level)


@inlined
def bits_equal(values: np.ndarray, first: int, level: float) -> int:
    """Bit k is set where `values[first + k] == level`."""
    values[first + BLOCK - 1]
    return _equal(values, first, level)


@inlined
def least_in_block(values: np.ndarray, first: int) -> float:
    """The least entry of a block that holds no NaN."""
    values[first + BLOCK - 1]
    return _least(values, first)


@inlined
def lower_block(target: np.ndarray, target_first: int, values: np.ndarray, first: int) -> None:
    """Lower each entry of a block of `target` to its counterpart in a block of `values`."""
    target[target_first + BLOCK - 1]
    values[first + BLOCK - 1]
    _lower(target, target_first, values, first)
