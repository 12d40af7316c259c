"""Operations on blocks of 64 doubles, written as LLVM vectors.

LLVM splits such a vector into whatever registers the CPU has. Its loop vectoriser, left to itself, spends more on
entering and leaving loops this short than on their work.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from solvers.runtime.jit import as_int, inlined, kernel

BLOCK = 64
_VECTOR = ir.VectorType(ir.DoubleType(), BLOCK)
_CACHE_LINE = 64
# The CPU's own prefetcher stops at each page, and stalls while a row's edges are being picked.
_BYTES_AHEAD = 8192


def aligned_doubles(count: int) -> np.ndarray:
    """An uninitialised array. A long one starts on a cache line, so that no vector straddles two."""
    if count <= 8 * BLOCK:
        return np.empty(count)
    space = np.empty(count + 8)
    first = doubles_to_line(space)
    return space[first : first + count]


@kernel
def doubles_to_line(space: np.ndarray) -> int:
    """How many of its doubles come before a cache line starts. In Python, `ctypes` takes ten times as long."""
    return -as_int(space.ctypes.data) % _CACHE_LINE // 8


def aligned_copy(values: np.ndarray) -> np.ndarray:
    """The values, in `aligned_doubles`."""
    copy = aligned_doubles(len(values))
    copy[:] = values
    return copy


def _address(context: Any, builder: Any, array_type: Any, array: Any, first: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    vector = ir.VectorType(context.get_data_type(array_type.dtype), BLOCK)
    return builder.bitcast(builder.gep(data, [first]), vector.as_pointer())


def repeated(builder: Any, value: Any, count: int = BLOCK) -> Any:
    """Emit a vector that holds `value` everywhere."""
    seed = builder.insert_element(ir.VectorType(value.type, count)(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(seed, seed, ir.VectorType(ir.IntType(32), count)(None))


def folded(builder: Any, vector: Any, combine: Callable[[Any, Any, Any], Any]) -> Any:
    """Emit the number that is left when a vector's halves are combined again and again."""
    while (half := vector.type.count // 2) > 0:
        positions = ir.VectorType(ir.IntType(32), half)
        halves = (builder.shuffle_vector(vector, vector, positions([*range(k, k + half)])) for k in (0, half))
        vector = combine(builder, *halves)
    return builder.extract_element(vector, ir.IntType(32)(0))


def smaller(builder: Any, left: Any, right: Any) -> Any:
    """Emit the smaller of each pair of entries, or that of `right` where either is NaN."""
    return builder.select(builder.fcmp_ordered("<", left, right), left, right)


def _prefetch(builder: Any, address: Any, size: int, ahead: int = _BYTES_AHEAD) -> None:
    """Ask for the `size` bytes that lie `ahead` of `address`. This never faults, even past the array's end."""
    byte, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
    signature = ir.FunctionType(ir.VoidType(), [byte, flag, flag, flag])
    prefetch = cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
    for offset in range(ahead, ahead + size, _CACHE_LINE):
        line = builder.gep(builder.bitcast(address, byte), [ir.IntType(64)(offset)])
        builder.call(prefetch, [line, flag(0), flag(3), flag(1)])  # for reading, in every cache, as data


def _comparison(operator: str) -> Any:
    @intrinsic
    def compare(_: Any, values: Any, first: Any, level: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            block = builder.load(_address(context, builder, signature.args[0], args[0], args[1]), align=8)
            levels = repeated(builder, args[2])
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
        builder.store(smaller(builder, new, old), address, align=8)

    return types.none(target, types.int64, values, types.int64), generate


@intrinsic
def _least(_: Any, values: Any, first: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        block = builder.load(_address(context, builder, signature.args[0], args[0], args[1]), align=8)
        return folded(builder, block, smaller)

    return types.float64(values, types.int64), generate


@intrinsic
def _price(_: Any, prices: Any, costs: Any, duals: Any, first: Any, sign: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        to, costs_at, duals_at = (
            _address(context, builder, signature.args[k], args[k], args[3]) for k in range(3)
        )
        width = costs.dtype.bitwidth // 8
        _prefetch(builder, costs_at, BLOCK * width)
        block = builder.load(costs_at, align=width)
        if costs.dtype != types.float64:
            block = (builder.fpext if costs.dtype == types.float32 else builder.sitofp)(block, _VECTOR)
        signed = builder.fmul(repeated(builder, args[4]), block)
        builder.store(builder.fsub(signed, builder.load(duals_at, align=8)), to, align=8)

    return types.none(prices, costs, duals, types.int64, types.float64), generate


def _load_at_most(builder: Any, address: Any, count: Any) -> Any:
    """A block whose entries from the `count`-th on are infinite, and are not read."""
    limit = repeated(builder, builder.sitofp(count, ir.DoubleType()))
    inside = builder.fcmp_ordered("<", _VECTOR(list(map(float, range(BLOCK)))), limit)
    arguments = address, ir.IntType(32)(8), inside, _VECTOR([np.inf] * BLOCK)
    signature = ir.FunctionType(_VECTOR, [argument.type for argument in arguments])
    name = f"llvm.masked.load.v{BLOCK}f64.p0"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


@intrinsic
def _relax(_: Any, best: Any, via: Any, costs: Any, duals: Any, first: Any, offset: Any, label: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        best_at, via_at, costs_at, duals_at = (
            _address(context, builder, signature.args[k], args[k], args[4]) for k in range(4)
        )
        least = cgutils.alloca_once(builder, ir.DoubleType())

        def relax(block: Any) -> None:
            prices = builder.fsub(block, builder.load(duals_at, align=8))
            new, old = builder.fadd(repeated(builder, args[5]), prices), builder.load(best_at, align=8)
            shorter = builder.fcmp_ordered("<", new, old)
            lowered = builder.select(shorter, new, old)
            builder.store(lowered, best_at, align=8)
            labels = builder.select(shorter, repeated(builder, args[6]), builder.load(via_at, align=8))
            builder.store(labels, via_at, align=8)
            builder.store(folded(builder, lowered, smaller), least)

        left = builder.sub(context.make_array(costs)(context, builder, args[2]).nitems, args[4])
        with builder.if_else(builder.icmp_signed(">=", left, left.type(BLOCK))) as (whole, partial):
            with whole:
                relax(builder.load(costs_at, align=8))
            with partial:
                relax(_load_at_most(builder, costs_at, left))
        return builder.load(least)

    return types.float64(best, via, costs, duals, types.int64, types.float64, types.float64), generate


@intrinsic
def frozen(_: Any, array: Any) -> Any:
    """The array, typed as read-only. A kernel that takes it so serves callers' arrays too, and is compiled once."""
    return array.copy(readonly=True)(array), lambda context, builder, signature, args: args[0]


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


@intrinsic
def prefetch(_: Any, values: Any, position: Any) -> Any:
    """Ask for the cache line of an entry that will soon be read."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        _prefetch(builder, _address(context, builder, signature.args[0], *args), 1, ahead=0)

    return types.void(values, types.int64), generate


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
def price_block(prices: np.ndarray, costs: np.ndarray, duals: np.ndarray, first: int, sign: float) -> None:
    """Set a block of `prices` to `sign * costs - duals`, and start to fetch the costs that follow."""
    prices[first + BLOCK - 1]
    costs[first + BLOCK - 1]
    duals[first + BLOCK - 1]
    _price(prices, costs, duals, first, sign)


@inlined
def relax_block(
    best: np.ndarray,
    via: np.ndarray,
    costs: np.ndarray,
    duals: np.ndarray,
    first: int,
    offset: float,
    label: float,
) -> float:
    """Lower a block of `best` to `offset + (costs - duals)`, label it in `via`, and return its least entry.

    `costs` may end inside the block.
    """
    best[first + BLOCK - 1]
    via[first + BLOCK - 1]
    duals[first + BLOCK - 1]
    return _relax(best, via, costs, duals, first, offset, label)


@inlined
def lower_block(target: np.ndarray, target_first: int, values: np.ndarray, first: int) -> None:
    """Lower each entry of a block of `target` to its counterpart in a block of `values`."""
    target[target_first + BLOCK - 1]
    values[first + BLOCK - 1]
    _lower(target, target_first, values, first)
