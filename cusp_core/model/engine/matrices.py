"""Linear algebra for compiled steps, writing into arrays that already exist.

Rows must be contiguous. Of an array larger than a product needs, the top left is used.
The NumPy bodies here run under NUMBA_DISABLE_JIT=1.
"""

import math

import numpy as np

from cusp_core.arrays import Array
from cusp_core.model.engine import lapack
from cusp_core.model.engine.compiler import compiled_as, step

_SMALL = 48  # up to this size, plain loops invert a root faster than LAPACK does


@compiled_as(lapack.multiply)
def multiply(a: Array, flip_a: bool, b: Array, flip_b: bool, add: bool, out: Array) -> None:
    a, b = a.T if flip_a else a, b.T if flip_b else b
    inner = min(a.shape[1], len(b))
    product = a[: len(out), :inner] @ b[:inner, : out.shape[1]]
    corner = out[: len(product), : product.shape[1]]
    corner[:] = corner + product if add else product


@compiled_as(lapack.invert_root)
def _invert_large_root(matrix: Array) -> None:
    try:
        matrix[:] = np.tril(np.linalg.inv(np.linalg.cholesky(matrix)))
    except np.linalg.LinAlgError:
        matrix[:] = np.nan


@compiled_as(lapack.eigendecompose)
def eigendecompose(matrix: Array, values: Array, scratch: Array) -> None:
    """Replace a symmetric matrix by its eigenvectors, one per row."""
    values[: len(matrix)], matrix.T[:] = np.linalg.eigh(matrix)


@step
def invert_root(matrix: Array) -> None:
    """Replace a positive definite A by the lower triangular L with LᵀL = A⁻¹; else by NaN.

    Gaussian elimination turns [A | I] into [U | L], and here both halves share one array.
    """
    size = len(matrix)
    if size > _SMALL:
        _invert_large_root(matrix)
        return
    for k in range(size):
        inverse_pivot = 1 / matrix[k, k]
        matrix[k, k] = 1.0
        for i in range(k + 1, size):
            multiple = matrix[k, i] * inverse_pivot
            matrix[i, k] = 0.0
            for j in range(size):
                matrix[i, j] -= multiple * matrix[k, j]
        scale = math.sqrt(inverse_pivot) if inverse_pivot > 0 else math.nan
        for j in range(size):
            matrix[k, j] = matrix[k, j] * scale if j <= k else 0.0


@step
def a_b(a: Array, b: Array, out: Array) -> None:
    """out = a b"""
    multiply(a, False, b, False, False, out)


@step
def at_b(a: Array, b: Array, out: Array) -> None:
    """out = aᵀ b"""
    multiply(a, True, b, False, False, out)


@step
def a_bt(a: Array, b: Array, out: Array) -> None:
    """out = a bᵀ"""
    multiply(a, False, b, True, False, out)


@step
def add_at_b(a: Array, b: Array, out: Array) -> None:
    """out += aᵀ b"""
    multiply(a, True, b, False, True, out)


@step
def row_b(row: Array, b: Array, out: Array) -> None:
    """out = row b. For one row, a call of BLAS would cost more than the sums."""
    for j in range(out.shape[1]):
        out[0, j] = 0
    for k in range(len(b)):
        weight = row[0, k]
        for j in range(out.shape[1]):
            out[0, j] += weight * b[k, j]


@step
def add_outer(weight: float, x: Array, y: Array, out: Array) -> None:
    """out += weight xᵀy, for x and y of one row each."""
    for i in range(x.shape[1]):
        factor = weight * x[0, i]
        for j in range(y.shape[1]):
            out[i, j] += factor * y[0, j]
