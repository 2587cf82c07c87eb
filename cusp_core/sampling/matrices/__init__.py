"""Linear algebra for compiled steps, writing into arrays that already exist.

Small matrices do not go to OpenBLAS: its calls share one lock and one pool of buffers, over which
chains on different cores spend a quarter of their time.
Rows must be contiguous. Of an array larger than a product needs, the top left is used.
The NumPy bodies here run under NUMBA_DISABLE_JIT=1.
"""

import logging
from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np

from cusp_core.arrays import Array
from cusp_core.sampling.compiler import compiled_as, step

# The number of multiplications beyond which BLAS's cache blocking outweighs its lock.
_SMALL = 2**24
Routine = Callable[..., Any]


@cache
def vector_routines() -> ModuleType | None:
    """The module `in_registers`, if it compiles and passes a check; else None.

    It relies on Numba's internals. The check runs only while compiling, so it costs a cached
    sampler nothing.
    """
    try:
        from cusp_core.sampling.matrices import in_registers, lanes

        if not lanes.NATIVE:
            return None
        a = np.random.default_rng(0).standard_normal((19, 22))
        gram, product = np.empty((19, 19)), np.empty((19, 23))[:, 1:]
        in_registers.symmetric_a_bt(a, a, gram)
        in_registers.invert_root(gram)
        in_registers.multiply(gram[:, ::-1], False, False, a[::-1], False, product)
        np.testing.assert_allclose(product @ product.T, np.eye(19), atol=1e-8)
    except Exception as error:
        logging.getLogger(__name__).warning("Using BLAS, which is slower: %.200s", error)
        return None
    return in_registers


def _fastest(name: str) -> Callable[[], Routine]:
    def choose() -> Routine:
        from cusp_core.sampling.matrices import lapack

        chosen = getattr(vector_routines(), name, None) or getattr(lapack, name)
        return lambda *arguments: chosen(*arguments)

    return choose


def _fastest_product() -> Routine:
    from cusp_core.sampling.matrices.lapack import multiply

    if (routines := vector_routines()) is None:
        return lambda a, lower, flip_a, b, add, out: multiply(a, flip_a, b, False, add, out)
    small = routines.multiply

    def by_size(a: Array, lower: bool, flip_a: bool, b: Array, add: bool, out: Array) -> None:
        if len(out) * b.size <= _SMALL:
            small(a.T if flip_a else a, lower and not flip_a, lower and flip_a, b, add, out)
        else:
            multiply(a, flip_a, b, False, add, out)

    return by_size


@compiled_as(_fastest("symmetric_a_bt"))
def symmetric_a_bt(a: Array, b: Array, out: Array) -> None:
    """out = a bᵀ, where that is symmetric"""
    out[:] = a @ b.T


@compiled_as(_fastest("invert_root"))
def invert_root(matrix: Array) -> None:
    """Replace a positive definite A by the lower triangular L with LᵀL = A⁻¹; else by NaN."""
    try:
        matrix[:] = np.tril(np.linalg.inv(np.linalg.cholesky(matrix)))
    except np.linalg.LinAlgError:
        matrix[:] = np.nan


@compiled_as(_fastest("eigendecompose"))
def eigendecompose(matrix: Array, values: Array, scratch: Array) -> None:
    """Replace a symmetric matrix by its eigenvectors, one per row."""
    values[: len(matrix)], matrix.T[:] = np.linalg.eigh(matrix)


# Slicing makes every array of one type, so that the products are compiled only once.
@compiled_as(_fastest_product)
def _multiply(a: Array, lower: bool, flip_a: bool, b: Array, add: bool, out: Array) -> None:
    a = a.T if flip_a else a
    inner = min(a.shape[1], len(b))
    product = a[: len(out), :inner] @ b[:inner, : out.shape[1]]
    corner = out[: len(product), : product.shape[1]]
    corner[:] = corner + product if add else product


@step
def a_b(a: Array, b: Array, out: Array) -> None:
    """out = a b"""
    _multiply(a[:, 0:], False, False, b[:, 0:], False, out[:, 0:])


@step
def at_b(a: Array, b: Array, out: Array) -> None:
    """out = aᵀ b"""
    _multiply(a[:, 0:], False, True, b[:, 0:], False, out[:, 0:])


@step
def lower_b(lower: Array, b: Array, out: Array) -> None:
    """out = L b, for a lower triangular L"""
    _multiply(lower[:, 0:], True, False, b[:, 0:], False, out[:, 0:])


@step
def add_lower_t_b(lower: Array, b: Array, out: Array) -> None:
    """out += Lᵀ b"""
    _multiply(lower[:, 0:], True, True, b[:, 0:], True, out[:, 0:])


@step
def add_outer(weight: float, x: Array, y: Array, out: Array) -> None:
    """out += weight xᵀy, for x and y of one row each."""
    for i in range(x.shape[1]):
        factor = weight * x[0, i]
        for j in range(y.shape[1]):
            out[i, j] += factor * y[0, j]
