"""Unit vectors near the Bingham law, whose density is proportional to exp(−½ Σ λⱼvⱼ²).

Its constant has no closed form. So several candidates come from the angular central Gaussian
envelope of Kent, Ganeiber and Mardia (2018), and one is picked by importance weight. The mean
weight then stands for the constant in a Metropolis ratio, as in multiple-try Metropolis
(Liu, Liang and Wong, 2000).
"""

import math

from numpy.random import Generator

from cusp_core.arrays import Array
from cusp_core.model.engine.compiler import step
from cusp_core.model.engine.variates import normal, uniform

_CANDIDATES = 6
_NEWTON_STEPS = 4


@step
def to_precisions(energies: Array) -> None:
    """Shift the λⱼ so that Σ 1/λⱼ = 1. The law stays the same, and E vⱼ² is close to 1/λⱼ."""
    lowest = energies[0]
    for energy in energies:
        lowest = min(lowest, energy)
    shift = 1.0
    for _ in range(_NEWTON_STEPS):
        total = slope = 0.0
        for j in range(len(energies)):
            variance = 1 / (energies[j] - lowest + shift)
            total, slope = total + variance, slope + variance**2
        shift += total * (total - 1) / slope
    for j in range(len(energies)):
        energies[j] = energies[j] - lowest + shift


@step
def propose_direction(
    rng: Generator, precisions: Array, vector: Array, draw: bool, scratch: Array
) -> float:
    """Draw `vector`, or take it as given. Returns its log-density on the sphere, as proposed."""
    size = len(precisions)
    total_weight = picked_quadratic = 0.0
    for candidate in range(_CANDIDATES):
        length = quadratic = 0.0
        for j in range(size):
            scratch[j] = normal(rng) / math.sqrt(precisions[j]) if draw or candidate else vector[j]
            length += scratch[j] ** 2
            quadratic += precisions[j] * scratch[j] ** 2
        quadratic /= length
        weight = math.exp((size * math.log(quadratic / size) + size - quadratic) / 2)
        total_weight += weight
        if candidate == 0 or (draw and uniform(rng) * total_weight < weight):
            picked_quadratic = quadratic
            for j in range(size):
                vector[j] = scratch[j] / math.sqrt(length)
    envelope = math.lgamma(size / 2) - math.log(2) - size * math.log(math.pi * size) / 2
    for j in range(size):
        envelope += math.log(precisions[j]) / 2
    return envelope + (size - picked_quadratic) / 2 - math.log(total_weight / _CANDIDATES + 1e-300)
