"""The latent values behind ordered answers, each drawn given the rest of its row.

The factors are integrated out. Rows run along the last axis, so that many are drawn at once.

The augmentation is that of Albert and Chib (1993). With Q = Ω⁻¹, cell i of a row y is normal with
variance 1/Qᵢᵢ and mean μᵢ − Σⱼ≠ᵢ Qᵢⱼ(yⱼ − μⱼ)/Qᵢᵢ, truncated to the interval of its answer.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from cusp_core.arrays import Array
from cusp_core.model.engine.compiler import EntryPoint, step
from cusp_core.model.engine.matrices import at_b
from cusp_core.model.rows.truncated import draw_truncated, fill_uniforms
from cusp_core.model.state import Matrices
from cusp_core.model.steps import factor_covariance

TILE = 256  # rows that stay in the cache while all their cells are drawn
BLOCK = 4  # variables whose means are summed together, in registers


class Factors(NamedTuple):
    """As much of a state as the cells depend on."""

    loadings: Array
    noise: Array


class Cells(NamedTuple):
    """The latent values and their workspace. p is m + 1, rounded up to a multiple of BLOCK."""

    values: Array  # (tiles, p, rows of a tile): the variables, then 1 for each person, then zeros
    limits: Array  # (tiles, 2, m, rows of a tile); a cell that is known has its value for both
    one_sided: Array  # (m,) marks binary items, whose intervals have an infinite end
    sums: Array  # (p, p) the lower triangle of the values' products
    means: Array  # (m,)
    shared: Array  # (m, m) Σ⁻¹ − Ω⁻¹
    weights: Array  # (p + 2, p) each variable's regression on the rest, the intercepts, the spreads
    partial: Array  # (BLOCK, rows of a tile) means of cells
    work: Array  # (4, rows of a tile)


@step
def _regress(state: Any, work: Matrices, cells: Cells) -> None:
    """Fill `cells.weights` with each variable's regression on the others under N(μ, Ω)."""
    factor_covariance(state, work)
    at_b(work.scoring, work.scoring, cells.shared)
    for i in range(len(cells.means)):
        variance, intercept = 1 / (work.precision[i] - cells.shared[i, i]), cells.means[i]
        cells.shared[i, i] = 0
        for j in range(len(cells.means)):
            cells.weights[i, j] = cells.shared[i, j] * variance
            intercept -= cells.shared[i, j] * variance * cells.means[j]
        cells.weights[-2, i], cells.weights[-1, i] = intercept, math.sqrt(variance)


@step
def _four(rows: Array, first: int) -> tuple[Array, Array, Array, Array]:
    return rows[first], rows[first + 1], rows[first + 2], rows[first + 3]


@step
def _dot(weights: Any, p: float, q: float, r: float, s: float) -> float:
    return weights[0] * p + weights[1] * q + weights[2] * r + weights[3] * s


@step
def _means_from_others(cells: Cells, tile: Array, first: int) -> None:
    """For the block of variables from `first` on: what the other blocks add to their means."""
    (u, v, w, x), weights = _four(cells.partial, 0), cells.weights
    for k in range(BLOCK):
        intercept, row = weights[-2, first + k], cells.partial[k]
        for t in range(len(row)):
            row[t] = intercept
    for j in range(0, len(cells.means), BLOCK):
        if j != first:
            p, q, r, s = _four(tile, j)
            a, b = _four(weights[first], j), _four(weights[first + 1], j)
            c, d = _four(weights[first + 2], j), _four(weights[first + 3], j)
            for t in range(len(p)):
                block_cells = p[t], q[t], r[t], s[t]
                u[t] += _dot(a, *block_cells)
                v[t] += _dot(b, *block_cells)
                w[t] += _dot(c, *block_cells)
                x[t] += _dot(d, *block_cells)


@step
def _draw_tile(seed: int, cells: Cells, tile_index: int) -> None:
    tile, limits, variables = cells.values[tile_index], cells.limits[tile_index], len(cells.means)
    for i in range(variables):
        first = i - i % BLOCK
        if i == first:
            _means_from_others(cells, tile, first)
        means, block_weights = cells.partial[i - first], _four(cells.weights[i], first)
        p, q, r, s = _four(tile, first)
        for t in range(len(means)):
            means[t] += _dot(block_weights, p[t], q[t], r[t], s[t])
        fill_uniforms(seed, (tile_index * variables + i) * TILE, cells.work[0])
        low, high, spread = limits[0, i], limits[1, i], cells.weights[-1, i]
        draw_truncated(means, spread, low, high, cells.one_sided[i], cells.work, tile[i])


@step
def _add_sums(tile: Array, variables: int, sums: Array) -> None:
    """Four rows by two at a time, whose sums stay in registers."""
    for i in range(0, variables + 1, BLOCK):
        p, q, r, s = _four(tile, i)
        for j in range(0, min(i + BLOCK, variables), 2):
            u, v = tile[j], tile[j + 1]
            pu = qu = ru = su = pv = qv = rv = sv = np.float32(0)
            for t in range(len(u)):
                pu, qu, ru, su = (
                    pu + p[t] * u[t],
                    qu + q[t] * u[t],
                    ru + r[t] * u[t],
                    su + s[t] * u[t],
                )
                pv, qv, rv, sv = (
                    pv + p[t] * v[t],
                    qv + q[t] * v[t],
                    rv + r[t] * v[t],
                    sv + s[t] * v[t],
                )
            for k, (with_u, with_v) in enumerate(((pu, pv), (qu, qv), (ru, rv), (su, sv))):
                sums[i + k, j] += with_u
                sums[i + k, j + 1] += with_v


@step
def _centred_root(sums: Array, rows: float, root_t: Array) -> bool:
    """Write the centred scatter's lower Cholesky factor to `root_t`; False if there is none."""
    total = sums[len(root_t)]
    for j in range(len(root_t)):
        inverse, above = 0.0, root_t[j]
        for i in range(j, len(root_t)):
            row, remainder = root_t[i], sums[i, j] - total[i] * total[j] / rows
            for k in range(j):
                remainder -= row[k] * above[k]
            if i == j:
                if not remainder > 0:
                    return False
                inverse = 1 / math.sqrt(remainder)
            row[j] = remainder * inverse
    return True


@EntryPoint
def draw_cells(
    seed: int, normals: Array, rows: float, state: Factors, work: Matrices, cells: Cells
) -> None:
    """Draw the means from H + m standard `normals`, then every cell.

    `rows` is n plus the rows that the prior of the means is worth.
    """
    size, variables = state.loadings.shape
    for i in range(variables):
        deviation = math.sqrt(state.noise[i]) * normals[size + i]
        for h in range(size):
            deviation += normals[h] * state.loadings[h, i]
        cells.means[i] = cells.sums[variables, i] / rows + deviation / math.sqrt(rows)
    _regress(state, work, cells)
    for tile_index in range(len(cells.values)):
        _draw_tile(seed, cells, tile_index)


@EntryPoint
def sum_cells(
    cells: Cells, rows: float, root: Array, root_t: Array, squares: Array, correlations: Array
) -> bool:
    """Renew the sums and the data's root; False if the scatter has no Cholesky factor.

    The latent correlations are added to `correlations` (m, m), unless that is empty.
    """
    sums, variables = cells.sums, len(squares)
    for i in range(len(sums)):
        for j in range(len(sums)):
            sums[i, j] = 0
    for tile_index in range(len(cells.values)):
        _add_sums(cells.values[tile_index], variables, sums)
    total, scale = sums[variables], cells.means
    for i in range(variables):
        squares[i] = sums[i, i] - total[i] ** 2 / rows
        scale[i] = 1 / math.sqrt(squares[i])
    for i in range(len(correlations)):
        for j in range(i + 1):
            correlation = (sums[i, j] - total[i] * total[j] / rows) * scale[i] * scale[j]
            correlations[i, j] = correlations[j, i] = correlations[i, j] + correlation
    if len(root) < variables or not _centred_root(sums, rows, cells.shared):
        return False
    for i in range(variables):
        for j in range(variables):  # rows reversed, so that the zeros lie top left
            entry = cells.shared[i, j] if j <= i else 0.0
            root[variables - 1 - j, i] = root_t[i, variables - 1 - j] = entry
    return True
