"""Named sets of hyperparameters. Some depend on the numbers of rows n and variables m."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Final

from cusp_core.model.priors.parameters import MAX_COLUMNS

DEFAULT_PRESET: Final = "questionnaire"  # without data; each kind of table has its namesake
MIXTURES = ("paper", "lasso", "horseshoe")  # the paper's three, which differ in a^θ alone
USUAL_COLUMNS = 30  # the paper's cap on H


def identifiable_factors(variables: int) -> int:
    """The bound H ≤ (m − 1) / 2 of Anderson and Rubin (1956), but at least 1."""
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
        "mgp_nu": 3.0,
        "mgp_threshold": 0.1,
        "mgp_drop": 1e-4,
        "mgp_start": MAX_COLUMNS,
        "theta_inf": 0.05,
        "slab_shape": 2.0,
        "slab_scale": 2.0,
        "adaptive": False,
    }


def _scaled(rows: int, variables: int) -> dict[str, Any]:
    """`slab` and `spike` are the typical strengths Σᵢ β²ᵢₕ/σ²ᵢ of an active and an idle column."""
    slab, spike = 12, 0.1 + 0.1 * math.sqrt(variables / rows)
    return _paper(rows, variables) | {
        "c_theta": 10.0,
        "c_kappa": 1000.0,
        "b_kappa": 1000 * slab / variables,
        "c_nu": 100.0,
        "E_nu": spike / slab,
        "b_sigma": 0.75,
    }


def _with_spike(
    rows: int, variables: int, spike: float, slab: float, firmness: float
) -> dict[str, Any]:
    """A prior from base strengths of the spike and the slab, and the least c^ν (`firmness`).

    The strengths are as in `_scaled`; see docs/priors.md. The spike holds minor factors, whose
    strength grows with m, and sampling noise. The more rows per variable, the more freely the data
    set its size.
    """
    ratio = variables / rows
    spike = spike + 0.0025 * variables + 0.1 * math.sqrt(ratio) + 0.02 * ratio
    slab = max(slab, 4 * spike)
    return _paper(rows, variables) | {
        "alpha_rate": 3.0,
        "c_kappa": 20.0,
        "b_kappa": 20 * slab / variables,
        "c_nu": max(firmness, 100 * math.sqrt(ratio)),
        "E_nu": spike / slab,
    }


def _survey(rows: int, variables: int) -> dict[str, Any]:
    return _with_spike(rows, variables, 0.05, 2, 6.0) | {"a_theta": 10.0, "c_theta": 40.0}


def _questionnaire(rows: int, variables: int) -> dict[str, Any]:
    """A heavier tail than `survey` has, so that the loadings of long scales are not shrunk."""
    return _with_spike(rows, variables, 0.12, 3, 30.0) | {"a_theta": 20.0, "c_theta": 12.0}


def _measurements(rows: int, variables: int) -> dict[str, Any]:
    """Measurements have less noise than answers, and many small directions that nobody counts."""
    values = _questionnaire(rows, variables)
    return values | {"E_nu": 2.5 * values["E_nu"], "b_sigma": 1.0}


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


def _multiplicative_gamma(rows: int, variables: int) -> dict[str, Any]:
    """The settings of the R package infinitefactor, plus a limit H and a threshold, which it lacks.

    A larger H would fill with factors near the threshold, whose count is very slow to settle.
    """
    paper, start = _paper(rows, variables), max(math.floor(3 * math.log(variables)), 1)
    return paper | {
        "family": "mgp",
        "H": max(paper["H"], start),
        "mgp_a1": 2.1,
        "mgp_a2": 3.1,
        "mgp_nu": 3.0,
        "mgp_drop": 1e-3,
        "mgp_start": start,
        "c_sigma": 1.0,
        "b_sigma": 0.3,
    }


@dataclass(frozen=True)
class Preset:
    story: str
    values: Callable[[int, int], dict[str, Any]]
    published: bool = False


PRESETS = {
    "questionnaire": Preset(
        "Ours, not the paper's, and the default for ratings and test scores. It counts a factor "
        "that stands out from noise, from minor influences and from near-twin variables.",
        _questionnaire,
    ),
    "measurements": Preset(
        "Ours, not the paper's, and the default for every other table. It expects less noise "
        "and has a larger spike, so that H* is seldom sure of a count that is wrong.",
        _measurements,
    ),
    "survey": Preset(
        "Ours, not the paper's. Its spike is smaller and learned more freely, so it finds weak "
        "factors in tidy data, and overcounts few variables with many rows.",
        _survey,
    ),
    "scaled": Preset(
        "Ours, not the paper's. It holds the spike at the noise level, so with many rows it "
        "counts minor factors too.",
        _scaled,
    ),
    "paper": Preset(
        "The settings of Frühwirth-Schnatter (2023). They suit very strong factors and "
        "undercount on most real data.",
        _paper,
        published=True,
    ),
    "lasso": Preset(
        "The paper's regularised lasso mixture: its settings, with a^θ = 1.",
        lambda rows, variables: _paper(rows, variables) | {"a_theta": 1.0},
        published=True,
    ),
    "horseshoe": Preset(
        "The paper's regularised horseshoe mixture: its settings, with a^θ = 0.5.",
        lambda rows, variables: _paper(rows, variables) | {"a_theta": 0.5},
        published=True,
    ),
    "original": Preset(
        "The CUSP model of Legramanti, Durante and Dunson (2020), with adaptive truncation.",
        _original,
        published=True,
    ),
    "mgp": Preset(
        "The multiplicative gamma process of Bhattacharya and Dunson (2011), with the settings of "
        "the R package infinitefactor. The threshold by which it counts, 0.1, is ours.",
        _multiplicative_gamma,
        published=True,
    ),
}
