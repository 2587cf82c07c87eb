"""Named sets of hyperparameters. Some depend on the numbers of rows n and variables m."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from cusp_core.priors.parameters import MAX_COLUMNS

DEFAULT_PRESET = "scaled"
USUAL_COLUMNS = 30  # the paper's cap on H


def identifiable_factors(variables: int) -> int:
    """The Anderson–Rubin bound."""
    return max((variables - 1) // 2, 1)


def _paper(rows: int, variables: int) -> dict[str, Any]:
    return {
        "family": "1pb",
        "spike": "triple_gamma",
        "H": min(identifiable_factors(variables), USUAL_COLUMNS),
        "alpha_shape": 6.0,
        "alpha_rate": 2.0,
        "a_theta": 2.5,
        "c_theta": 2.5,
        "E_nu": 0.01,
        "c_nu": 10.0,
        "c_kappa": 5.0,
        "b_kappa": 5.0,
        "c_sigma": 2.5,
        "b_sigma": 1.5,
        # The rest is used only when another family or spike is chosen.
        "beta": 2.0,
        "a0": 0.5,
        "b0": 2.0,
        "penalty": 1.0,
        "discount": 0.25,
        "negative_discount": 1.0,
        "stick_a": 1.0,
        "stick_b": 5.0,
        "last_stick_one": True,
        "mgp_a1": 2.0,
        "mgp_a2": 3.0,
        "theta_inf": 0.05,
        "slab_shape": 2.0,
        "slab_scale": 2.0,
        "adaptive": False,
    }


def _tied_to_noise(variables: int, slab: float, spike: float) -> dict[str, Any]:
    """Pin the typical strength Σᵢ β²ᵢₕ/σ²ᵢ of an active column and of a switched-off one."""
    return {
        "c_kappa": 1000.0,
        "b_kappa": 1000 * slab / variables,
        "c_nu": 100.0,
        "E_nu": spike / slab,
        "b_sigma": 0.75,
    }


def _scaled(rows: int, variables: int) -> dict[str, Any]:
    spike = 0.1 + 0.1 * math.sqrt(variables / rows)
    return _paper(rows, variables) | _tied_to_noise(variables, 12, spike) | {"c_theta": 10.0}


def _original(rows: int, variables: int) -> dict[str, Any]:
    return _paper(rows, variables) | {
        "family": "cusp",
        "spike": "dirac",
        "H": min(variables + 1, MAX_COLUMNS),
        "alpha": 5.0,
        "c_sigma": 1.0,
        "b_sigma": 0.3,
        "adaptive": True,
    }


@dataclass(frozen=True)
class Preset:
    story: str
    values: Callable[[int, int], dict[str, Any]]


PRESETS = {
    "scaled": Preset(
        "Ours, not the paper's: it ties the spike to the noise level, and counts minor "
        "factors too when there are many rows.",
        _scaled,
    ),
    "paper": Preset(
        "The settings of Frühwirth-Schnatter (2023). They suit very strong factors and "
        "undercount on surveys.",
        _paper,
    ),
    "original": Preset(
        "The CUSP model of Legramanti, Durante and Dunson (2020), with adaptive truncation.",
        _original,
    ),
}
