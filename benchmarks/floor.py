"""The floor: only the matrix products, Cholesky factors and normal draws that a sweep needs."""

import numpy as np

from cusp_core.arrays import Array
from cusp_core.model.engine.compiler import EntryPoint, step
from cusp_core.model.engine.lapack import cholesky
from cusp_core.model.engine.matrices import multiply
from cusp_core.model.engine.variates import normal
from cusp_core.model.state import Matrices, Observations


@step
def a_b(a: Array, b: Array, out: Array) -> None:
    multiply(a, False, b, False, False, out)


@step
def a_bt(a: Array, b: Array, out: Array) -> None:
    multiply(a, False, b, True, False, out)


@step
def at_b(a: Array, b: Array, out: Array) -> None:
    multiply(a, True, b, False, False, out)


@EntryPoint
def floor_sweeps(rng: np.random.Generator, data: Observations, work: Matrices, sweeps: int) -> None:
    """Eight products, two roots, and the normals of the factors and the loadings.

    By BLAS, LAPACK and NumPy's generator; `work.wide` must hold full-rank loadings.
    """
    columns, variables = work.wide.shape
    rows, width = len(data.root), work.whitened.shape[1]
    for _ in range(sweeps):
        a_bt(work.wide, work.wide, work.root_v)
        cholesky(work.root_v)
        a_b(work.root_v, work.wide, work.scoring)
        a_b(work.scoring, data.root_t, work.whitened)
        for h in range(columns):
            for t in range(min(rows + h, width)):
                work.whitened[h, t] += normal(rng)
        at_b(work.root_v, work.whitened, work.factors)
        a_bt(work.factors, work.factors, work.ftf)
        a_b(work.factors, data.root, work.fty)
        cholesky(work.ftf)
        a_b(work.ftf, work.fty, work.scoring)
        for h in range(columns):
            for i in range(variables):
                work.scoring[h, i] += normal(rng)
        at_b(work.ftf, work.scoring, work.fty)
