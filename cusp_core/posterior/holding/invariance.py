"""Whether groups share their scales, then their loadings, then their intercepts."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import special

from cusp_core.caching import recent_per_object
from cusp_core.data.dataset import Dataset
from cusp_core.errors import InputError
from cusp_core.posterior.holding import confirming
from cusp_core.posterior.holding.confirming import CFI_DROP, FEW_ROWS, LEVEL, judged_by, numbered
from cusp_core.posterior.holding.differing_items import item_differences
from cusp_core.posterior.holding.grouping import FEWEST_ROWS, counts_within, parts, size_of
from cusp_core.posterior.holding.keys import Key, directions
from cusp_core.structure.confirmatory.fitting import Fit, fit_model
from cusp_core.structure.confirmatory.robust import sandwich, scaled_difference
from cusp_core.structure.confirmatory.samples import Sample
from cusp_core.text import bare, listing, quoted
from cusp_core.threads import one_blas_thread

STEPS = ("configural", "metric", "scalar")
# Among many items one barely moves the CFI, so it fails a step by itself if it differs by this many
# standard deviations: between a small and a medium effect, by Nye et al. (2019).
LARGE_DIFFERENCE = 0.3
_MOST_ENTRIES, _MOST_NAMED = 20_000_000, 5  # the first of all groups' information matrices
_SHOWN = ["chi2", "df", "cfi", "rmsea"]
_ROBUST = ["chi2_robust", "cfi_robust", "rmsea_robust"]

Tell = Callable[[str, float], None]  # hears each stage, and the share of the work that is done


def unheard(stage: str, done: float) -> None:
    """For a caller who shows no progress."""


@dataclass(frozen=True, eq=False)
class Invariance:
    key: Key  # the items that could be compared
    steps: pd.DataFrame
    items: pd.DataFrame  # as `item_differences` gives them
    loadings: pd.DataFrame  # standardised, of the configural model; a column for each group
    shared_loadings: pd.Series  # of the scalar model, whose factors `means` is about
    means: pd.DataFrame  # each group's less the first's, in the first's standard deviations
    left_out: list[str]
    warnings: list[str]
    converged: bool
    all_rows: bool = False
    data: Dataset | None = None  # None in the cache, whose key it is

    @property
    def groups(self) -> list[str]:
        return list(self.loadings.columns)

    @property
    def differing(self) -> list[str]:
        """Beyond chance, allowing for the number of items."""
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
        its = [item for item in self.differing if self.items.at[item, "differs_in"] == parameter]
        named = listing((its or self.differing)[:_MOST_NAMED])
        return f"most of all in {named}" if named else "though no one item stands out"

    def verdict(self) -> str:
        if not self.converged:
            return "Some fit did not converge, so the groups cannot be compared."
        holds, first = self.steps["holds"], self.steps.loc["configural"]
        groups = f"the {len(self.groups)} groups compared" if self.left_out else "these groups"
        cfi, rmsea = (bare(first[k + "_robust" * self.is_robust], 3) for k in ("cfi", "rmsea"))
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
                f"{poor}. Equal loadings and intercepts make that little worse, but mend the "
                f"scales before you compare {groups}."
            )
        else:
            return self._when_all_hold(groups)
        return text if holds["configural"] else f"{text} {poor}."

    def _when_all_hold(self, groups: str) -> str:
        named = listing(self.differing, _MOST_NAMED)
        ending = "so their means can be compared" + f", with small differences in {named}" * bool(
            named
        )
        counts = counts_within(self.data)[self.groups].dropna() if self.data else pd.Series()
        if counts.nunique() < 2:
            return f"The scales work alike in {groups}, {ending}."
        return (
            f"{groups.capitalize()} share their loadings and intercepts, {ending}. Counted afresh, "
            f"though, their items form from {counts.min()} to {counts.max()} scales, so "
            "not every group tells the same scales apart."
        )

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
        """With each factor the way of these loadings, or else of most of its items."""

        def turned(loadings: pd.Series, like: pd.Series | None) -> pd.Series:
            return (
                loadings * directions(loadings, self.key, like)[list(self.key.values())].to_numpy()
            )

        shared = turned(self.shared_loadings, like)
        signs = directions(self.shared_loadings, self.key, like)[self.means["scale"]].to_numpy()
        centre, reach = self.means["difference"] * signs, special.ndtri(0.95) * self.means["error"]
        return replace(
            self,
            loadings=self.loadings.apply(turned, like=shared),
            shared_loadings=shared,
            means=self.means.assign(difference=centre, lower=centre - reach, upper=centre + reach),
        )


def _comparable(data: Dataset, key: Key, tell: Tell) -> tuple[dict[str, Fit], Key, list[str]]:
    """Each group's own fit, the items that can take part, and why the others cannot."""
    fewest, said = max(FEWEST_ROWS, len(key) + 2), list[str]()
    groups = {label: part.part(slice(None), list(key)) for label, part in parts(data).items()}
    if small := {label: part for label, part in groups.items() if part.effective_rows < fewest}:
        names = listing((f"{quoted(label)} ({size_of(part)})" for label, part in small.items()), 12)
        said.append(f"Left out, since a group needs {fewest} rows: {names}.")
    groups = {label: part for label, part in groups.items() if label not in small}
    for label, part in groups.items():
        flat = [item for item in part.constant_columns if item in key]
        unasked = [i for i in flat if part.missing_per_column[part.columns.index(i)] == part.n_rows]
        if unasked:
            said.append(f"Left out {listing(unasked)}, which nobody answered in {quoted(label)}.")
        if same := [item for item in flat if item not in unasked]:
            said.append(f"Left out {listing(same)}, in which nothing varies in {quoted(label)}.")
        key = {item: scale for item, scale in key.items() if item not in flat}
    try:
        scale, names = numbered(key)
    except InputError as error:
        raise InputError(" ".join([*said, error.text])) from None
    if len(groups) * (3 * len(key) + len(names) ** 2 / 2) ** 2 > _MOST_ENTRIES:
        raise InputError(
            f"{len(groups)} groups of {len(key)} items are too many to compare: choose fewer."
        )
    fits, shared = {}, data.part(slice(None), list(key)).means_and_spreads
    for at, (label, part) in enumerate(groups.items()):
        tell(f"Fitting group {at + 1} of {len(groups)}", 0.3 * at / len(groups))
        if (sample := Sample(part.part(slice(None), list(key)), *shared)).is_singular:
            said.append(f"Left out {quoted(label)}, in which some item follows from the others.")
        elif (fit := fit_model([sample], scale)).converged or len(groups) == 2:
            fits[label] = fit
        else:
            said.append(
                f"Left out {quoted(label)} ({size_of(part)}), in which the fit did not converge: "
                "the scales may not hold there."
            )
    if len(fits) < 2:
        raise InputError(f"{' '.join(said)} That leaves no two groups to compare: merge some.")
    return fits, key, said


def _steps(
    fits: dict[str, list[Fit]], items: pd.DataFrame, ordinal: dict[str, float]
) -> pd.DataFrame:
    measures = [confirming.measures(fits[step]) for step in STEPS]
    table = pd.DataFrame(measures, pd.Index(STEPS, name="model"))
    table = table[[*_SHOWN, "srmr"]].join(table[_SHOWN].diff().add_prefix("delta_"))
    table["p"] = special.chdtrc(table["delta_df"], table["delta_chi2"].clip(0))
    robust = pd.DataFrame(measures, table.index)[_ROBUST]
    robust = robust.join(robust.diff().add_prefix("delta_"))
    if is_robust := robust["chi2_robust"].notna().all():
        changes = (scaled_difference(fits[a], fits[b]) for a, b in pairwise(STEPS))
        robust["delta_chi2_robust"] = [np.nan, *changes]
    robust["p_robust"] = special.chdtrc(table["delta_df"], robust["delta_chi2_robust"].clip(0))
    robust["p_ordinal"] = pd.Series(ordinal, dtype=float)

    p, cfi = (robust["p_robust"], robust["cfi_robust"]) if is_robust else (table["p"], table["cfi"])
    drop = -cfi.fillna(1).diff()  # a model without degrees of freedom fits exactly
    fails = (p < LEVEL) & (drop > CFI_DROP) & ~(robust["p_ordinal"] >= LEVEL)
    large = set(items["differs_in"][items["differs"] & (items["size"] >= LARGE_DIFFERENCE)])
    fails |= np.array([False, "loading" in large, "intercept" in large])
    fails["configural"] = confirming.fits_poorly(judged_by(measures[0]))
    return table.assign(holds=~fails).join(robust)


def _means(scalar: Fit, labels: list[str], names: list[str]) -> pd.DataFrame:
    at = scalar.model.means
    with np.errstate(invalid="ignore"):
        errors = np.sqrt(sandwich(scalar).covariance[1:, at, at])
    index = pd.MultiIndex.from_product([labels[1:], names], names=["group", "scale"])
    columns = {"difference": scalar.parameters[1:, at].ravel(), "error": errors.ravel()}
    return pd.DataFrame(columns, index).reset_index()


@one_blas_thread()
def _compared(data: Dataset, key: Key, tell: Tell) -> Invariance:
    alone, key, said = _comparable(data, key, tell)
    items, (scale, names), labels = list(key), numbered(key), list(alone)
    samples, fits = [fit.samples[0] for fit in alone.values()], {"configural": list(alone.values())}
    for step, what, done in (("metric", "loadings", 0.3), ("scalar", "intercepts", 0.45)):
        tell(f"Fitting all groups with equal {what}", done)
        fits[step] = [fit_model(samples, scale, equal_intercepts=step == "scalar")]
    told = set()  # a group's trouble is said at the first step that has it
    for step, of_step in fits.items():
        groups = [(fit, group) for fit in of_step for group in range(len(fit.samples))]
        for label, (fit, group) in zip(labels, groups, strict=True):
            where = f" in {quoted(label)}" if fit.converged or step == "configural" else ""
            if (plain := (label, *confirming.troubles(fit, group, items, names, ""))) not in told:
                said += confirming.troubles(
                    fit, group, items, names, f" of the {step} model{where}"
                )
                told.add(plain)
    tell("Testing each item", 0.6)
    (scalar,) = fits["scalar"]
    differences, ordinal = item_differences(scalar)
    tell("Computing the robust tests", 0.8)
    steps = _steps(fits, differences, ordinal)
    converged = all(fit.converged for of_step in fits.values() for fit in of_step)
    said += confirming.caveats(samples, steps["chi2_robust"].notna().all() or not converged)
    if few := [
        quoted(k) for k, s in zip(labels, samples, strict=True) if s.data.effective_rows < FEW_ROWS
    ]:
        worth = " once weights are allowed for" if data.people.weights else ""
        said.append(
            f"With under {FEW_ROWS} rows in {listing(few)}{worth}, the scales can seem to fit "
            "poorly when they do not, and only large differences show."
        )
    index = pd.Index(items, name="variable")
    return Invariance(
        key,
        steps,
        differences,
        pd.DataFrame({label: fit.standardised(0)[0] for label, fit in alone.items()}, index),
        pd.Series(scalar.standardised(0)[0], index),
        _means(scalar, labels, names),
        [label for label in parts(data) if label not in labels],
        list(dict.fromkeys(said)),
        converged,
    )


@recent_per_object
def _slot(data: Dataset, key: tuple[tuple[str, str], ...]) -> list[Invariance]:
    return []


def invariance_of(
    data: Dataset,
    key: Key,
    like: pd.Series | None = None,
    tell: Tell = unheard,
    all_rows: bool = False,
) -> Invariance:
    if not (known := _slot(data, tuple(key.items()))):
        known.append(_compared(data, key, tell))
    return replace(known[0].pointing(like), all_rows=all_rows, data=data)
