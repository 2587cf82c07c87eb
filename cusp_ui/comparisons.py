"""Named priors to compare, and their form in a link."""

from dataclasses import dataclass, field

from cusp_core.errors import InputError
from cusp_core.priors.presets import DEFAULT_PRESET
from cusp_core.priors.prior import Prior
from cusp_ui.links import Query, prior_from_query, prior_to_query

MOST_SETTINGS = 4
LONGEST_NAME = 40
READY_MADE = {
    "F, lasso and horseshoe": {
        "F mixture": Prior("paper"),
        "Lasso": Prior("paper", a_theta=1),
        "Horseshoe": Prior("paper", a_theta=0.5),
    },
    "1PB against uniform": {"1PB": Prior("paper"), "Uniform": Prior("paper", family="uniform")},
    "1PB against CUSP": {
        "1PB": Prior("paper", alpha=5),
        "CUSP": Prior("paper", family="cusp", alpha=5),
    },
    "Multiplicative gamma against CUSP": {
        "Multiplicative gamma": Prior("paper", family="mgp"),
        "CUSP": Prior("paper", family="cusp", alpha=5),
    },
    "The presets": {name: Prior(name) for name in (DEFAULT_PRESET, "survey", "scaled", "paper")},
}


@dataclass
class Comparison:
    names: list[str]
    priors: list[Prior]
    runs: list[str] = field(default_factory=list)
    runs_in_link: bool = False

    @classmethod
    def ready_made(cls, title: str) -> "Comparison":
        return cls(list(READY_MADE[title]), list(READY_MADE[title].values()))

    @property
    def named(self) -> dict[str, Prior]:
        return dict(zip(self.names, self.priors, strict=True))

    def rename(self, index: int, name: str) -> None:
        # Pages show a run of spaces as one, and names must differ as they are shown.
        name = " ".join(name.split())[:LONGEST_NAME].rstrip() or f"Setting {index + 1}"
        while name in self.names[:index] + self.names[index + 1 :]:
            name += "′"
        self.names[index] = name

    def add(self, name: str = "", prior: Prior | None = None) -> None:
        self.names.append("")
        self.priors.append(prior or self.priors[-1])
        self.rename(len(self.names) - 1, name)

    def remove(self, index: int) -> None:
        del self.names[index], self.priors[index]

    def use_default_preset(self) -> None:
        """In place of the paper's. Each setting keeps its own changes."""
        self.priors[:] = [
            Prior(**prior.settings) if prior.preset == "paper" else prior for prior in self.priors
        ]

    def to_query(self) -> dict[str, str]:
        query = {"runs": ",".join(self.runs)} if self.runs_in_link else {}
        for number, (name, prior) in enumerate(self.named.items(), start=1):
            entries = {"name": name} | prior_to_query(prior)
            query |= {f"{number}.{key}": value for key, value in entries.items()}
        return query

    @classmethod
    def from_query(cls, query: Query) -> "Comparison":
        groups: dict[str, dict[str, str]] = {}
        for key, value in query.items():
            if key != "runs":
                number, _, name = key.partition(".")
                groups.setdefault(number, {})[name] = value
        if not 1 <= len(groups) <= MOST_SETTINGS:
            raise InputError(f"A comparison has 1 to {MOST_SETTINGS} settings.")
        runs = list(dict.fromkeys(filter(None, query.get("runs", "").split(","))))
        comparison = cls([], [], runs[:MOST_SETTINGS], bool(runs))
        for _, entries in sorted(groups.items()):
            comparison.add(entries.pop("name", ""), prior_from_query(entries))
        return comparison
