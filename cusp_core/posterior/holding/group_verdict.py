"""The outcome of an invariance test, and what it allows a reader to compare."""

from dataclasses import dataclass, replace

import pandas as pd
from scipy import special

from cusp_core.data.dataset import Dataset
from cusp_core.posterior.holding.grouping import counts_within
from cusp_core.posterior.holding.keys import Key, directions
from cusp_core.wording.text import bare, listing, quoted

_MOST_NAMED = 5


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

    def _most_of_all(self, parameter: str) -> str:
        items = [item for item in self.differing if self.items.at[item, "differs_in"] == parameter]
        named = listing((items or self.differing)[:_MOST_NAMED])
        return f"most of all in {named}" if named else "though no one item stands out"

    def verdict(self) -> str:
        if not self.converged:
            return "Some fit did not converge, so the groups cannot be compared."
        holds, configural = self.steps["holds"], self.steps.loc["configural"]
        groups = f"the {len(self.groups)} groups compared" if self.left_out else "these groups"
        cfi, rmsea = (bare(configural[k + "_robust" * self.is_robust], 3) for k in ("cfi", "rmsea"))
        poor = f"Even unconstrained, the scales fit poorly (CFI = {cfi}, RMSEA = {rmsea})"
        if not holds["metric"]:
            text = (
                f"The items measure differently in {groups}, {self._most_of_all('loading')}, so "
                "compare neither their means nor their correlations."
            )
        elif not holds["scalar"]:
            advice = (
                "compare their correlations but not" if holds["configural"] else "do not compare"
            )
            text = (
                f"{groups.capitalize()} share their loadings but not their intercepts, "
                f"{self._most_of_all('intercept')}, so {advice} their means."
            )
        elif not holds["configural"]:
            return (
                f"{poor}. Equal loadings and intercepts add little to that misfit, but mend the "
                "scales before you compare any groups."
            )
        else:
            return self._when_all_hold(groups)
        return text if holds["configural"] else f"{text} {poor}."

    def _when_all_hold(self, groups: str) -> str:
        ending = "so their means can be compared"
        if self.differing:
            ending += f", with small differences in {listing(self.differing, _MOST_NAMED)}"
        assert self.data
        counts = counts_within(self.data, tuple(self.lost))[self.groups]
        doubts = []
        if scaleless := list(counts.index[counts.isna()]):
            doubts.append(
                f"Counted afresh, though, the items form no scales in "
                f"{listing(map(quoted, scaleless))}, so means from there may say nothing."
            )
        elif counts.nunique() > 1:
            doubts.append("Counted afresh, though, the groups differ in their count of scales.")
        if untested := [k for k in dict.fromkeys(self.lost.values()) if k not in self.key.values()]:
            doubts.append(f"None of this holds for {listing(untested)}, which could not be tested.")
        if not doubts:
            return f"The scales work alike in {groups}, {ending}."
        shared = f"{groups.capitalize()} share their loadings and intercepts, {ending}."
        return " ".join([shared, *doubts])

    def as_frame(self) -> pd.DataFrame:
        """pandas compares `attrs` when it joins frames, so they hold no frame."""
        frame = self.steps.copy()
        frame.attrs = {
            "verdict": self.verdict(),
            "items": list(self.items.index),
            "differing": self.differing,
            "loadings": self.loadings.to_dict(),
            "means": self.means.to_dict("records") if self.means_compare else [],
            "warnings": list(self.warnings),
        }
        return frame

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
