"""Where a chain begins."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from cusp_core.arrays import Array
from cusp_core.model.engine.interface import Model, Start
from cusp_core.model.state import Observations, State

_REFINEMENTS = 6  # rounds of eigenvectors given the noise, then noise given the eigenvectors
_JITTER = 0.1  # standard deviation on the log scale
_LEAST_NOISE_SHARE = 0.05  # of a variable's variance, so that scaling by the noise stays finite


@dataclass(frozen=True)
class Directions:
    """The leading eigenvectors of the noise-scaled covariance; chains start from them."""

    noise: Array  # (m,)
    vectors: Array  # (H, m)
    strengths: Array  # (H,) the eigenvalue less 1, or 0 where noise alone explains it


def leading_directions(data: Observations, columns: int) -> Directions:
    rows, variables = data.root.shape
    variance = data.squares / data.degrees
    noise_edge = (1 + np.sqrt(variables / data.degrees)) ** 2  # Marchenko and Pastur (1967)
    rank = min(columns, rows, variables)
    noise, vectors, strengths = variance, np.zeros((columns, variables)), np.zeros(columns)
    for _ in range(_REFINEMENTS):
        scaled = data.root / np.sqrt(noise * data.degrees)
        gram = scaled @ scaled.T if rows < variables else scaled.T @ scaled
        eigenvalues, basis = linalg.eigh(gram, subset_by_index=(len(gram) - rank, len(gram) - 1))
        if rows < variables:
            basis = scaled.T @ basis / np.sqrt(np.maximum(eigenvalues, 1e-12))
        vectors[:rank] = basis.T[::-1]
        strengths[:rank] = np.where(eigenvalues > noise_edge, eigenvalues - 1, 0)[::-1]
        noise = np.maximum(
            variance - noise * (strengths @ vectors**2), _LEAST_NOISE_SHARE * variance
        )
    return Directions(noise, vectors, strengths)


def _towards(start: Start, directions: Directions, data: Observations) -> Directions:
    """The directions, with the strengths and the noise that this start calls for."""
    strengths, noise = directions.strengths.copy(), directions.noise
    if start is Start.EVERY_COLUMN:
        noise_level = np.sqrt(len(noise) / data.degrees)
        strengths = np.maximum(strengths, noise_level * directions.vectors.any(axis=1))
    elif start is Start.ONE_FACTOR:
        noise_growth = 1 + strengths[1:] @ directions.vectors[1:] ** 2
        strengths[1:] = 0
        return Directions(
            noise * noise_growth, directions.vectors / np.sqrt(noise_growth), strengths
        )
    return Directions(noise, directions.vectors, strengths)


def initial_state(
    rng: np.random.Generator,
    data: Observations,
    model: Model,
    directions: Directions | None,
    chain: int,
) -> State:
    """Start near `directions` or, without them, at random as the papers do.

    Chains that start alike can agree and be wrong, so they take turns at the model's starts.
    """
    start = model.starts[chain % len(model.starts)] if directions else Start.LIKELY_FACTORS
    if directions:
        directions = _towards(start, directions, data)
    spike, kappa, first_active = model.starting_sizes()
    columns, variables = model.columns, data.root.shape[1]
    if directions is None:
        noise = np.ones(variables)
        active = np.arange(columns) < first_active
    else:
        noise = directions.noise * rng.lognormal(0, _JITTER, variables)
        active = directions.strengths > 0
    active[model.max_count :] = False
    theta = np.where(active, 1.0, spike)
    loadings = np.sqrt(kappa * np.outer(theta, noise)) * rng.standard_normal((columns, variables))
    if directions is not None:
        strengths = directions.strengths * rng.lognormal(0, _JITTER, columns)
        loadings[active] = (np.sqrt(np.outer(strengths, noise)) * directions.vectors)[active]
        theta[active] = strengths[active] / (kappa * variables)
    if start is Start.ALL_IN_SPIKE and active.any():
        kappa_growth = float(np.mean(theta[active])) / spike
        kappa, theta, active = kappa * kappa_growth, theta / kappa_growth, np.zeros(columns, bool)
        theta = np.maximum(theta, spike)
    return State(
        loadings=loadings,
        noise=noise,
        theta=theta,
        active=active,
        log_tau=model.first_log_tau(active),
        alpha=np.array([model.first_alpha]),
        nu0=np.array([spike]),
        kappa=np.array([kappa]),
        log_step=np.log([0.5, 1.0, 0.3]),
        declared=np.array([variable.start for variable in model.variables], float),
    )
