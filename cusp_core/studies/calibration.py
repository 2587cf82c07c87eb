"""Fitting the weights of the count by scales: a conditional logit over each ladder's levels."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from cusp_core.arrays import Array
from cusp_core.structure.ladder import support
from cusp_core.studies.batches import Outcome


def _stacked(outcomes: Sequence[Outcome]) -> tuple[Array, Array, Array]:
    """Each reading is an observation: its terms, which levels it has, and the true one."""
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
    for done in range(100):
        slope, curvature = -1e-6 * weights, 1e-6 * np.eye(len(weights))
        for terms, present, truth in stacks:
            chance = special.softmax(np.where(present, terms @ weights, -np.inf), axis=1)
            centred = terms - np.einsum("ok,okt->ot", chance, terms)[:, None]
            slope += centred[np.arange(len(truth)), truth].mean(axis=0)
            spread = (centred * np.sqrt(chance)[:, :, None]).reshape(-1, len(weights))
            curvature += spread.T @ spread / len(truth)
        step = np.linalg.solve(curvature, slope)
        weights += step * min((done + 1) / 4, 1)  # the first full steps can overshoot
        if np.abs(step).max() < 1e-4:
            break
    return weights


def left_out_support(real: Sequence[Outcome], simulated: Sequence[Outcome]) -> list[Array]:
    """Each instrument's support for 0, 1, 2 … scales, under weights fitted without it."""
    found = []
    for at, outcome in enumerate(real):
        weights = fitted_weights([*real[:at], *real[at + 1 :]], simulated)
        found.append(np.append(0, support(np.array(outcome["terms"]), weights)))
    return found
