"""The sliders of a prior: their stops, and what a move does to it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from cusp_core.model.priors.catalogue import FAMILIES
from cusp_core.model.priors.parameters import PARAMETERS, SWITCHES, Parameter
from cusp_core.model.priors.prior import Prior, revised

_NICE = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8)
_COLUMN_COUNTS = (*range(1, 31), 35, 40, 50, 60, 80, 100, 120, 150, 200)
# These move the spike and the slab, and leave πₕ and the prior's count alone.
OF_SIZES = (
    *("a_theta", "c_theta", "E_nu", "theta_inf", "slab_shape", "slab_scale"),
    *("mgp_a1", "mgp_a2", "mgp_nu", "mgp_threshold"),
)
# These get no main slider.
FINE = ("c_nu", "c_kappa", "b_kappa", "c_sigma", "b_sigma", "mgp_drop", "mgp_start")


def round_stops(parameter: Parameter) -> list[float]:
    low, high = parameter.slider
    if parameter.integer:
        return [count for count in _COLUMN_COUNTS if low <= count <= high]
    if not parameter.log_scale:
        return np.linspace(low, high, 19 if high < 1 else 21).round(2).tolist()
    nice = (float(f"{digits}e{power}") for power in range(-5, 6) for digits in _NICE)
    return [number for number in nice if low <= number <= high]


def as_shown(parameter: Parameter, value: float) -> float:
    return value if parameter.integer else float(f"{value:.3g}")


def with_alpha(prior: Prior, mean: float, shape: float | None) -> Prior:
    """`shape` is that of α's gamma prior, or None for a fixed α."""
    if shape is None:
        return revised(prior, alpha=min(max(mean, 1e-3), 1e3))
    return revised(prior, alpha_shape=shape, alpha_rate=max(float(f"{shape / mean:.6g}"), 1e-3))


def alpha_of(values: Mapping[str, Any]) -> tuple[float, float | None]:
    """α's mean, and the shape of its gamma prior, which is None for a fixed α."""
    shape = values.get("alpha_shape")
    return shape / values["alpha_rate"] if shape else values["alpha"], shape


def _with(name: str, prior: Prior, value: float) -> Prior:
    return revised(prior, **{name: value})


@dataclass(frozen=True)
class Slider:
    parameter: Parameter
    value: float
    applied: Callable[[Prior, float], Prior]

    @classmethod
    def of(cls, name: str, values: Mapping[str, Any]) -> "Slider":
        if name != "alpha":
            return cls(PARAMETERS[name], values[name], partial(_with, name))
        mean, shape = alpha_of(values)
        return cls(PARAMETERS[name], mean, partial(with_alpha, shape=shape))

    @property
    def shown(self) -> float:
        return as_shown(self.parameter, self.value)

    @property
    def stops(self) -> list[float]:
        """Round numbers, and the present value."""
        return sorted({*round_stops(self.parameter), self.shown})

    def few_stops(self, count: int, most: float = np.inf) -> list[float]:
        """Up to `count` round stops, none above `most`, evenly spaced on the slider's scale."""
        stops = np.array([stop for stop in round_stops(self.parameter) if stop <= most])
        positions = np.log(stops) if self.parameter.log_scale else stops
        targets = np.linspace(positions[0], positions[-1], count)
        return sorted(set(stops[np.abs(positions - targets[:, None]).argmin(axis=1)].tolist()))


def main_settings(values: Mapping[str, Any]) -> list[str]:
    """The settings that move the count, then those that move the sizes."""
    of_family = FAMILIES[values["family"]].parameters
    others = [name for name in of_family if name not in ("alpha", *OF_SIZES, *FINE, *SWITCHES)]
    first = ["alpha"] if "alpha" in of_family else []
    return [*first, *(name for name in ("H", *others, *OF_SIZES) if name in values)]


def main_sliders(values: Mapping[str, Any]) -> dict[str, Slider]:
    """A slider for each main setting, unless it is given factor by factor."""
    names = (name for name in main_settings(values) if not isinstance(values.get(name), tuple))
    return {name: Slider.of(name, values) for name in names}
