"""The controls for a prior. The prior itself lives wherever its page keeps it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import streamlit as st

from cusp_core.priors.catalogue import FAMILIES
from cusp_core.priors.parameters import PARAMETERS, SWITCHES
from cusp_core.priors.presets import PRESETS
from cusp_core.priors.prior import NOMINAL_ROWS, NOMINAL_VARIABLES, Prior, revised
from cusp_ui.controls import bound, choice, parameter_slider
from cusp_ui.setting_names import SPIKE_LABELS, label

_SIZES = ("a_theta", "c_theta", "E_nu", "theta_inf", "slab_shape", "slab_scale", "mgp_a1", "mgp_a2")
_FINE = ("c_nu", "c_kappa", "b_kappa", "c_sigma", "b_sigma")
_USUAL_FIRMNESS = 6.0


@dataclass
class PriorForm:
    key: str
    get: Callable[[], Prior]
    put: Callable[[Prior], None]
    size: tuple[int, int] = (NOMINAL_ROWS, NOMINAL_VARIABLES)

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
        if shape is None:
            self.change(alpha=min(max(mean, 1e-3), 1e3))
        else:
            self.change(alpha_shape=shape, alpha_rate=max(float(f"{shape / mean:.6g}"), 1e-3))

    def sliders(self, names: Iterable[str]) -> None:
        for name in names:
            value = self.values.get(name)
            if isinstance(value, tuple):
                st.caption(f"${PARAMETERS[name].latex}$ is set column by column.")
            elif name in SWITCHES and value is not None:
                key, setter = f"{self.key}_{name}", self._setter(name)
                bound(st.toggle, label(name), key, value, setter, help=SWITCHES[name])
            elif value is not None:
                parameter_slider(PARAMETERS[name], f"{self.key}_{name}", value, self._setter(name))

    def preset(self) -> None:
        names = {name: name for name in PRESETS}
        choice(
            "Preset", f"{self.key}_preset", self.get().preset, names, lambda p: self.put(Prior(p))
        )

    def family(self, countable_only: bool = False) -> None:
        current = self.values["family"]
        labels = {
            name: family.label
            for name, family in FAMILIES.items()
            if name != "mgp" or not countable_only or current == name
        }
        choice("Family", f"{self.key}_family", current, labels, self._setter("family"))

    def count_controls(self) -> None:
        parameters = FAMILIES[self.values["family"]].parameters
        if "alpha" in parameters:
            self._alpha()
        self.sliders(["H", *(name for name in parameters if name not in ("alpha", *_SIZES))])

    def _alpha(self) -> None:
        shape = self.values.get("alpha_shape")
        mean = shape / self.values["alpha_rate"] if shape else self.values["alpha"]
        explain = f"Roughly how many factors you expect{', on average' if shape else ''}."
        parameter_slider(
            PARAMETERS["alpha"],
            f"{self.key}_alpha",
            mean,
            lambda m: self.set_alpha(m, shape),
            explain,
        )
        bound(
            st.toggle,
            "Let the data revise it (gamma prior)",
            f"{self.key}_learn",
            bool(shape),
            lambda learn: self.set_alpha(mean, _USUAL_FIRMNESS if learn else None),
        )
        if shape:
            firmness = PARAMETERS["alpha_shape"]
            parameter_slider(firmness, f"{self.key}_shape", shape, partial(self.set_alpha, mean))

    def size_controls(self) -> None:
        self.sliders(_SIZES)

    def spike(self) -> None:
        if spike := self.values.get("spike"):
            choice(label("spike"), f"{self.key}_spike", spike, SPIKE_LABELS, self._setter("spike"))

    def fine_controls(self) -> None:
        self.sliders(["adaptive", *_FINE])

    def main_controls(self) -> None:
        prior = self.get()
        self.preset()
        st.caption(PRESETS[prior.preset].story)
        if prior.settings:
            st.button(
                "Undo my changes to this preset", on_click=self.put, args=(Prior(prior.preset),)
            )
        self.count_controls()
        self.size_controls()
