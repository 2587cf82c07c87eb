"""Rotating pairs of columns, which gathers a factor into one of them."""

import math

from numpy.random import Generator

from cusp_core.model.engine.compiler import step
from cusp_core.model.engine.variates import von_mises
from cusp_core.model.moves import schedule
from cusp_core.model.moves.schedule import Move
from cusp_core.model.state import Columns, Matrices, State

MOVE = Move(schedule.ROTATION)


@step
def rotate_pairs(rng: Generator, state: State, work: Matrices, columns: Columns) -> None:
    """Rotate random pairs of columns by a Gibbs step, with the factors integrated out.

    A rotation leaves Ω as it is, so only the prior of β matters: twice the angle is von Mises.
    """
    n_factors, variables = state.loadings.shape
    precision, strength = work.precision, columns.strength
    for pair in range(n_factors // 2):
        h, k = columns.order[2 * pair], columns.order[2 * pair + 1]
        first, second = state.loadings[h], state.loadings[k]
        overlap = 0.0
        for i in range(variables):
            overlap += first[i] * second[i] * precision[i]
        contrast = (1 / state.theta[k] - 1 / state.theta[h]) / (2 * state.kappa[0])
        u, v = contrast * (strength[h] - strength[k]) / 2, contrast * overlap
        angle = (math.atan2(v, u) + von_mises(rng, math.sqrt(u * u + v * v))) / 2
        cosine, sine = math.cos(angle), math.sin(angle)
        strength_h = strength_k = 0.0
        for i in range(variables):
            x, y = cosine * first[i] + sine * second[i], cosine * second[i] - sine * first[i]
            first[i], second[i] = x, y
            strength_h += x * x * precision[i]
            strength_k += y * y * precision[i]
        strength[h], strength[k] = strength_h, strength_k
