"""Named priors to compare, their data, and their form in a link."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from cusp_core.errors import InputError
from cusp_core.model.priors.presets import DEFAULT_PRESET, MIXTURES
from cusp_core.model.priors.prior import Prior
from cusp_ui.chosen_data import ChosenData, is_data_key
from cusp_ui.links import Query, prior_from_query, prior_to_query

MOST_SETTINGS = 4
LONGEST_NAME = 40
_SWITCHES = ("boxes", "by_size")
READY_MADE = {
    "Three beliefs": {
        "Few factors": Prior("paper", alpha=2),
        "Many": Prior("paper", family="cusp", alpha=10, E_nu=0.001),
        "Uniform": Prior("paper", family="uniform", a_theta=0.5),
    },
    "F, lasso and horseshoe": {
        "F mixture": Prior("paper"),
        "Lasso": Prior("lasso"),
        "Horseshoe": Prior("horseshoe"),
    },
    "1PB against uniform": {"1PB": Prior("paper"), "Uniform": Prior("paper", family="uniform")},
    "1PB against CUSP": {
        "1PB": Prior("paper", alpha=5),
        "CUSP": Prior("paper", family="cusp", alpha=5),
    },
    "Multiplicative gamma against CUSP": {
        "Multiplicative gamma": Prior("mgp"),
        "CUSP": Prior("paper", family="cusp", alpha=5),
    },
    "The presets": {name: Prior(name) for name in (DEFAULT_PRESET, "survey", "scaled", "paper")},
}


def _on_default_preset(prior: Prior) -> Prior:
    if prior.preset not in MIXTURES:
        return prior
    values = prior.resolve().values
    keeps_shape = prior.preset != "paper" and "a_theta" in values
    return Prior(**({"a_theta": values["a_theta"]} if keeps_shape else {}) | prior.settings)


@dataclass(frozen=True)
class Comparison:
    names: tuple[str, ...] = ()
    priors: tuple[Prior, ...] = ()
    data: ChosenData = field(default_factory=ChosenData)
    runs: tuple[str, ...] = ()
    runs_in_link: bool = False
    boxes: bool = False  # in place of bands
    by_size: bool = False  # whether the posterior sizes are sorted

    @classmethod
    def of(cls, named: Mapping[str, Prior], data: ChosenData | None = None) -> "Comparison":
        return cls(tuple(named), tuple(named.values()), data or ChosenData())

    @classmethod
    def opening(cls) -> "Comparison":
        return cls.of(next(iter(READY_MADE.values())))

    @property
    def named(self) -> dict[str, Prior]:
        return dict(zip(self.names, self.priors, strict=True))

    def renamed(self, index: int, name: str) -> "Comparison":
        # Pages show a run of spaces as one, and names must differ as they are shown.
        name = " ".join(name.split())[:LONGEST_NAME].rstrip() or f"Setting {index + 1}"
        before, after = self.names[:index], self.names[index + 1 :]
        while name in before + after:
            name += "′"
        return replace(self, names=(*before, name, *after))

    def with_prior(self, index: int, prior: Prior) -> "Comparison":
        return replace(self, priors=(*self.priors[:index], prior, *self.priors[index + 1 :]))

    def with_another(self, name: str = "", prior: Prior | None = None) -> "Comparison":
        grown = replace(self, priors=(*self.priors, prior or self.priors[-1]))
        return grown.renamed(len(self.names), name)

    def without(self, index: int) -> "Comparison":
        remaining = {name: prior for name, prior in self.named.items() if name != self.names[index]}
        return replace(self, names=tuple(remaining), priors=tuple(remaining.values()))

    def with_data(self, data: ChosenData) -> "Comparison":
        """Also drops the link's runs, which were fitted to the earlier data."""
        return replace(self, data=data, runs=(), runs_in_link=False)

    def on_default_preset(self) -> "Comparison":
        """Swap the paper's preset for the default one. Each prior keeps its changed settings."""
        return replace(self, priors=tuple(map(_on_default_preset, self.priors)))

    def to_query(self) -> dict[str, str]:
        query = {"runs": ",".join(self.runs)} if self.runs_in_link else {}
        query |= {name: "1" for name in _SWITCHES if getattr(self, name)}
        for number, (name, prior) in enumerate(self.named.items(), start=1):
            entries = {"name": name} | prior_to_query(prior)
            query |= {f"{number}.{key}": value for key, value in entries.items()}
        return query | self.data.to_query()

    @classmethod
    def from_query(cls, query: Query) -> "Comparison":
        groups: dict[str, dict[str, str]] = {}
        for key, value in query.items():
            if key not in ("runs", *_SWITCHES) and not is_data_key(key):
                number, _, name = key.partition(".")
                groups.setdefault(number, {})[name] = value
        if len(groups) > MOST_SETTINGS:
            raise InputError(f"A comparison has 1 to {MOST_SETTINGS} priors.")
        comparison = cls() if groups else cls.opening()
        for _, entries in sorted(groups.items()):
            comparison = comparison.with_another(entries.pop("name", ""), prior_from_query(entries))
        runs = tuple(dict.fromkeys(filter(None, query.get("runs", "").split(","))))[:MOST_SETTINGS]
        data = st.session_state.get("compare", comparison).data.from_query(query)
        switches: dict[str, Any] = {name: query.get(name) == "1" for name in _SWITCHES}
        return replace(comparison, data=data, runs=runs, runs_in_link=bool(runs), **switches)


def current() -> Comparison:
    return st.session_state.compare


def put(comparison: Comparison) -> None:
    st.session_state.compare = comparison


def change(**changes: Any) -> None:
    put(replace(current(), **changes))
