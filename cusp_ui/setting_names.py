"""Settings in plain words, and a table of those in which priors or runs differ."""

from collections.abc import Mapping
from textwrap import shorten
from typing import Any

import pandas as pd

from cusp_core.factors.run_state import RunState
from cusp_core.model.priors.catalogue import FAMILIES
from cusp_core.model.priors.parameters import PARAMETERS
from cusp_core.model.priors.prior import Prior, settings_as_text
from cusp_core.model.priors.spike_slab import SPIKES
from cusp_core.model.settings import Settings
from cusp_core.reading.applying.people import condition
from cusp_core.reading.likelihood import NAMES
from cusp_core.report.prior_words import nearest_preset, size_of
from cusp_core.wording.text import listing

SPIKE_LABELS = {name: law.label for name, law in SPIKES.items()}
_LABELS = {
    name: f"{parameter.label}, {parameter.symbol}" for name, parameter in PARAMETERS.items()
} | {
    "spike": "Spike and slab",
    "last_stick_one": "Last stick is 1",
    "adaptive": "Adaptive truncation",
}
_CHOICES = {"spike": SPIKE_LABELS, "family": {name: f.label for name, f in FAMILIES.items()}}


def label(name: str) -> str:
    return _LABELS.get(name) or name.replace("_", " ").capitalize()


def _text(name: str, value: object, digits: int = 6) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None:
        return "automatic"
    if name in _CHOICES:
        return _CHOICES[name][str(value)]
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def _in_users_terms(values: Mapping[str, Any]) -> dict[str, object]:
    """Replace the rate of α's gamma prior by its mean, which is what the sliders show."""
    if "alpha_rate" not in values:
        return dict(values)
    mean = f"{values['alpha_shape'] / values['alpha_rate']:.3g} on average"
    return dict(("alpha", mean) if k == "alpha_rate" else (k, v) for k, v in values.items())


def differences(settings: Mapping[str, Mapping[str, object]]) -> pd.DataFrame:
    """A column for each entry, and a row for each setting on which they do not all agree."""

    def cells(digits: int) -> pd.DataFrame:
        texts = {
            title: {label(k): _text(k, v, digits) for k, v in _in_users_terms(values).items()}
            for title, values in settings.items()
        }
        return pd.DataFrame(texts).fillna("–")

    short, full = cells(3), cells(6)
    table = short.where(short.nunique(axis=1) == full.nunique(axis=1), full, axis=0)
    return table[table.nunique(axis=1) > 1]


def prior_changes(prior: Prior) -> list[str]:
    values, texts = prior.settings, settings_as_text(prior)
    if "alpha_rate" in values:  # the sliders speak of α's mean, and not of its rate
        preset_shape = Prior(prior.preset).resolve().values.get("alpha_shape")
        shape = prior.resolve().values["alpha_shape"]
        texts = {
            k: v
            for k, v in texts.items()
            if k != "alpha_rate" and (k, values[k]) != ("alpha_shape", preset_shape)
        }
        texts = {"alpha": f"{shape / values['alpha_rate']:.3g} on average"} | texts
    return [f"{label(k)} = {_text(k, values[k]) if k in _CHOICES else v}" for k, v in texts.items()]


def in_symbols(prior: Prior) -> str:
    """A prior's preset and changes in a line of Markdown, short enough for a caption."""
    changes = []
    for change in prior_changes(prior):
        words, _, value = change.partition(" = ")
        latex = next((p.latex for name, p in PARAMETERS.items() if label(name) == words), None)
        if latex:
            changes.append(f"${latex}$ = {shorten(value.replace(',', ', '), 24, placeholder='…')}")
        else:
            changes.append(value if words == "Family" else change)
    return ", ".join([f"“{prior.preset}”", *changes])


def departures(state: RunState) -> list[str]:
    """All that differs from a default run."""
    defaults, preset = vars(Settings()), state.prior.preset
    sampler = {
        name: value for name, value in vars(state.settings).items() if value != defaults[name]
    }
    return [
        *([f"the “{preset}” preset"] if preset != state.dataset.kind else []),
        *prior_changes(state.prior),
        *(f"{label(name)} = {value}" for name, value in sampler.items()),
        *([] if state.dataset.standardize else ["not standardised"]),
    ]


def described(state: RunState) -> str:
    """A run's data and prior, in a line."""
    preset, settings = nearest_preset(state.prior, size_of(state))
    data, changes = state.dataset, prior_changes(Prior(preset, **settings))
    kind = "" if data.likelihood == "gaussian" else f", {NAMES[data.likelihood]}"
    kind += f", {len(data.people.held_rows):,} more rows set aside" if data.people.held_rows else ""
    room = [] if "H" in settings else [f"H = {state.resolved.H}"]
    subgroup = f", where {condition(where)}" if (where := data.options.get("where")) else ""
    return (
        f"Data: {data.name}{subgroup} ({data.n_rows:,} × {len(data.columns):,}{kind}). "
        f"Prior: “{preset}” with {listing([*changes, *room], 12)}."
    )
