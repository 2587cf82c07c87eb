"""Simulated ratings in several groups, whose items are the same in all unless one is moved."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from cusp_core.arrays import Array
from cusp_core.reading.dataset import Dataset, People

_LOADING, _CORRELATION = 0.7, 0.3
_CUTS = {  # of a standard normal latent value
    "skewed": special.ndtri([0.78, 0.91, 0.97]),
    "mixed": np.array([-0.55, 0, 0.55]),
    "binary": np.zeros(1),
    "even": np.array([-1.5, -0.5, 0.5, 1.5]),
}
_DIFFICULTY = {"mixed": 1.3, "binary": 1.0}  # a scale's items reach from minus this to plus this


@dataclass(frozen=True)
class Groups:
    rows: int = 300  # in each group
    answers: str = "skewed"  # a key of `_CUTS`, or "continuous"
    apart: float = 0.5  # the last group's factor means, less the first's
    groups: int = 2
    scales: int = 3
    items: int = 6  # of each scale
    spread: float = 1.0  # of the last group's factors
    noisier: float = 1.0  # the last group's noise, over the others'
    gaps: float = 0.0
    weighted: bool = False
    planted: str = ""  # in the last group: an "intercept" up by 0.5, or a "loading" down to 0.3

    @property
    def key(self) -> dict[str, str]:
        return {f"q{at + 1}": f"S{at // self.items + 1}" for at in range(self.scales * self.items)}

    def _answers(self, latent: Array) -> Array:
        if self.answers == "continuous":
            return latent
        difficulty = np.linspace(-1, 1, self.items) * _DIFFICULTY.get(self.answers, 0)
        cuts = np.tile(difficulty, self.scales)[:, None] + _CUTS[self.answers]
        return 1.0 + np.sum(latent[:, :, None] > cuts, axis=2)

    def dataset(self, rng: np.random.Generator, planted_in: int = 0) -> Dataset:
        group = np.arange(self.rows * self.groups) % self.groups
        is_last = (group == self.groups - 1)[:, None]
        phi = _CORRELATION + (1 - _CORRELATION) * np.eye(self.scales)
        factors = rng.multivariate_normal(np.zeros(self.scales), phi, len(group))
        factors *= np.where(is_last, self.spread, 1)
        factors += self.apart * group[:, None] / max(self.groups - 1, 1)
        common = np.repeat(factors, self.items, axis=1)
        noise = rng.normal(0, np.sqrt(1 - _LOADING**2), common.shape)
        latent = _LOADING * common + noise * np.where(is_last, self.noisier, 1)
        if self.planted:
            moved = 0.5 if self.planted == "intercept" else -0.4 * common[:, planted_in]
            latent[:, planted_in] += is_last[:, 0] * moved
        values = np.where(rng.random(latent.shape) < self.gaps, np.nan, self._answers(latent))
        weights = {"weight": rng.lognormal(0, 0.6, len(group)).tolist()} if self.weighted else {}
        people = People(groups={"group": list(map(str, group + 1))}, weights=weights)
        return Dataset(tuple(self.key), len(group), values, people=people)


SKEWED, SKEWED_APART, MIXED = Groups(rows=150, apart=0), Groups(), Groups(answers="mixed")
FURTHER = {
    "right or wrong, mixed difficulty": Groups(answers="binary"),
    "mixed difficulty, 4 × 150, 5% missing": Groups(150, "mixed", 0.8, groups=4, gaps=0.05),
    "skewed, weighted, one group more spread": Groups(spread=1.3, weighted=True),
    "even, one group noisier": Groups(answers="even", noisier=1.3),
}
