"""A kernel that reads JSON numbers. Unlike the libraries' parsers, it runs without the GIL.

A number is w * 10**q, with w its first 19 digits. The product is taken in pairs of doubles, to about 100
bits. It is accepted only if both ends of its error interval round to the same double, which is then the
correctly rounded one. The few other numbers are listed for Python's `float`.

Positions are unsigned, which spares Numba a test for negative indices at each byte. Every text ends in a
closing bracket, at which every loop stops.
"""

from fractions import Fraction
from typing import Any

import numpy as np
from numba import float64, int64, uint64
from numba.extending import intrinsic

from solvers.runtime.jit import inlined, kernel
from solvers.tolerances import LARGEST_EXACT_INTEGER

REFUSED = -1

# Within this exponent, no part of the product overflows or is subnormal.
_FARTHEST = 280
_EXACT_POWERS = [Fraction(10) ** q for q in range(-_FARTHEST, _FARTHEST + 1)]
_POWERS = np.array([(float(power), float(power - Fraction(float(power)))) for power in _EXACT_POWERS])
# Relative errors: of the product, and of dropping the digits after the 19th.
_PRODUCT_ERROR, _DROPPED_DIGITS_ERROR = 2.0**-100, 2e-18
_ROOM_FOR_ONE, _ROOM_FOR_EIGHT = np.uint64(10**18), np.uint64(10**11)
_ONE, _EIGHT, _EACH_BYTE = np.uint64(1), np.uint64(8), 0x0101010101010101
_OPEN, _CLOSE, _COMMA, _MINUS, _PLUS, _POINT, _ZERO, _NINE, _LOWER_E, _UPPER_E = b"[],-+.09eE"
_SPACE, _TAB, _RETURN, _NEWLINE = b" \t\r\n"
_NULL = tuple(b"null")


@kernel
def read_elements(text: np.ndarray, stop: int, width: int, cells: np.ndarray, unsure: np.ndarray) -> int:
    """Fill `cells` from `text[:stop]`: numbers and nulls (as NaN), in rows of `width` unless that is 0.

    Returns `REFUSED` if the text is anything else, or has an integer that a double cannot hold. Otherwise
    returns how many lines of `unsure` it wrote, each a cell left unset and where its text starts and stops.
    """
    at, doubts, column = uint64(0), 0, 0
    for cell in range(len(cells)):
        if cell:
            if text[at] != _COMMA:
                return REFUSED
            at += _ONE
        if width and not column:
            at = _past_spaces(text, at)
            if text[at] != _OPEN:
                return REFUSED
            at += _ONE
        first = _past_spaces(text, at)
        at, cells[cell], sure = _number(text, first)
        if at == first:
            return REFUSED
        if not sure:
            unsure[doubts, 0], unsure[doubts, 1], unsure[doubts, 2] = cell, first, at
            doubts += 1
        at, column = _past_spaces(text, at), column + 1
        if column == width:
            if text[at] != _CLOSE or at >= uint64(stop):
                return REFUSED
            at, column = _past_spaces(text, at + _ONE), 0
    return doubts if at == uint64(stop) else REFUSED


@inlined
def _past_spaces(text: np.ndarray, at: Any) -> Any:
    while text[at] <= _SPACE and text[at] in (_SPACE, _TAB, _RETURN, _NEWLINE):
        at += _ONE
    return at


@inlined
def _number(text: np.ndarray, first: Any) -> tuple[Any, float, bool]:
    """Where the number at `first` stops (there, if it is refused), its value, and whether that is sure."""
    refused = first, 0.0, True
    if text[first] == _NULL[0]:
        for k in range(1, len(_NULL)):
            if text[first + uint64(k)] != _NULL[k]:
                return refused
        return first + uint64(len(_NULL)), np.nan, True

    negative = text[first] == _MINUS
    start = first + uint64(negative)
    at, digits, dropped = _digits(text, start, uint64(0))
    if at == start or (text[start] == _ZERO and at > start + _ONE):
        return refused
    if text[at] not in (_POINT, _LOWER_E, _UPPER_E):
        if digits > uint64(LARGEST_EXACT_INTEGER):
            return refused
        return at, float64(-int64(digits) if negative else int64(digits)), True

    exponent = dropped
    if text[at] == _POINT:
        start = at + _ONE
        at, digits, dropped = _digits(text, start, digits)
        if at == start:
            return refused
        exponent -= int64(at - start) - dropped
    if text[at] in (_LOWER_E, _UPPER_E):
        sign = text[at + _ONE]
        start = at + _ONE + uint64(sign in (_MINUS, _PLUS))
        at, written, _ = _digits(text, start, uint64(0))
        if at == start:
            return refused
        exponent += (-1 if sign == _MINUS else 1) * int64(min(written, _ROOM_FOR_ONE))
    value, sure = _scaled(digits, exponent)
    return at, -value if negative else value, sure


@inlined
def _digits(text: np.ndarray, at: Any, digits: Any) -> tuple[Any, Any, int]:
    """Append the digits at `at` to `digits`. Returns their end, the result, and how many did not fit."""
    while digits < _ROOM_FOR_EIGHT and at + _EIGHT <= uint64(len(text)):
        word = uint64(0)
        for k in range(8):
            word |= uint64(text[at + uint64(k)]) << uint64(8 * k)
        word ^= uint64(_ZERO * _EACH_BYTE)
        # A digit is now a byte below 10: its top bit is clear, and stays so when 118 is added.
        if (word | (word + uint64(118 * _EACH_BYTE))) & (uint64(_EACH_BYTE) << uint64(7)):
            break
        # Join neighbours three times: digits into pairs, pairs into fours, fours into the eight.
        word = (word * uint64(10) + (word >> uint64(8))) & uint64(0x00FF00FF00FF00FF)
        word = (word * uint64(100) + (word >> uint64(16))) & uint64(0x0000FFFF0000FFFF)
        word = (word * uint64(10_000) + (word >> uint64(32))) & uint64(0xFFFFFFFF)
        digits, at = digits * uint64(10**8) + word, at + _EIGHT
    dropped = 0
    while _ZERO <= text[at] <= _NINE:
        if digits < _ROOM_FOR_ONE:
            digits = digits * uint64(10) + uint64(text[at] - _ZERO)
        else:
            dropped += 1
        at += _ONE
    return at, digits, dropped


@inlined
def _scaled(digits: Any, exponent: int) -> tuple[float, bool]:
    """`digits * 10**exponent`, and whether it is sure to be correctly rounded."""
    if abs(exponent) > _FARTHEST:
        return 0.0, False
    power, rest_of_power = _POWERS[uint64(exponent + _FARTHEST)]
    leading = float64(digits)
    rest_of_digits = float64(int64(digits - uint64(leading)))
    product = leading * power
    rest = _fused(leading, power, -product) + (leading * rest_of_power + rest_of_digits * power)
    error = product * (_PRODUCT_ERROR if digits < _ROOM_FOR_ONE else _DROPPED_DIGITS_ERROR)
    value = product + (rest - error)
    return value, value == product + (rest + error)


@intrinsic
def _fused(_: Any, a: Any, b: Any, c: Any) -> Any:
    """`a * b + c`, rounded once."""
    return float64(float64, float64, float64), lambda _context, builder, _types, values: builder.fma(*values)
