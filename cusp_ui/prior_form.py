"""The controls for a prior. The prior itself lives wherever its page keeps it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import streamlit as st

from cusp_core.priors.catalogue import FAMILIES
from cusp_core.priors.parameters import PARAMETERS, SWITCHES
from cusp_core.priors.presets import PRESETS
from cusp_core.priors.prior import NOMINAL_ROWS, NOMINAL_VARIABLES, Prior, revised
from cusp_ui.controls import bound, choice, parameter_slider
from cusp_ui.setting_names import SPIKE_LABELS, label

_SIZES = (
    "a_theta",
    "c_theta",
    "E_nu",
    "theta_inf",
    "slab_shape",
    "slab_scale",
    "mgp_a1",
    "mgp_a2",
    "mgp_nu",
    "mgp_threshold",
)
_FINE = ("c_nu", "c_kappa", "b_kappa", "c_sigma", "b_sigma", "mgp_drop", "mgp_start")
_USUAL_FIRMNESS = 6.0
PAPER_TRAP = (
    "The paper's prior is made for very strong factors. On a real survey it often finds too few, "
    "or none at all. The default prior is made for such data."
)


def is_for_teaching(prior: Prior) -> bool:
    return prior.preset == "paper"


def _with_alpha(prior: Prior, mean: float, shape: float | None) -> Prior:
    if shape is None:
        return revised(prior, alpha=min(max(mean, 1e-3), 1e3))
    return revised(prior, alpha_shape=shape, alpha_rate=max(float(f"{shape / mean:.6g}"), 1e-3))


def _with(name: str, prior: Prior, value: float) -> Prior:
    return revised(prior, **{name: value})


@dataclass(frozen=True)
class Move:
    """What a slider can do to a prior."""

    stops: list[float]
    shown: float
    applied: Callable[[Prior, float], Prior]


@dataclass
class PriorForm:
    key: str
    get: Callable[[], Prior]
    put: Callable[[Prior], None]
    size: tuple[int, int] = (NOMINAL_ROWS, NOMINAL_VARIABLES)
    moves: dict[str, Move] = field(default_factory=dict)  # of the sliders drawn, by key

    @classmethod
    def in_session(cls, key: str, **options: Any) -> "PriorForm":
        state = st.session_state
        return cls(key, partial(state.__getitem__, key), partial(state.__setitem__, key), **options)

    @cached_property
    def values(self) -> dict[str, Any]:
        return self.get().resolve(*self.size).values

    def change(self, **changes: Any) -> None:
        self.put(revised(self.get(), **changes))

    def _setter(self, name: str) -> Callable[[Any], None]:
        return lambda value: self.change(**{name: value})

    def set_alpha(self, mean: float, shape: float | None) -> None:
        self.put(_with_alpha(self.get(), mean, shape))

    def _slider(
        self, name: str, value: float, applied: Callable[[Prior, float], Prior], explain: str = ""
    ) -> None:
        key = f"{self.key}_{name}"
        stops, shown = parameter_slider(
            PARAMETERS[name], key, value, lambda new: self.put(applied(self.get(), new)), explain
        )
        self.moves[key] = Move(stops, shown, applied)

    def sliders(self, names: Iterable[str]) -> None:
        for name in names:
            value = self.values.get(name)
            if isinstance(value, tuple):
                st.caption(f"${PARAMETERS[name].latex}$ is set factor by factor.")
            elif name in SWITCHES and value is not None:
                key, setter = f"{self.key}_{name}", self._setter(name)
                bound(st.toggle, label(name), key, value, setter, help=SWITCHES[name])
            elif value is not None:
                self._slider(name, value, partial(_with, name))

    def preset(self, **options: Any) -> None:
        """Options hide its label, so the choices then carry it."""
        names = {name: f"Preset: {name}" if options else name for name in PRESETS}
        choice(
            "Preset",
            f"{self.key}_preset",
            self.get().preset,
            names,
            lambda p: self.put(Prior(p)),
            **options,
        )

    def family(self, **options: Any) -> None:
        current = self.values["family"]
        labels = {name: family.label for name, family in FAMILIES.items()}
        choice("Family", f"{self.key}_family", current, labels, self._setter("family"), **options)

    @property
    def _family_settings(self) -> tuple[str, ...]:
        return FAMILIES[self.values["family"]].parameters

    @property
    def _alpha(self) -> tuple[float, float | None]:
        """Its mean, and the shape of its prior unless it is fixed."""
        shape = self.values.get("alpha_shape")
        return shape / self.values["alpha_rate"] if shape else self.values["alpha"], shape

    def main_sliders(self) -> None:
        """Those that move the count, then those that move the sizes."""
        if "alpha" in self._family_settings:
            mean, shape = self._alpha
            explain = "How many you expect if there is room for any number. A small H lowers that."
            self._slider("alpha", mean, partial(_with_alpha, shape=shape), explain)
        elsewhere = ("alpha", *_SIZES, *_FINE, *SWITCHES)
        others = [name for name in self._family_settings if name not in elsewhere]
        self.sliders(["H", *others, *_SIZES])

    def alpha_prior(self) -> None:
        if "alpha" not in self._family_settings:
            return
        mean, shape = self._alpha
        bound(
            st.toggle,
            "Let the data revise α (gamma prior)",
            f"{self.key}_learn",
            bool(shape),
            lambda learn: self.set_alpha(mean, _USUAL_FIRMNESS if learn else None),
        )
        if shape:
            self._slider("alpha_shape", shape, lambda prior, new: _with_alpha(prior, mean, new))

    def switches(self) -> None:
        self.sliders(name for name in self._family_settings if name in SWITCHES)

    def spike(self) -> None:
        if spike := self.values.get("spike"):
            choice(label("spike"), f"{self.key}_spike", spike, SPIKE_LABELS, self._setter("spike"))

    def fine_controls(self) -> None:
        self.sliders(_FINE if "adaptive" in self._family_settings else ("adaptive", *_FINE))

    def main_controls(self) -> None:
        prior = self.get()
        self.preset()
        st.caption(PRESETS[prior.preset].story)
        if prior.settings:
            st.button(
                "Undo my changes to this preset", on_click=self.put, args=(Prior(prior.preset),)
            )
        self.main_sliders()
