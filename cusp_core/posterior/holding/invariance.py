"""Whether groups share their scales, then their loadings, then their intercepts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from cusp_core.data.dataset import Dataset
from cusp_core.errors import InputError
from cusp_core.posterior.holding.confirming import caveats, is_acceptable, numbered, troubles
from cusp_core.posterior.holding.grouping import FEWEST_ROWS, parts
from cusp_core.posterior.holding.keys import Key, directions
from cusp_core.structure.confirmatory import STEPS, Fit, fit_measures, fit_model
from cusp_core.structure.samples import Sample
from cusp_core.text import bare, listing, plural, quoted
from cusp_core.threads import one_blas_thread

LEVEL, CFI_DROP = 0.025, 0.01  # for each of two steps, so 5% in all
_MOST_NUMBERS, _MOST_NAMED = 5000, 5


@dataclass(frozen=True, eq=False)
class Invariance:
    steps: pd.DataFrame
    items: pd.DataFrame  # most different first: `chi2`, `df`, `p`, and what it `differs_in`
    loadings: pd.DataFrame  # standardised, of the configural model; a column for each group
    warnings: list[str]
    converged: bool

    @property
    def differing(self) -> list[str]:
        """Beyond chance, allowing for the number of items."""
        return list(self.items.index[self.items["p"] < 0.05 / len(self.items)][:_MOST_NAMED])

    def verdict(self) -> str:
        steps = self.steps
        if not self.converged:
            return "Some fit did not converge, so the groups cannot be compared."
        named = listing(self.differing or self.items.index[:1])
        if not steps.at["metric", "holds"]:
            text = (
                f"The items measure differently in these groups, most of all {named}, so compare "
                "neither their means nor their correlations"
            )
        elif not steps.at["scalar", "holds"]:
            text = (
                "The groups share their loadings but not their intercepts, most of all in "
                f"{named}, "
                "so compare their correlations but not their means"
            )
        else:
            text = "The scales work alike in these groups, so their means can be compared"
            text += f", with small differences in {named}" if self.differing else ""
        if not steps.at["configural", "holds"]:
            cfi, rmsea = (bare(steps.at["configural", name], 3) for name in ("cfi", "rmsea"))
            text += (
                f"; but even unconstrained, the scales fit poorly (CFI = {cfi}, RMSEA = {rmsea})"
            )
        return f"{text}."


def _comparable(data: Dataset, key: Key) -> tuple[dict[str, Sample], Key, list[str]]:
    """The groups and items that can take part, and why the others cannot."""
    fewest, said = max(FEWEST_ROWS, len(key) + 2), []
    groups = {label: part.part(slice(None), list(key)) for label, part in parts(data).items()}
    if small := {label: part.n_rows for label, part in groups.items() if part.n_rows < fewest}:
        names = listing((f"{quoted(k)} ({plural(n, 'row')})" for k, n in small.items()), 12)
        said.append(f"Left out, since a group needs {fewest} rows: {names}.")
    groups = {label: part for label, part in groups.items() if label not in small}
    for label, part in groups.items():
        if flat := part.constant_columns:
            said.append(f"Left out {listing(flat)}, in which nothing varies in {quoted(label)}.")
            key = {item: scale for item, scale in key.items() if item not in flat}
    samples, shared = {}, data.part(slice(None), list(key)).means_and_spreads if key else None
    for label, part in groups.items():
        if (
            shared
            and not (sample := Sample(part.part(slice(None), list(key)), *shared)).is_singular
        ):
            samples[label] = sample
        else:
            said.append(f"Left out {quoted(label)}, in which some item follows from the others.")
    if len(samples) < 2:
        raise InputError(f"{' '.join(said)} That leaves no two groups to compare: merge some.")
    return samples, key, said


def _steps(fits: dict[str, list[Fit]]) -> pd.DataFrame:
    table = pd.DataFrame(
        [fit_measures(fits[step]) for step in STEPS], pd.Index(STEPS, name="model")
    )
    table = table[["chi2", "df", "cfi", "rmsea", "srmr"]]
    table = table.join(table[["chi2", "df", "cfi", "rmsea"]].diff().add_prefix("delta_"))
    table["p"] = special.chdtrc(table["delta_df"], table["delta_chi2"].clip(0))
    drop = 1 - table["cfi"].fillna(1)  # a model without degrees of freedom fits exactly
    fails = (table["p"] < LEVEL) & (drop.diff() > CFI_DROP)
    first = table.iloc[0]
    fails["configural"] = not is_acceptable(first["cfi"], first["rmsea"])
    return table.assign(holds=~fails)


@one_blas_thread()
def invariance_of(data: Dataset, key: Key, like: pd.Series | None = None) -> Invariance:
    samples, key, said = _comparable(data, key)
    items, (scale, names), labels = list(key), numbered(key), list(samples)
    if len(labels) * (2 * len(items) + len(names) ** 2 / 2) > _MOST_NUMBERS:
        raise InputError(
            f"{len(labels)} groups of {len(items)} items are too many to compare: choose fewer."
        )
    fits = {step: fit_model(list(samples.values()), scale, step) for step in STEPS}
    for step, own in fits.items():
        groups = [(fit, group) for fit in own for group in range(len(fit.samples))]
        for label, (fit, group) in zip(labels, groups, strict=True):
            where = f" in {quoted(label)}" if fit.converged or step == "configural" else ""
            said += troubles(fit, group, items, names, f" of the {step} model{where}")
    said += caveats(data, any(sample.is_approximate for sample in samples.values()))
    (both, loading, intercept), freedom = fits["scalar"][0].strain().T, 2 * (len(labels) - 1)
    differences = {
        "chi2": both,
        "df": freedom,
        "p": special.chdtrc(freedom, both.clip(0)),
        "differs_in": np.where(loading > intercept, "loading", "intercept"),
    }
    index = pd.Index(items, name="variable")
    by_group = [pd.Series(fit.standardised(0)[0], index) for fit in fits["configural"]]
    like = by_group[0] * directions(by_group[0], key, like).to_numpy()[scale]
    turned = [own * directions(own, key, like).to_numpy()[scale] for own in by_group]
    return Invariance(
        _steps(fits),
        pd.DataFrame(differences, index).sort_values("chi2", ascending=False),
        pd.concat(turned, axis=1, keys=labels),
        list(dict.fromkeys(said)),
        all(fit.converged for own in fits.values() for fit in own),
    )
