"""Measurement invariance: whether groups share their scales, then loadings, then intercepts.

These are the configural, metric and scalar models. A step fails if the χ² difference is significant
(scaled as by Satorra and Bentler, 2001, where possible), the CFI drops (Cheung and Rensvold, 2002)
and, for ratings, the graded response model agrees. One item with a large difference also fails it.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import special

from cusp_core.errors import InputError
from cusp_core.factors.confirmatory.fitting import Fit, fit_model
from cusp_core.factors.confirmatory.robust import sandwich, scaled_difference
from cusp_core.factors.confirmatory.samples import Sample
from cusp_core.factors.holding import confirming
from cusp_core.factors.holding.compared import Invariance
from cusp_core.factors.holding.confirming import CFI_DROP, FEW_ROWS, LEVEL, judged_by, numbered
from cusp_core.factors.holding.differing_items import SCORE_LEVEL, item_differences
from cusp_core.factors.holding.grouping import FEWEST_ROWS, parts, size_of, within_groups
from cusp_core.factors.holding.keys import Key
from cusp_core.reading.dataset import Dataset
from cusp_core.system.caching import recent_per_object
from cusp_core.system.threads import one_blas_thread
from cusp_core.wording.text import bare, listing, quoted

STEPS = ("configural", "metric", "scalar")
# Among many items one barely moves the CFI, so it fails a step by itself if it differs by this many
# standard deviations: between a small and a medium effect, by Nye et al. (2019).
LARGE_DIFFERENCE = 0.3
_MOST_ENTRIES = 20_000_000  # in all groups' information matrices
_ROWS_PER_ITEM = 5  # in a group, below which its χ² is much too large
_SHOWN = ["chi2", "df", "cfi", "rmsea"]
_ROBUST = ["chi2_robust", "cfi_robust", "rmsea_robust"]

Tell = Callable[[str, float], None]  # is called with each stage and the share of the work done


def unheard(stage: str, done: float) -> None:
    """For a caller who shows no progress."""


def _comparable(data: Dataset, key: Key, tell: Tell) -> tuple[dict[str, Fit], Key, list[str]]:
    """Each group's separate fit, the key of comparable items, and warnings on what is left out."""
    fewest, warnings = max(FEWEST_ROWS, len(key) + 2), list[str]()
    groups = {label: part.part(slice(None), list(key)) for label, part in parts(data).items()}
    if small := {label: part for label, part in groups.items() if part.effective_rows < fewest}:
        sizes = listing((f"{quoted(label)} ({size_of(part)})" for label, part in small.items()), 12)
        warnings.append(f"Left out, since a group needs {fewest} rows: {sizes}.")
    groups = {label: part for label, part in groups.items() if label not in small}
    for label, part in groups.items():
        constant = part.constant_columns
        unusable = [item for item in data.columns if item in key and item in constant]
        unasked = [
            i for i in unusable if part.missing_per_column[part.columns.index(i)] == part.n_rows
        ]
        if unasked:
            warnings.append(
                f"Left out {listing(unasked)}, which nobody answered in {quoted(label)}."
            )
        if unvarying := [item for item in unusable if item not in unasked]:
            warnings.append(
                f"Left out {listing(unvarying)}, in which nothing varies in {quoted(label)}."
            )
        key = {item: scale for item, scale in key.items() if item not in unusable}
    try:
        scale, names = numbered(key)
    except InputError as error:
        raise InputError(" ".join([*warnings, error.text])) from None
    if len(groups) * (3 * len(key) + len(names) ** 2 / 2) ** 2 > _MOST_ENTRIES:
        raise InputError(
            f"{len(groups)} groups of {len(key)} items are too many to compare: choose fewer."
        )
    fits, shared = {}, data.part(slice(None), list(key)).means_and_spreads
    for position, (label, part) in enumerate(groups.items()):
        tell(f"Fitting group {position + 1} of {len(groups)}", 0.3 * position / len(groups))
        sample = Sample(part.part(slice(None), list(key)), *shared, groups=len(groups))
        if sample.is_singular:
            warnings.append(
                f"Left out {quoted(label)}, in which some item follows from the others."
            )
        elif (fit := fit_model([sample], scale)).converged or len(groups) == 2:
            fits[label] = fit
        else:
            warnings.append(
                f"Left out {quoted(label)} ({size_of(part)}), in which the fit did not converge: "
                "the scales may not hold there."
            )
    if len(fits) < 2:
        raise InputError(f"{' '.join(warnings)} That leaves no two groups to compare: merge some.")
    return fits, key, warnings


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
    fails = (p < LEVEL) & (drop > CFI_DROP) & ~(robust["p_ordinal"] >= SCORE_LEVEL)
    large = set(items["differs_in"][items["differs"] & (items["size"] >= LARGE_DIFFERENCE)])
    fails |= np.array([False, "loading" in large, "intercept" in large])
    fails["configural"] = confirming.fits_poorly(judged_by(measures[0]))
    return table.assign(holds=~fails).join(robust)


def _troubles(
    fits: dict[str, list[Fit]], labels: list[str], items: list[str], names: list[str]
) -> Iterator[str]:
    """Warnings of improper fits. Each is given only at the first step that has it."""
    reported = set()
    for step, of_step in fits.items():
        groups = [(fit, group) for fit in of_step for group in range(len(fit.samples))]
        for label, (fit, group) in zip(labels, groups, strict=True):
            troubles = partial(confirming.troubles, fit, group, items, names)
            if (trouble := (label, *troubles(""))) not in reported:
                reported.add(trouble)
                where = f" in {quoted(label)}" if fit.converged or step == "configural" else ""
                yield from troubles(f" of the {step} model{where}")


def _poor_for_want_of_rows(data: Dataset, key: Key, samples: list[Sample]) -> str:
    """A note if small groups alone explain a poor configural fit; else empty.

    Each small group adds more to χ² than its degrees of freedom, so many of them reject a true
    model. Their pooled rows do not.
    """
    rows = np.mean([sample.data.effective_rows for sample in samples])
    if rows >= max(FEW_ROWS, _ROWS_PER_ITEM * len(key)):
        return ""
    pooled = confirming.confirm_on(within_groups(data), key)
    figures = judged_by(pooled.indices)
    if not (pooled.converged and figures["df"]) or confirming.misses_cut_offs(figures):
        return ""
    return (
        "The configural fit looks poor, as it does in groups this small even where the scales are "
        f"right. It counts as holding, since the pooled rows fit (CFI = {bare(figures['cfi'], 3)}, "
        f"RMSEA = {bare(figures['rmsea'], 3)}) once each group's means are removed."
    )


def _means(scalar: Fit, labels: list[str], names: list[str]) -> pd.DataFrame:
    mean_indices = scalar.model.means
    with np.errstate(invalid="ignore"):
        errors = np.sqrt(sandwich(scalar).covariance[1:, mean_indices, mean_indices])
    index = pd.MultiIndex.from_product([labels[1:], names], names=["group", "scale"])
    columns = {"difference": scalar.parameters[1:, mean_indices].ravel(), "error": errors.ravel()}
    return pd.DataFrame(columns, index).reset_index()


@one_blas_thread()
def _compared(data: Dataset, full_key: Key, tell: Tell) -> Invariance:
    separate_fits, key, warnings = _comparable(data, full_key, tell)
    items, (scale, names), labels = list(key), numbered(key), list(separate_fits)
    samples, fits = (
        [fit.samples[0] for fit in separate_fits.values()],
        {"configural": list(separate_fits.values())},
    )
    for step, what, done in (("metric", "loadings", 0.3), ("scalar", "intercepts", 0.45)):
        tell(f"Fitting all groups with equal {what}", done)
        fits[step] = [fit_model(samples, scale, equal_intercepts=step == "scalar")]
    warnings += _troubles(fits, labels, items, names)
    tell("Testing each item", 0.6)
    (scalar,) = fits["scalar"]
    differences, ordinal = item_differences(scalar, labels)
    tell("Computing the robust tests", 0.8)
    steps = _steps(fits, differences, ordinal)
    if not steps.at["configural", "holds"] and (why := _poor_for_want_of_rows(data, key, samples)):
        steps.at["configural", "holds"] = True
        warnings.append(why)
    converged = all(fit.converged for of_step in fits.values() for fit in of_step)
    warnings += confirming.lone_items(key)
    warnings += confirming.caveats(samples, steps["chi2_robust"].notna().all() or not converged)
    if small := [
        quoted(k) for k, s in zip(labels, samples, strict=True) if s.data.effective_rows < FEW_ROWS
    ]:
        worth = " once weights are allowed for" if data.people.weights else ""
        warnings.append(
            f"With under {FEW_ROWS} rows in {listing(small)}{worth}, the scales can seem to fit "
            "poorly when they do not, and only large differences show."
        )
    index = pd.Index(items, name="variable")
    return Invariance(
        key,
        steps,
        differences,
        pd.DataFrame(
            {label: fit.standardised(0)[0] for label, fit in separate_fits.items()}, index
        ),
        pd.Series(scalar.standardised(0)[0], index),
        _means(scalar, labels, names),
        [label for label in parts(data) if label not in labels],
        {item: name for item, name in full_key.items() if item not in key},
        list(dict.fromkeys(warnings)),
        converged,
    )


@recent_per_object
def _cache_slot(data: Dataset, key: tuple[tuple[str, str], ...]) -> list[Invariance]:
    """A cached list for the comparison, so that `tell` stays out of the cache's key."""
    return []


def invariance_of(
    data: Dataset,
    key: Key,
    like: pd.Series | None = None,
    tell: Tell = unheard,
    all_rows: bool = False,
) -> Invariance:
    if not (cached := _cache_slot(data, tuple(key.items()))):
        cached.append(_compared(data, key, tell))
    return replace(cached[0].pointing(like), all_rows=all_rows, data=data)
