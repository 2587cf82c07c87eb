"""Products and roots of small matrices, summed in vector registers.

Products compute four rows at a time. Past the last row they repeat that row, to no effect.
"""

import math

from cusp_core.arrays import Array
from cusp_core.sampling.compiler import routine, step
from cusp_core.sampling.matrices.lanes import (
    WIDTH,
    add_product,
    entry,
    load,
    prefetch,
    repeat,
    store,
    sum_of,
)

_DEPTH = 128  # two panels then fit in a core's nearest cache
_CACHED = 2**14  # entries of a matrix that needs no prefetching


@step
def _four_rows(first: int, rows: int) -> tuple[int, int, int, int]:
    return first, min(first + 1, rows - 1), min(first + 2, rows - 1), min(first + 3, rows - 1)


@step
def _one_row(a: Array, b: Array, loaded_columns: int, out: Array) -> None:
    columns, inner = min(b.shape[1], out.shape[1]), min(a.shape[1], len(b))
    for j in range(0, columns, 2 * WIDTH):
        left, right = load(out, 0, j, loaded_columns), load(out, 0, j + WIDTH, loaded_columns)
        for k in range(inner):
            weight = repeat(entry(a, 0, k))
            left = add_product(left, weight, load(b, k, j, columns))
            right = add_product(right, weight, load(b, k, j + WIDTH, columns))
        store(out, 0, j, columns, left)
        store(out, 0, j + WIDTH, columns, right)


@routine
def multiply(a: Array, lower: bool, upper: bool, b: Array, add: bool, out: Array) -> None:
    """out = a b, or out += a b, taking a panel of b, _DEPTH by WIDTH, at a time.

    `lower` or `upper` declares `a` triangular, so that most of its zeros are skipped.
    """
    rows, columns = min(len(a), len(out)), min(b.shape[1], out.shape[1])
    inner = min(a.shape[1], len(b))
    if rows == 1:
        _one_row(a, b, columns if add else 0, out)
        return
    for top in range(0, max(inner, 1), _DEPTH):
        bottom, loaded_columns = min(top + _DEPTH, inner), columns if add or top else 0
        for j in range(0, columns, WIDTH):
            for i in range(0, rows, 4):
                if b.size > _CACHED:
                    for k in range(top + i // 4, bottom, (rows + 3) // 4):  # of the next panel
                        prefetch(b, k, j + WIDTH + WIDTH // 2 - 1)
                        prefetch(b, k, j + 2 * WIDTH - 1)
                p, q, r, s = _four_rows(i, rows)
                sum_p, sum_q = load(out, p, j, loaded_columns), load(out, q, j, loaded_columns)
                sum_r, sum_s = load(out, r, j, loaded_columns), load(out, s, j, loaded_columns)
                first = max(top, i) if upper else top
                for k in range(first, min(bottom, i + 4) if lower else bottom):
                    row = load(b, k, j, columns)
                    sum_p = add_product(sum_p, repeat(entry(a, p, k)), row)
                    sum_q = add_product(sum_q, repeat(entry(a, q, k)), row)
                    sum_r = add_product(sum_r, repeat(entry(a, r, k)), row)
                    sum_s = add_product(sum_s, repeat(entry(a, s, k)), row)
                store(out, p, j, columns, sum_p)
                store(out, q, j, columns, sum_q)
                store(out, r, j, columns, sum_r)
                store(out, s, j, columns, sum_s)


@routine
def symmetric_a_bt(a: Array, b: Array, out: Array) -> None:
    """out = a bᵀ, where that is symmetric"""
    size, inner = a.shape
    for i in range(0, size, 4):
        p, q, r, s = _four_rows(i, size)
        for j in range(i, size):
            sum_p = sum_q = sum_r = sum_s = repeat(0.0)
            for k in range(0, inner, WIDTH):
                row = load(b, j, k, inner)
                sum_p = add_product(sum_p, load(a, p, k, inner), row)
                sum_q = add_product(sum_q, load(a, q, k, inner), row)
                sum_r = add_product(sum_r, load(a, r, k, inner), row)
                sum_s = add_product(sum_s, load(a, s, k, inner), row)
            out[p, j] = out[j, p] = sum_of(sum_p)
            out[q, j] = out[j, q] = sum_of(sum_q)
            out[r, j] = out[j, r] = sum_of(sum_r)
            out[s, j] = out[j, s] = sum_of(sum_s)


@routine
def invert_root(matrix: Array) -> None:
    """Replace a positive definite A by the lower triangular L with LᵀL = A⁻¹; else by NaN.

    Row by row, the U with UᵀU = A grows above the diagonal, and L = U⁻ᵀ on and below it.
    """
    size, zero = len(matrix), repeat(0.0)
    for i in range(size):
        pivot = matrix[i, i]
        for k in range(i):
            pivot -= entry(matrix, k, i) ** 2
        inverse = 1 / math.sqrt(pivot)
        for j in range(i + 1, size, WIDTH):
            total = load(matrix, i, j, size)
            for k in range(i):
                total = add_product(total, repeat(-entry(matrix, k, i)), load(matrix, k, j, size))
            store(matrix, i, j, size, add_product(zero, total, repeat(inverse)))
        for j in range(0, i, WIDTH):
            total = zero
            for k in range(j, i):
                total = add_product(total, repeat(-entry(matrix, k, i)), load(matrix, k, j, k + 1))
            store(matrix, i, j, i, add_product(zero, total, repeat(inverse)))
        matrix[i, i] = inverse
    for i in range(size):
        for j in range(i + 1, size, WIDTH):
            store(matrix, i, j, size, zero)
