"""The named families. An entry here makes a family available everywhere.

As in Frühwirth-Schnatter (2023), a family gives exchangeable slab probabilities τₕ, or else sticks
νₕ. Each is Beta(a + α a_per_alpha, b + α b_per_alpha), for the strength parameter α. The
multiplicative gamma process, which has neither, is listed too.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cusp_core.arrays import Array
from cusp_core.errors import InputError
from cusp_core.model.priors.exchangeable import Exchangeable
from cusp_core.model.priors.family import BetaFamily
from cusp_core.model.priors.multiplicative_gamma import MultiplicativeGamma
from cusp_core.model.priors.stick_breaking import StickBreaking
from cusp_core.model.priors.strength import Alpha

Values = Mapping[str, Any]


@dataclass(frozen=True)
class NamedFamily:
    label: str
    story: str
    formula: str
    parameters: tuple[str, ...]
    build: Callable[[Values], BetaFamily | MultiplicativeGamma]
    defaults: Values = field(default_factory=dict)  # in place of the preset's


def _alpha(values: Values) -> Alpha:
    if "alpha_shape" in values:
        return Alpha(None, values["alpha_shape"], values["alpha_rate"])
    return Alpha(values.get("alpha", 1.0))


def _per_column(values: Values, *shapes: Any) -> list[Array]:
    columns = values["H"]
    for shape in shapes:
        if np.ndim(shape) and len(shape) != columns:
            raise InputError(
                f"{len(shape)} stick shapes were given for H = {columns} factors. "
                "Give one number, or one for each factor."
            )
    return [np.full(columns, shape, dtype=float) for shape in shapes]


def _exchangeable(values: Values, b: float, a: float = 0, a_per_alpha: float = 0) -> Exchangeable:
    return Exchangeable(_alpha(values), *_per_column(values, a, a_per_alpha, b, 0))


def _sticks(values: Values, a: Any, b: Any = 0, b_per_alpha: Any = 0) -> StickBreaking:
    shapes = _per_column(values, a, 0, b, b_per_alpha)
    return StickBreaking(
        _alpha(values),
        shapes[0],
        shapes[1],
        shapes[2],
        shapes[3],
        last_stick_one=values.get("last_stick_one", values["family"] == "pitman_yor_finite"),
        infinite=values["family"] in ("cusp", "kowal_canale", "ohn_kim", "pitman_yor"),
    )


def _index(values: Values) -> Array:
    return np.arange(1, values["H"] + 1)


def _finite_pitman_yor(values: Values) -> StickBreaking:
    abs_discount = values["negative_discount"]
    remaining = np.maximum(values["H"] - _index(values), 1)  # the last stick is 1 whatever its b
    return _sticks(values, 1 + abs_discount, remaining * abs_discount)


FAMILIES = {
    "1pb": NamedFamily(
        "One-parameter beta (1PB)",
        "Each factor has its own small chance of being active. The paper's choice.",
        r"\tau_h \sim \mathcal{B}(\alpha/H,\ 1)",
        ("alpha",),
        lambda v: _exchangeable(v, a_per_alpha=1 / v["H"], b=1),
    ),
    "2pb": NamedFamily(
        "Two-parameter beta (2PB)",
        "Like 1PB, with a second knob for how much the factors' chances differ.",
        r"\tau_h \sim \mathcal{B}(\alpha\beta/H,\ \beta)",
        ("alpha", "beta"),
        lambda v: _exchangeable(v, a_per_alpha=v["beta"] / v["H"], b=v["beta"]),
    ),
    "uniform": NamedFamily(
        "Uniform",
        "Looks neutral, but expects half of all factors to be active.",
        r"\tau_h \sim \mathcal{U}[0, 1]",
        (),
        lambda v: _exchangeable(v, a=1, b=1),
    ),
    "beta": NamedFamily(
        "Any exchangeable beta",
        "Each factor's chance of being active comes from one beta law of your choice.",
        r"\tau_h \sim \mathcal{B}(a_0,\ b_0)",
        ("a0", "b0"),
        lambda v: _exchangeable(v, a=v["a0"], b=v["b0"]),
    ),
    "cusp": NamedFamily(
        "CUSP (Dirichlet process)",
        "Legramanti, Durante and Dunson's prior: each break of a stick adds to the spike.",
        r"\nu_h \sim \mathcal{B}(1,\ \alpha)",
        ("alpha", "last_stick_one"),
        lambda v: _sticks(v, 1, b_per_alpha=1),
    ),
    "kowal_canale": NamedFamily(
        "Kowal–Canale",
        "CUSP with a second knob for how regular the breaks are.",
        r"\nu_h \sim \mathcal{B}(\beta,\ \beta\alpha)",
        ("alpha", "beta", "last_stick_one"),
        lambda v: _sticks(v, v["beta"], b_per_alpha=v["beta"]),
    ),
    "ohn_kim": NamedFamily(
        "Ohn–Kim",
        "CUSP with larger breaks, made for data with very many variables.",
        r"\nu_h \sim \mathcal{B}(1 + \kappa_{\mathrm{OK}},\ \alpha)",
        ("alpha", "penalty", "last_stick_one"),
        lambda v: _sticks(v, 1 + v["penalty"], b_per_alpha=1),
    ),
    "pitman_yor": NamedFamily(
        "Pitman–Yor, σ ≥ 0",
        "The breaks get smaller and smaller, so late factors keep some chance.",
        r"\nu_h \sim \mathcal{B}(1 - \sigma,\ \alpha + h\sigma)",
        ("alpha", "discount", "last_stick_one"),
        lambda v: _sticks(v, 1 - v["discount"], _index(v) * v["discount"], 1),
    ),
    "pitman_yor_finite": NamedFamily(
        "Pitman–Yor, σ < 0",
        "The stick is used up after exactly H breaks.",
        r"\nu_h \sim \mathcal{B}(1 + |\sigma|,\ (H - h)|\sigma|)",
        ("negative_discount",),
        _finite_pitman_yor,
    ),
    "1pb_sticks": NamedFamily(
        "1PB as sticks",
        "The sorted 1PB prior, written as the breaks of a stick.",
        r"\nu_h \sim \mathcal{B}(1,\ \alpha (H - h + 1)/H)",
        ("alpha",),
        lambda v: _sticks(v, 1, b_per_alpha=_index(v)[::-1] / v["H"]),
    ),
    "sticks": NamedFamily(
        "Any beta sticks",
        "The generalized CUSP prior, with breaks from beta laws of your choice.",
        r"\nu_h \sim \mathcal{B}(a_h,\ b_h)",
        ("stick_a", "stick_b", "last_stick_one"),
        lambda v: _sticks(v, v["stick_a"], v["stick_b"]),
    ),
    "mgp": NamedFamily(
        "Multiplicative gamma process",
        "Factors shrink by random multipliers and never switch off, so a count needs a threshold.",
        r"1/\theta_h = \delta_1 \cdots \delta_h,\ \delta_\ell \sim \mathcal{G}(a_\ell, 1)",
        ("mgp_a1", "mgp_a2", "mgp_nu", "mgp_threshold", "mgp_drop", "mgp_start", "adaptive"),
        lambda v: MultiplicativeGamma(v["H"], v["mgp_a1"], v["mgp_a2"], v["mgp_nu"]),
        defaults={"adaptive": True},
    ),
}
