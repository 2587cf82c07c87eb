"""The controls for a prior. The prior itself lives wherever its page keeps it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import streamlit as st

from cusp_core.model.priors.catalogue import FAMILIES
from cusp_core.model.priors.parameters import PARAMETERS, SWITCHES
from cusp_core.model.priors.presets import MIXTURES, PRESETS
from cusp_core.model.priors.prior import NOMINAL_ROWS, NOMINAL_VARIABLES, Prior, revised
from cusp_core.teaching.sliders import FINE, Slider, alpha_of, main_settings, with_alpha
from cusp_ui.controls import bound, choice, parameter_slider
from cusp_ui.setting_names import SPIKE_LABELS, label

_ALPHA = "How many you expect if there is room for any number. A small H lowers that."
_USUAL_FIRMNESS = 6.0  # the shape of α's gamma prior, as in the paper's preset
PAPER_TRAP = (
    "The paper's prior is made for very strong factors. On real data it often finds too few, "
    "or none at all. The default prior is made for such data."
)


def is_for_teaching(prior: Prior) -> bool:
    return prior.preset in MIXTURES


@dataclass
class PriorForm:
    key: str
    get: Callable[[], Prior]
    put: Callable[[Prior], None]
    size: tuple[int, int] = (NOMINAL_ROWS, NOMINAL_VARIABLES)
    moves: dict[str, Slider] = field(default_factory=dict)  # the sliders drawn so far, by key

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
        self.put(with_alpha(self.get(), mean, shape))

    def _slider(self, slider: Slider) -> None:
        name = slider.parameter.name
        key, explain = f"{self.key}_{name}", _ALPHA if name == "alpha" else None

        def move(new: float) -> None:
            self.put(slider.applied(self.get(), new))

        parameter_slider(slider.parameter, key, slider.value, move, explain)
        self.moves[key] = slider

    def sliders(self, names: Iterable[str]) -> None:
        for name in names:
            value = self.values.get(name)
            if isinstance(value, tuple):
                st.caption(f"${PARAMETERS[name].latex}$ is set factor by factor.")
            elif name in SWITCHES and value is not None:
                key, setter = f"{self.key}_{name}", self._setter(name)
                bound(st.toggle, label(name), key, value, setter, help=SWITCHES[name])
            elif value is not None or name == "alpha":
                self._slider(Slider.of(name, self.values))

    def preset(self, **options: Any) -> None:
        """Callers that pass `options` hide the label, so each choice then says "Preset"."""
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

    def main_sliders(self) -> None:
        self.sliders(main_settings(self.values))

    def alpha_prior(self) -> None:
        if "alpha" not in self._family_settings:
            return
        mean, shape = alpha_of(self.values)
        bound(
            st.toggle,
            "Let the data revise α (gamma prior)",
            f"{self.key}_learn",
            bool(shape),
            lambda learn: self.set_alpha(mean, _USUAL_FIRMNESS if learn else None),
        )
        if shape:
            self._slider(
                Slider(
                    PARAMETERS["alpha_shape"],
                    shape,
                    lambda prior, new: with_alpha(prior, mean, new),
                )
            )

    def switches(self) -> None:
        self.sliders(name for name in self._family_settings if name in SWITCHES)

    def spike(self) -> None:
        if spike := self.values.get("spike"):
            choice(label("spike"), f"{self.key}_spike", spike, SPIKE_LABELS, self._setter("spike"))

    def fine_controls(self) -> None:
        self.sliders(FINE if "adaptive" in self._family_settings else ("adaptive", *FINE))

    def main_controls(self) -> None:
        prior = self.get()
        self.preset()
        st.caption(PRESETS[prior.preset].story)
        if prior.settings:
            st.button(
                "Undo my changes to this preset", on_click=self.put, args=(Prior(prior.preset),)
            )
        self.main_sliders()
