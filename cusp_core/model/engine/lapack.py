"""SciPy's BLAS and LAPACK for compiled steps.

Our arrays are row-major and Fortran's are column-major, so each routine sees the transposes.
"""

import math
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

from cusp_core.arrays import Array
from cusp_core.model.engine.compiler import step

_PLAIN, _TRANSPOSED, _UPPER, _VECTORS = (ord(letter) for letter in "NTUV")


def _fortran(library: str, name: str, kinds: str) -> Any:
    """Bind a routine whose arguments are characters, integers, doubles or arrays (c, i, d, a).

    It takes them as one tuple, and returns LAPACK's status. It is linked by name because
    Numba cannot cache code that holds an address.
    """
    symbol = f"cusp_{name}"
    binding.add_symbol(symbol, get_cython_function_address(f"scipy.linalg.cython_{library}", name))
    scalars = {"c": types.int8, "i": types.int32, "d": types.float64}

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointers = []
        values = cgutils.unpack_tuple(builder, arguments[0])
        for kind, given, value in zip(kinds, signature.args[0], values, strict=True):
            if kind == "a":
                pointers.append(context.make_array(given)(context, builder, value).data)
            else:
                scalar = context.cast(builder, value, given, scalars[kind])
                pointers.append(cgutils.alloca_once_value(builder, scalar))
        status = cgutils.alloca_once_value(builder, ir.IntType(32)(0))
        if library == "lapack":
            pointers.append(status)
        prototype = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * len(pointers))
        routine = cgutils.get_or_insert_function(builder.module, prototype, symbol)
        builder.call(routine, [builder.bitcast(p, cgutils.voidptr_t) for p in pointers])
        return builder.load(status)

    @intrinsic
    def call(typing_context: Any, arguments: Any) -> Any:
        return types.int32(arguments), generate

    return call


_dgemm = _fortran("blas", "dgemm", "cciiidaiaidai")
_dpotrf = _fortran("lapack", "dpotrf", "ciai")
_dtrtri = _fortran("lapack", "dtrtri", "cciai")
_dsyev = _fortran("lapack", "dsyev", "cciaiaai")


def multiply(a: Array, flip_a: bool, b: Array, flip_b: bool, add: bool, out: Array) -> None:
    """out = a b or out += a b, with a flipped matrix transposed."""
    how_a, how_b = _TRANSPOSED if flip_a else _PLAIN, _TRANSPOSED if flip_b else _PLAIN
    keep = 1.0 if add else 0.0
    a_rows, a_inner = (a.shape[1], a.shape[0]) if flip_a else (a.shape[0], a.shape[1])
    b_inner, b_columns = (b.shape[1], b.shape[0]) if flip_b else (b.shape[0], b.shape[1])
    rows, columns = min(a_rows, out.shape[0]), min(b_columns, out.shape[1])
    inner = min(a_inner, b_inner)
    lda, ldb, ldc = a.strides[0] // 8, b.strides[0] // 8, out.strides[0] // 8
    _dgemm((how_b, how_a, columns, rows, inner, 1.0, b, ldb, a, lda, keep, out, ldc))


@step
def cholesky(matrix: Array) -> None:
    """Overwrite the lower triangle with C, where C Cᵀ is the matrix; NaN if there is none."""
    size = matrix.shape[0]
    if _dpotrf((_UPPER, size, matrix, size)) != 0:
        matrix[0, 0] = math.nan


def invert_root(matrix: Array) -> None:
    """Replace a positive definite A by the lower triangular L with LᵀL = A⁻¹."""
    size = matrix.shape[0]
    cholesky(matrix)
    _dtrtri((_UPPER, _PLAIN, size, matrix, size))
    for row in range(size):
        for column in range(row + 1, size):
            matrix[row, column] = 0.0


def eigendecompose(matrix: Array, values: Array, scratch: Array) -> None:
    """Replace a symmetric matrix by its eigenvectors, one per row."""
    size, stride = matrix.shape[0], matrix.strides[0] // 8
    if _dsyev((_VECTORS, _UPPER, size, matrix, stride, values, scratch, scratch.size)) != 0:
        values[0] = math.nan
