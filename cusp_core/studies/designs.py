"""Simulated data that a user describes, with their truth."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from cusp_core.arrays import Array
from cusp_core.errors import InputError, unknown_name
from cusp_core.reading.dataset import Dataset
from cusp_core.studies.simulation import paper_design

DESIGNS = {
    "dense": "The paper's: strong factors that load everywhere",
    "sparse": "The paper's, with 30% of the loadings zero",
    "scales": "A survey: each item loads 0.6 on one factor",
}
SIZES = {"factors": (0, 30), "variables": (3, 300), "rows": (10, 20_000), "seed": (0, 10**6)}
_LOADING = 0.6  # of every item in the "scales" design


@dataclass(frozen=True)
class Design:
    kind: str = "dense"
    factors: int = 5
    variables: int = 20
    rows: int = 100
    seed: int = 1

    def __post_init__(self) -> None:
        if self.kind not in DESIGNS:
            raise unknown_name("design", self.kind, DESIGNS)
        for name, (low, high) in SIZES.items():
            if not low <= getattr(self, name) <= high:
                raise InputError(f"{name} must lie between {low:,} and {high:,}.")

    @property
    def true_count(self) -> int:
        return min(self.factors, self.variables)

    def replicate(self, number: int) -> "Design":
        return replace(self, seed=(self.seed + number) % (SIZES["seed"][1] + 1))

    def dataset(self) -> Dataset:
        """Not standardised, as in the paper, so that it stays on the scale of `covariance`."""
        return _simulated(self)[0]

    def covariance(self) -> Array:
        return _simulated(self)[1]


@lru_cache(maxsize=4)  # the largest take 48 MB
def _simulated(design: Design) -> tuple[Dataset, Array]:
    rng, (rows, variables) = np.random.default_rng(design.seed), (design.rows, design.variables)
    if design.kind == "scales":
        scale = np.arange(variables) * design.true_count // variables
        loadings = _LOADING * (scale[:, None] == np.arange(design.true_count))
        noise = 1 - np.sum(loadings**2, axis=1)
        values = rng.standard_normal((rows, design.true_count)) @ loadings.T
        values += np.sqrt(noise) * rng.standard_normal((rows, variables))
    else:
        drawn = paper_design(rng, rows, variables, design.true_count, design.kind == "sparse")
        loadings, noise, values = drawn.loadings, np.ones(variables), drawn.values
    names = tuple(f"y{i + 1}" for i in range(variables))
    name = f"simulated, {design.true_count} true factors"
    data = Dataset(names, rows, values, name=name).with_standardize(False)
    return data, loadings @ loadings.T + np.diag(noise)
