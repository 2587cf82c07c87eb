"""A prior as a user states it: a preset and the settings that differ from it."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from inspect import cleandoc
from textwrap import fill, indent
from typing import Any

import numpy as np

from cusp_core.errors import InputError, unknown_name
from cusp_core.model.priors.catalogue import FAMILIES
from cusp_core.model.priors.parameters import PARAMETERS, PER_COLUMN, SWITCHES
from cusp_core.model.priors.presets import DEFAULT_PRESET, PRESETS
from cusp_core.model.priors.resolved import ResolvedPrior
from cusp_core.model.priors.spike_slab import SPIKES

_CHOICES: dict[str, Mapping[str, object]] = {"family": FAMILIES, "spike": SPIKES}
GAMMA_PRIOR = ("alpha_shape", "alpha_rate")
NOMINAL_ROWS, NOMINAL_VARIABLES = 100, 61  # stand in for data; 61 variables give H = 30


def _checked(name: str, value: Any) -> Any:
    if name in _CHOICES:
        if not isinstance(value, str) or value not in _CHOICES[name]:
            raise unknown_name(name, value, _CHOICES[name])
        return value
    if name in SWITCHES:
        if str(value).lower() not in ("true", "false"):
            raise InputError(f"{name} must be true or false, not {value!r}.")
        return str(value).lower() == "true"
    if name not in PARAMETERS:
        raise unknown_name("prior setting", name, [*_CHOICES, *PARAMETERS, *SWITCHES])
    if name in PER_COLUMN:
        entries = value.split(",") if isinstance(value, str) and "," in value else value
        if np.ndim(entries) == 1:
            return tuple(PARAMETERS[name].check(entry) for entry in entries)
    return PARAMETERS[name].check(value)


def settings_in_use(family: str, spike: str, alpha_fixed: bool) -> list[str]:
    names = ["family", "H", *FAMILIES[family].parameters]
    if "alpha" in names and not alpha_fixed:
        names[2:3] = GAMMA_PRIOR
    if family != "mgp":
        names += ["spike", *(field.name for field in fields(SPIKES[spike]))]
    if family == "cusp" and SPIKES[spike].can_adapt:
        names.append("adaptive")
    return [*names, "c_sigma", "b_sigma"]


@dataclass(frozen=True, init=False, repr=False)
class Prior:
    """A preset, and the settings in which the prior differs from it.

    Parameters
    ----------
    preset : str, default "questionnaire"
        One of those below.
    **settings
        Any of those below. One that the family or the spike does not use is refused.

    Examples
    --------
    >>> prior = cusp_core.Prior("paper", family="cusp", alpha=5, H=30)
    >>> int(prior.resolve().count_pmf().argmax())
    4
    """

    preset: str
    _changes: tuple[tuple[str, Any], ...]

    def __init__(self, preset: str = DEFAULT_PRESET, /, **settings: Any) -> None:
        if not isinstance(preset, str) or preset not in PRESETS:
            raise unknown_name("preset", preset, PRESETS)
        changes = {name: _checked(name, value) for name, value in settings.items()}
        object.__setattr__(self, "preset", preset)
        object.__setattr__(self, "_changes", tuple(sorted(changes.items())))
        self._values(NOMINAL_ROWS, NOMINAL_VARIABLES)  # so that a conflict is reported at once

    @property
    def settings(self) -> dict[str, Any]:
        """What differs from the preset."""
        return dict(self._changes)

    def resolve(
        self, n_rows: int = NOMINAL_ROWS, n_columns: int = NOMINAL_VARIABLES
    ) -> ResolvedPrior:
        """The prior with every number filled in, for data of this size."""
        if n_rows < 1 or n_columns < 1:
            raise InputError("n_rows and n_columns must be at least 1.")
        return ResolvedPrior(self._values(n_rows, n_columns))

    def _values(self, rows: int, variables: int) -> dict[str, Any]:
        changes = self.settings
        values = PRESETS[self.preset].values(rows, variables)
        values |= {**FAMILIES[changes.get("family", values["family"])].defaults, **changes}
        learned = any(name in changes for name in GAMMA_PRIOR)
        if learned and "alpha" in changes:
            raise InputError(
                "alpha holds α fixed, while alpha_shape and alpha_rate give it a prior. "
                "Set one or the other."
            )
        if "H" not in changes:
            lengths = [len(values[name]) for name in PER_COLUMN if np.ndim(values[name])]
            values["H"] = PARAMETERS["H"].check(max(lengths, default=values["H"]))
        used = settings_in_use(values["family"], values["spike"], "alpha" in values and not learned)
        if unused := [name for name in changes if name not in used]:
            raise InputError(
                f"{', '.join(unused)} has no effect with family {values['family']} and spike "
                f"{values['spike']}. Leave it out, or set one of: {', '.join(used)}."
            )
        if "adaptive" in used and values["adaptive"] and not values["last_stick_one"]:
            raise InputError("Adaptive truncation needs last_stick_one. Set adaptive to false.")
        return {name: values[name] for name in used}

    def _repr_html_(self) -> str:
        return self.resolve()._as_html(
            f"{self!r}, for {NOMINAL_ROWS} rows and {NOMINAL_VARIABLES} variables"
        )

    def __repr__(self) -> str:
        changes = (f"{name}={value!r}" for name, value in self._changes)
        return f"Prior({', '.join([repr(self.preset), *changes])})"


def _settings_help() -> str:
    help_texts = {name: f"One of {', '.join(options)}." for name, options in _CHOICES.items()}
    help_texts |= {name: parameter.help for name, parameter in PARAMETERS.items()} | SWITCHES
    entries = (f"{name}\n{indent(fill(text, 92), '    ')}" for name, text in help_texts.items())
    presets = (f"{name}\n{indent(fill(p.story, 92), '    ')}" for name, p in PRESETS.items())
    return "\n".join(["Presets\n-------", *presets, "\nSettings\n--------", *entries])


Prior.__doc__ = cleandoc(Prior.__doc__ or "").replace("Examples", f"{_settings_help()}\n\nExamples")


def revised(prior: Prior, /, **changes: Any) -> Prior:
    """The prior with these changes, less the settings that they make pointless."""
    settings = prior.settings | changes
    if "alpha" in changes or any(name in changes for name in GAMMA_PRIOR):
        for name in GAMMA_PRIOR if "alpha" in changes else ("alpha",):
            settings.pop(name, None)
    values = PRESETS[prior.preset].values(NOMINAL_ROWS, NOMINAL_VARIABLES) | settings
    if "H" in changes:
        settings = {name: value for name, value in settings.items() if not np.ndim(value)}
    if values["family"] == "cusp" and not values["last_stick_one"] and values["adaptive"]:
        settings["adaptive"] = False
    alpha_fixed = "alpha" in values and not any(name in settings for name in GAMMA_PRIOR)
    used = settings_in_use(values["family"], values["spike"], alpha_fixed)
    return Prior(prior.preset, **{name: settings[name] for name in used if name in settings})


def settings_as_text(prior: Prior) -> dict[str, str]:
    """For links and command lines; `Prior` reads these back."""

    def text(value: Any) -> str:
        if isinstance(value, tuple):
            return ",".join(map(text, value))
        return str(value).lower().removesuffix(".0")

    return {name: text(value) for name, value in prior.settings.items()}
