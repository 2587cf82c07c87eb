"""What is kept of a draw."""

import math

from cusp_core.model.engine.compiler import step
from cusp_core.model.state import Matrices, Observations, Record, State
from cusp_core.model.steps import count_active


@step
def _times(log_part: float, product: float, factor: float) -> tuple[float, float]:
    """A running product that takes a logarithm only before it would overflow."""
    product *= factor
    return (log_part, product) if 1e-30 < product < 1e30 else (log_part + math.log(product), 1.0)


@step
def _log_det_omega(state: State, work: Matrices) -> float:
    """log|Ω| = log|Σ| − log|V|."""
    log_part, product = 0.0, 1.0
    for i in range(len(state.noise)):
        log_part, product = _times(log_part, product, state.noise[i])
    for h in range(len(state.theta)):
        log_part, product = _times(log_part, product, 1 / work.root_v[h, h] ** 2)
    return log_part + math.log(product)


@step
def record_draw(
    data: Observations, state: State, work: Matrices, record: Record, draw: int, stride: int
) -> None:
    """Ordinal variables are recorded at variance 1, since their latent scale is arbitrary."""
    n_factors, variables = state.loadings.shape
    row = record.scalars[draw]
    row[0] = count_active(state)
    row[1], row[2], row[3] = state.alpha[0], state.nu0[0], state.kappa[0]
    row[4] = _log_det_omega(state, work)
    for k in range(len(state.declared)):
        row[5 + k] = state.declared[k]
    if draw % stride == 0:
        slot = draw // stride
        for i in range(variables):
            record.noise[slot, i] = state.noise[i]
        for h in range(n_factors):
            record.theta[slot, h] = state.theta[h]
            record.log_tau[slot, h] = state.log_tau[h]
            record.active[slot, h] = state.active[h]
            for i in range(variables):
                record.loadings[slot, h, i] = state.loadings[h, i]
    for i in data.ordinal:
        variance = state.noise[i]
        for h in range(n_factors):
            variance += state.loadings[h, i] ** 2
        row[4] -= math.log(variance)
        if draw % stride == 0:
            record.noise[draw // stride, i] /= variance
            for h in range(n_factors):
                record.loadings[draw // stride, h, i] /= math.sqrt(variance)
