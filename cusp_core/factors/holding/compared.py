"""The outcome of an invariance test."""

from dataclasses import dataclass, replace

import pandas as pd
from scipy import special

from cusp_core.factors.holding.keys import Key, directions
from cusp_core.reading.dataset import Dataset


@dataclass(frozen=True, eq=False)
class Invariance:
    key: Key  # the items that could be compared
    steps: pd.DataFrame
    items: pd.DataFrame  # as `item_differences` gives them
    loadings: pd.DataFrame  # standardised, of the configural model; a column for each group
    shared_loadings: pd.Series  # of the scalar model, whose factors `means` is about
    means: pd.DataFrame  # each group's less the first's, in the first's standard deviations
    left_out: list[str]  # the groups that could not be compared
    lost: Key  # the items that could not be compared
    warnings: list[str]
    converged: bool
    all_rows: bool = False
    data: Dataset | None = None  # None while cached, since the dataset is the cache's key

    @property
    def groups(self) -> list[str]:
        return list(self.loadings.columns)

    @property
    def differing(self) -> list[str]:
        """The items that differ beyond chance, allowing for the number of items."""
        return list(self.items.index[self.items["differs"]])

    @property
    def is_robust(self) -> bool:
        return bool(self.steps["chi2_robust"].notna().all())

    @property
    def is_ordinal(self) -> bool:
        return bool(self.steps["p_ordinal"].notna().any())

    @property
    def means_compare(self) -> bool:
        return self.converged and bool(self.steps["holds"].all())

    def pointing(self, like: pd.Series | None) -> "Invariance":
        """With each factor signed to agree with the loadings `like`, or else most of its items."""

        def turned(loadings: pd.Series, like: pd.Series | None) -> pd.Series:
            signs = directions(loadings, self.key, like)
            return loadings * signs[list(self.key.values())].to_numpy()

        shared = turned(self.shared_loadings, like)
        signs = directions(self.shared_loadings, self.key, like)[self.means["scale"]].to_numpy()
        centre, half_width = (
            self.means["difference"] * signs,
            special.ndtri(0.95) * self.means["error"],
        )
        return replace(
            self,
            loadings=self.loadings.apply(turned, like=shared),
            shared_loadings=shared,
            means=self.means.assign(
                difference=centre, lower=centre - half_width, upper=centre + half_width
            ),
        )
