"""Adaptive truncation in the original CUSP sampler (Legramanti, Durante and Dunson 2020)."""

import numpy as np

from cusp_core.sampling.structures import State

_FIRST_SWEEP = 500
_LAST_SWEEP = 80_000  # from here on the chance of any further adaptation is below 1e-14


def adaptation_sweeps(rng: np.random.Generator) -> list[int]:
    """The sweeps t after which the truncation adapts, each with chance exp(−1 − 0.0005 t)."""
    sweeps = np.arange(_FIRST_SWEEP, _LAST_SWEEP)
    return sweeps[rng.random(len(sweeps)) < np.exp(-1 - 0.0005 * sweeps)].tolist()


def adapt(rng: np.random.Generator, state: State, most_columns: int) -> State:
    """Keep the active columns and one new spike column; if none is spare, add one."""
    columns, variables = state.loadings.shape
    keep = np.flatnonzero(state.active)
    if len(keep) >= columns - 1:
        if columns == most_columns:
            return state
        keep = np.arange(columns)
    theta_inf = state.nu0[0]
    # A stick that was the last, and so equal to 1, is drawn from its prior.
    log_breaks = np.diff(state.log_tau, prepend=0.0)
    log_breaks[-1] = -rng.standard_exponential() / state.alpha[0]
    new_column = np.sqrt(theta_inf) * rng.standard_normal(variables)
    return state._replace(
        loadings=np.vstack([state.loadings[keep], new_column]),
        theta=np.append(state.theta[keep], theta_inf),
        active=np.append(state.active[keep], False),
        log_tau=np.append(np.cumsum(log_breaks[keep]), -np.inf),
    )
