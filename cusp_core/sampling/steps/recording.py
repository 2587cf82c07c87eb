"""What is kept of a draw."""

import math

from cusp_core.sampling.compiler import step
from cusp_core.sampling.structures import Matrices, Observations, Record, State


@step
def _log_det_omega(state: State, work: Matrices) -> float:
    """log|Ω| = log|Σ| − log|V|."""
    total, product, variables = 0.0, 1.0, len(state.noise)
    for i in range(variables + len(state.theta)):
        h = i - variables
        product *= state.noise[i] if h < 0 else 1 / work.root_v[h, h] ** 2
        if not 1e-30 < product < 1e30:
            total, product = total + math.log(product), 1.0
    return total + math.log(product)


@step
def record_draw(
    data: Observations, state: State, work: Matrices, record: Record, draw: int, stride: int
) -> None:
    size, variables = state.loadings.shape
    row = record.scalars[draw]
    row[0] = 0
    for h in range(size):
        row[0] += state.active[h]
    row[1], row[2], row[3] = state.alpha[0], state.nu0[0], state.kappa[0]
    row[4] = _log_det_omega(state, work)
    if draw % stride == 0:
        kept = draw // stride
        for i in range(variables):
            record.noise[kept, i] = state.noise[i]
        for h in range(size):
            record.theta[kept, h] = state.theta[h]
            record.log_tau[kept, h] = state.log_tau[h]
            record.active[kept, h] = state.active[h]
            for i in range(variables):
                record.loadings[kept, h, i] = state.loadings[h, i]
    for i in data.ordinal:
        variance = state.noise[i]
        for h in range(size):
            variance += state.loadings[h, i] ** 2
        row[4] -= math.log(variance)
        if draw % stride == 0:
            record.noise[draw // stride, i] /= variance
            for h in range(size):
                record.loadings[draw // stride, h, i] /= math.sqrt(variance)
