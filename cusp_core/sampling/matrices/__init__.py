"""Linear algebra for compiled steps, writing into arrays that already exist.

Small matrices do not go to OpenBLAS: its calls share one lock and one pool of buffers, over which
chains on different cores spend a quarter of their time.
Rows must be contiguous. Of an array larger than a product needs, the top left is used.
"""

from cusp_core.arrays import Array
from cusp_core.sampling.compiler import step
from cusp_core.sampling.matrices import in_registers, lapack
from cusp_core.sampling.matrices.lanes import NATIVE
from cusp_core.sampling.matrices.lapack import eigendecompose

__all__ = [
    "a_b",
    "add_at_b",
    "add_outer",
    "at_b",
    "eigendecompose",
    "invert_root",
    "symmetric_a_bt",
]

# Multiplications, beyond which BLAS's care for the cache is worth its lock.
_SMALL = 2**24

symmetric_a_bt = in_registers.symmetric_a_bt if NATIVE else lapack.a_bt
invert_root = in_registers.invert_root if NATIVE else lapack.invert_root


# Slicing makes every array of one type, so that the products are compiled only once.
@step
def _multiply(a: Array, flip_a: bool, b: Array, add: bool, out: Array) -> None:
    if NATIVE and len(out) * b.size <= _SMALL:
        in_registers.multiply(a.T if flip_a else a, b, add, out)
    else:
        lapack.multiply(a, flip_a, b, False, add, out)


@step
def a_b(a: Array, b: Array, out: Array) -> None:
    """out = a b"""
    _multiply(a[:, 0:], False, b[:, 0:], False, out[:, 0:])


@step
def at_b(a: Array, b: Array, out: Array) -> None:
    """out = aᵀ b"""
    _multiply(a[:, 0:], True, b[:, 0:], False, out[:, 0:])


@step
def add_at_b(a: Array, b: Array, out: Array) -> None:
    """out += aᵀ b"""
    _multiply(a[:, 0:], True, b[:, 0:], True, out[:, 0:])


@step
def add_outer(weight: float, x: Array, y: Array, out: Array) -> None:
    """out += weight xᵀy, for x and y of one row each."""
    for i in range(x.shape[1]):
        factor = weight * x[0, i]
        for j in range(y.shape[1]):
            out[i, j] += factor * y[0, j]
