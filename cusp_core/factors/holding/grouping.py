"""The count and the loadings within each group.

A group's loadings x are compared with the pooled loadings y, factor by factor, by Tucker's (1951)
congruence xᵀy / (‖x‖ ‖y‖). Random groups of the same size give its null distribution.
"""

import numpy as np
import pandas as pd

from cusp_core.arrays import Array
from cusp_core.errors import InputError
from cusp_core.factors.correlations.matrix import Correlations, standardised
from cusp_core.factors.correlations.moments import correlations_of
from cusp_core.factors.counting.ladder import climb
from cusp_core.factors.exploratory.extraction import principal_axes
from cusp_core.factors.exploratory.rotation import nearest_rotation, varimax
from cusp_core.reading.dataset import Dataset, People
from cusp_core.system.caching import per_object, recent_per_object
from cusp_core.system.threads import one_blas_thread
from cusp_core.wording.text import listing, plural, quoted

FEWEST_ROWS = 20  # effective rows that a group needs for a count or a comparison
# The most and fewest random splits, and a bound on their operations. With 199 or 39 splits, a
# permutation test can have a level of exactly 5%.
_SPLITS, _FEWEST_SPLITS, _WORK = 199, 39, 4e9
_WORK_OF_A_CALL = 2e6  # what even a small group's congruence costs
_LEAST_SHARE_ASKED = 0.25  # of a factor's squared loadings: about one item of a short scale


@per_object
def parts(data: Dataset) -> dict[str, Dataset]:
    if not data.people.groups:
        raise InputError(
            "This run has no groups: fit again, and name their column.", {"groups": None}
        )
    labels = pd.Series(sorted(set(data.row_groups.tolist()) - {""}))
    ordered = labels.iloc[
        np.argsort(pd.to_numeric(labels, errors="coerce").to_numpy(), kind="stable")
    ]
    return {label: data.part(data.row_groups == label) for label in ordered}


def _scales_in(data: Dataset) -> int | None:
    varied = [name for name in data.columns if name not in data.constant_columns]
    if data.effective_rows < FEWEST_ROWS or len(varied) < 3:
        return None
    ladder = climb(correlations_of(data.part(slice(None), varied)))
    return ladder.count if ladder.has_scales else None


@recent_per_object
def counts_within(data: Dataset, without: tuple[str, ...]) -> pd.Series:
    """Each group's count by scales, without these items; missing where it forms none."""
    items = [item for item in data.columns if item not in without]
    counts = {k: _scales_in(part.part(slice(None), items)) for k, part in parts(data).items()}
    return pd.Series(counts, dtype="Int64")


@per_object
def within_groups(data: Dataset) -> Dataset:
    """The rows that have a group, each less its group's means."""
    frame, weights = pd.DataFrame(data.values), data.row_weights[:, None]
    sums, totals = (
        x.groupby(data.row_groups).transform("sum")
        for x in (frame * weights, frame.notna() * weights)
    )
    centred = (frame - sums / totals).to_numpy().round(10)
    stated = {name: weights[:, 0].tolist() for name in data.people.weights}
    return Dataset(data.columns, data.n_rows, centred, people=People(weights=stated)).part(
        data.row_groups != ""
    )


@per_object
def faked_by_means(data: Dataset) -> str | None:
    """A warning if the pooled rows form more scales than they do without the groups' means."""
    if not data.people.groups or not (within := _scales_in(within_groups(data))):
        return None
    if within >= (pooled := _scales_in(data) or 0):
        return None
    return (
        f"Pooled, the answers form {pooled} scales, but within the groups of "
        f"{quoted(next(iter(data.people.groups)))} they form {within}. Groups that differ in "
        "their means "
        "can fake a "
        "factor: report the count within groups too."
    )


def _loadings(rows: Array, observed: Array, factors: int) -> Array:
    """Principal axes of `rows` (n, m), which are 0 where the 0/1 mask `observed` is.

    Each covariance is divided by the rows that its pair shares, so missing cells do not shrink it.
    """
    rows = rows - observed * (rows.sum(axis=0) / np.maximum(observed.sum(axis=0), 1))
    covariance = rows.T @ rows / np.maximum(observed.T @ observed, 1)
    matrix = standardised(covariance + 1e-9 * np.eye(rows.shape[1])).clip(-1, 1)
    return principal_axes(Correlations(matrix, len(rows)), factors)


def _congruence(rows: Array, observed: Array, target: Array) -> float:
    """The mean congruence of the factors, after rotation towards the target (m, k)."""
    loadings = _loadings(rows, observed, target.shape[1])
    loadings = loadings @ nearest_rotation(loadings.T @ target)
    lengths = np.linalg.norm(loadings, axis=0) * np.linalg.norm(target, axis=0)
    return float(np.mean(np.sum(loadings * target, axis=0) / lengths))


def _target_for(pooled: Array, asked: Array) -> Array:
    """The pooled loadings of the asked items, without factors whose items were mostly not asked."""
    shares = np.sum(pooled[asked] ** 2, axis=0) / np.sum(pooled**2, axis=0)
    return pooled[asked][:, shares >= min(_LEAST_SHARE_ASKED, shares.max())]


def _note(part: Dataset) -> str:
    if part.effective_rows < FEWEST_ROWS:
        return f"Only {size_of(part)}: a count needs {FEWEST_ROWS}."
    constant = part.constant_columns
    return f"Its count and congruence are without {listing(constant)}." if constant else ""


def size_of(part: Dataset) -> str:
    worth = f", worth {part.effective_rows}" if part.effective_rows < part.n_rows else ""
    return plural(part.n_rows, "row") + worth


@recent_per_object
@one_blas_thread()
def group_table(data: Dataset, factors: int) -> pd.DataFrame:
    """Each group's size, count and congruence with the pooled loadings.

    A group matches unless its congruence is in the lowest 5% of those of random groups of its size.
    Both are judged on the items that vary in the group.
    """
    groups, within = parts(data), within_groups(data)
    labels, observed = data.row_groups[data.row_groups != ""], 1.0 - np.isnan(within.values)
    rows = np.nan_to_num(within.values) * np.sqrt(within.row_weights)[:, None]
    pooled = varimax(_loadings(rows, observed, factors)[None], 1e-4)[0][0]
    asked = {k: ~np.isin(part.columns, part.constant_columns) for k, part in groups.items()}
    large = [
        k for k in groups if groups[k].effective_rows >= FEWEST_ROWS and asked[k].sum() > factors
    ]
    members, rng = [np.flatnonzero(labels == label) for label in large], np.random.default_rng(0)
    targets = [_target_for(pooled, asked[label]) for label in large]

    def congruences(order: Array) -> list[float]:
        cells = (
            np.ix_(order[indices], asked[k]) for indices, k in zip(members, large, strict=True)
        )
        return [
            _congruence(rows[indices], observed[indices], target)
            for indices, target in zip(cells, targets, strict=True)
        ]

    work = (len(rows) + 40 * len(large) * rows.shape[1]) * rows.shape[1] ** 2
    work += _WORK_OF_A_CALL * len(large)
    splits = int(np.clip(_WORK / work, _FEWEST_SPLITS, _SPLITS))
    orders = (
        rng.permutation(len(rows)) if split else np.arange(len(rows)) for split in range(splits + 1)
    )
    by_split = np.array([congruences(order) for order in orders])
    critical = pd.Series(np.sort(by_split[1:], axis=0)[(splits + 1) // 20 - 1], large)
    congruence = pd.Series(by_split[0], large)
    table = {
        "n": {label: part.n_rows for label, part in groups.items()},
        "count": counts_within(data, ()),
        "congruence": congruence,
        "random_splits": critical,
        "matches": (congruence >= critical - 1e-9).astype("boolean"),
        "note": {label: _note(part) for label, part in groups.items()},
    }
    return pd.DataFrame(table, list(groups)).rename_axis(*data.people.groups)
