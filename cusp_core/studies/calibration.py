"""Fitting the weights of the count by scales: a conditional logit over each ladder's levels."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from cusp_core.arrays import Array
from cusp_core.factors.counting.ladder import support
from cusp_core.studies.batches import Outcome

_TOLERANCE = 1e-4  # Newton's method ends when no weight's step is larger


def _stacked(outcomes: Sequence[Outcome]) -> tuple[Array, Array, Array]:
    """The terms (observations, levels, terms), a mask of the levels present, and the true levels.

    Each of a ladder's two readings is one observation.
    """
    usable = [o for o in outcomes if 1 <= o["truth"] <= len(o["terms"][0])]
    readings = [(np.array(terms), o["truth"] - 1) for o in usable for terms in o["terms"]]
    padded = np.zeros((len(readings), max(len(t) for t, _ in readings), readings[0][0].shape[1]))
    present = np.zeros(padded.shape[:2], bool)
    for row, (terms, _) in enumerate(readings):
        padded[row, : len(terms)], present[row, : len(terms)] = terms, True
    return padded, present, np.array([truth for _, truth in readings])


def fitted_weights(*groups: Sequence[Outcome]) -> Array:
    """By Newton's method, which this concave likelihood suits. Each group counts equally."""
    stacks = [
        _stacked(group) for group in groups if any(o["truth"] <= len(o["terms"][0]) for o in group)
    ]
    weights = np.zeros(stacks[0][0].shape[2])
    for iteration in range(100):
        gradient, information = -1e-6 * weights, 1e-6 * np.eye(len(weights))
        for terms, present, truth in stacks:
            probabilities = special.softmax(np.where(present, terms @ weights, -np.inf), axis=1)
            centred = terms - np.einsum("ok,okt->ot", probabilities, terms)[:, None]
            gradient += centred[np.arange(len(truth)), truth].mean(axis=0)
            weighted_terms = (centred * np.sqrt(probabilities)[:, :, None]).reshape(
                -1, len(weights)
            )
            information += weighted_terms.T @ weighted_terms / len(truth)
        step = np.linalg.solve(information, gradient)
        weights += step * min((iteration + 1) / 4, 1)  # the first full steps can overshoot
        if np.abs(step).max() < _TOLERANCE:
            break
    return weights


def left_out_support(real: Sequence[Outcome], simulated: Sequence[Outcome]) -> list[Array]:
    """Each instrument's support for 0, 1, 2 … scales, under weights fitted without it."""
    supports = []
    for index, outcome in enumerate(real):
        weights = fitted_weights([*real[:index], *real[index + 1 :]], simulated)
        supports.append(np.append(0, support(np.array(outcome["terms"]), weights)))
    return supports
