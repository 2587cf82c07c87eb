"""A short run of numbers from one row of a matrix, held in vector registers.

Numba has no such type, and its loops keep their sums in memory. Indices are not checked.
"""

from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import models, register_model

# Typed as Any, because Numba's annotations would make callers pass the typing context.
intrinsic: Any = numba.extending.intrinsic

_FEATURES = getattr(numba.config, "CPU_FEATURES", None)
if _FEATURES is None:
    _FEATURES = get_host_cpu_features()
# Other processors lack the masked loads with which a row ends.
NATIVE = {"+avx2", "+fma"} <= set(_FEATURES.split(","))
WIDTH = 16 if "+avx512f" in _FEATURES else 8  # two registers

_DOUBLE, _INT32, _INT64 = ir.DoubleType(), ir.IntType(32), ir.IntType(64)
_VECTOR = ir.VectorType(_DOUBLE, WIDTH)


class _LanesType(types.Type):
    pass


_LANES = _LanesType("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _call(builder: Any, name: str, result: Any, *arguments: Any, **options: Any) -> Any:
    prototype = ir.FunctionType(result, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, prototype, f"llvm.{name}.v{WIDTH}f64")
    return builder.call(function, arguments, **options)


def _repeat(builder: Any, value: Any) -> Any:
    empty = ir.VectorType(value.type, WIDTH)(None)
    first = builder.insert_element(empty, value, _INT32(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(_INT32, WIDTH)(None))


def _address(context: Any, builder: Any, kind: Any, matrix: Any, row: Any, column: Any) -> Any:
    array = context.make_array(kind)(context, builder, matrix)
    return cgutils.get_item_pointer(context, builder, kind, array, [row, column])


def _masked(context: Any, builder: Any, kind: Any, arguments: Any) -> tuple[Any, Any, Any]:
    """Address, alignment and mask, as LLVM's masked loads and stores take them."""
    matrix, row, column, end = arguments
    left = _repeat(builder, builder.sub(end, column))
    mask = builder.icmp_signed("<", ir.VectorType(_INT64, WIDTH)(list(range(WIDTH))), left)
    address = _address(context, builder, kind, matrix, row, column)
    return builder.bitcast(address, _VECTOR.as_pointer()), _INT32(8), mask


@intrinsic
def load(_: Any, matrix: Any, row: Any, column: Any, end: Any) -> Any:
    """matrix[row, column:end], cut to WIDTH or padded with zeros."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = _masked(context, builder, matrix, arguments)
        return _call(builder, "masked.load", _VECTOR, *place, _VECTOR(None))

    return _LANES(matrix, types.int64, types.int64, types.int64), generate


@intrinsic
def store(_: Any, matrix: Any, row: Any, column: Any, end: Any, lanes: Any) -> Any:
    """matrix[row, column:end] = lanes, as far as both reach."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = _masked(context, builder, matrix, arguments[:4])
        _call(builder, "masked.store", ir.VoidType(), arguments[4], *place)

    return types.void(matrix, types.int64, types.int64, types.int64, _LANES), generate


@intrinsic
def entry(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    """matrix[row, column], without the test for negative indices."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, matrix, *arguments))

    return types.float64(matrix, types.int64, types.int64), generate


@intrinsic
def repeat(_: Any, number: Any) -> Any:
    """The number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _repeat(builder, arguments[0])

    return _LANES(types.float64), generate


@intrinsic
def add_product(_: Any, total: Any, x: Any, y: Any) -> Any:
    """total + x y, lane by lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _call(builder, "fmuladd", _VECTOR, *arguments[1:], arguments[0])

    return _LANES(_LANES, _LANES, _LANES), generate


@intrinsic
def sum_of(_: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start = _DOUBLE(-0.0)
        return _call(
            builder, "vector.reduce.fadd", _DOUBLE, start, *arguments, fastmath=["reassoc"]
        )

    return types.float64(_LANES), generate


@intrinsic
def prefetch(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    """A hint that this entry will be read soon. It need not exist."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, matrix, *arguments)
        read, nearest_cache, data = _INT32(0), _INT32(3), _INT32(1)
        prototype = ir.FunctionType(ir.VoidType(), [address.type, _INT32, _INT32, _INT32])
        hint = cgutils.get_or_insert_function(builder.module, prototype, "llvm.prefetch.p0")
        builder.call(hint, [address, read, nearest_cache, data])

    return types.void(matrix, types.int64, types.int64), generate
