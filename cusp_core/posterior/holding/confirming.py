"""The confirmatory fit of a key, and what a reader must know about it."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cusp_core.arrays import Array
from cusp_core.caching import per_object
from cusp_core.data.dataset import Dataset
from cusp_core.data.likelihood import category_counts
from cusp_core.data.reader import as_dataset, read_like
from cusp_core.errors import InputError
from cusp_core.posterior.assessment import Assessment
from cusp_core.posterior.holding.keys import Key, directions, found_key
from cusp_core.posterior.run_state import RunState
from cusp_core.structure.confirmatory import Fit, fit_measures, fit_model
from cusp_core.structure.samples import Sample
from cusp_core.text import bare, listing, plural

FEW_CATEGORIES = 5
_MOST_ITEMS = 400
_LEAST_CFI, _MOST_RMSEA = 0.9, 0.08
_BEYOND_CHANCE = 0.25  # of the rows
SAME_ROWS = (
    "These are the rows that suggested the scales, or some of them, so the fit flatters the scales "
    "found: confirm them on other rows."
)


@dataclass(frozen=True, eq=False)
class Confirmation:
    indices: dict[str, float]
    rows: int
    loadings: pd.DataFrame  # standardised; 0 off an item's scale
    factor_correlations: pd.DataFrame
    warnings: list[str]
    converged: bool

    def verdict(self) -> str:
        cfi, rmsea = self.indices["cfi"], self.indices["rmsea"]
        if not self.indices["df"]:
            return ""
        word = "well" if cfi >= 0.95 and rmsea <= 0.06 else "acceptably"
        word = word if is_acceptable(cfi, rmsea) else "poorly"
        return (
            f"By the usual cut-offs, a CFI of at least {bare(_LEAST_CFI)} and an RMSEA of at most "
            f"{bare(_MOST_RMSEA)}, the scales fit {word}."
        )

    def as_dict(self, doubts: list[str]) -> dict[str, Any]:
        tables = {"loadings": self.loadings, "factor_correlations": self.factor_correlations}
        return {**self.indices, "n": self.rows, **tables, "warnings": [*doubts, *self.warnings]}


def is_acceptable(cfi: float, rmsea: float) -> bool:
    return not (cfi < _LEAST_CFI or rmsea > _MOST_RMSEA)


def numbered(key: Key) -> tuple[Array, list[str]]:
    """Each item's factor, and their names. It refuses a key that cannot be fitted."""
    scale, names = pd.factorize(np.array(list(key.values()), object))
    lone = np.sum(np.bincount(scale) == 1)
    if len(key) > _MOST_ITEMS:
        raise InputError(f"A confirmatory fit takes at most {_MOST_ITEMS} items: use fewer scales.")
    if len(key) < 3 or len(key) * (len(key) - 3) < len(names) * (len(names) - 1) - 2 * lone:
        raise InputError(f"{plural(len(key), 'item')} cannot identify these scales: add items.")
    return scale, list(names)


def troubles(fit: Fit, group: int, items: list[str], names: list[str], where: str) -> Iterator[str]:
    if not fit.converged:
        loadings = np.nan_to_num(np.abs(fit.standardised(group)[0]))
        yield (
            f"The fit{where} did not converge, so do not report it. Look at "
            f"{items[loadings.argmax()]}: a scale may have too few items that belong together."
        )
    elif len(negative := fit.negative_noise(group)):
        yield (
            f"The fit{where} gives {listing(items[i] for i in negative)} a negative error "
            "variance. "
            "That is impossible: the scale has too few items, or the rows are too few."
        )
    phi = fit.standardised(group)[1]
    if fit.converged and (np.isnan(phi).any() or np.linalg.eigvalsh(phi)[0] < 0):
        pair = np.unravel_index(np.abs(np.triu(np.nan_to_num(phi, nan=9), 1)).argmax(), phi.shape)
        yield (
            f"The fit{where} has impossible factor correlations: "
            f"{listing(dict.fromkeys(names[k] for k in pair))} cannot be told apart."
        )


def caveats(data: Dataset, approximate: bool) -> Iterator[str]:
    if any(count <= FEW_CATEGORIES for count in category_counts(data).values()):
        yield (
            "These fits treat ratings with few categories as numbers. The lavaan syntax has the "
            "categorical model."
        )
    if data.people.weights:
        yield "The fits are to weighted moments with the effective n, so their χ² is approximate."
    elif approximate:
        yield (
            "The rows were too few for full information, so the fits are to the estimated moments "
            "with their effective n."
        )


def confirm_on(data: Dataset, key: Key, like: pd.Series | None = None) -> Confirmation:
    """Each factor points the way of the loadings `like`, or else of most of its items."""
    items, (scale, names) = list(key), numbered(key)
    part = data.part(slice(None), items)
    if not part.is_matrix and (flat := part.constant_columns if part.n_rows else items):
        raise InputError(f"Nothing varies in {listing(flat)} in these rows: leave that out.")
    sample = Sample(part, *part.means_and_spreads)
    if sample.is_singular:
        raise InputError(
            f"{plural(part.n_rows, 'row')} cannot confirm {len(items)} items: that needs more rows "
            "than items, and no item computed from others."
        )
    (fit,) = fit_model([sample], scale)
    loadings, phi = fit.standardised(0)
    signs = directions(pd.Series(loadings, items), key, like).to_numpy()
    loadings, phi = loadings * signs[scale], phi * np.outer(signs, signs)
    return Confirmation(
        fit_measures([fit]),
        part.n_rows,
        pd.DataFrame(
            fit.shape.member * loadings[:, None] + 0.0, pd.Index(items, name="variable"), names
        ),
        pd.DataFrame(phi, pd.Index(names, name="factor"), names),
        [*troubles(fit, 0, items, names, ""), *caveats(part, sample.is_approximate)],
        fit.converged,
    )


@per_object
def scale_correlations(assessment: Assessment) -> pd.DataFrame:
    """Of the factors when each item loads on its scale alone; latent under the ordinal likelihood.

    An oblique rotation lets small cross-loadings carry part of a correlation, and this does not.
    """
    data, key = assessment.result.dataset, found_key(assessment)
    if data.ordinal:
        latent = assessment.result.correlations
        data = Dataset(data.columns, latent.rows, latent.positive, is_matrix=True)
    fit = confirm_on(data, key, assessment.scales["loading"])
    if not (fit.converged and np.abs(fit.factor_correlations.to_numpy()).max() <= 1 + 1e-9):
        raise InputError(
            "The model with one factor for each item has no proper fit, so these scales cannot be "
            "told apart: try fewer factors."
        )
    return fit.factor_correlations


def other_sample(
    source: Any, own: Dataset, items: list[str], options: Mapping[str, Any]
) -> tuple[Dataset, list[str]]:
    """Read by the run's own recipe, for the columns that both have; and its warnings."""
    if isinstance(source, Dataset):
        data = as_dataset(source, options)
    else:
        stated = {"columns": items, "na": own.options.get("na")} | dict(options)
        data = read_like(own.recipe, source, stated)
    if lacking := [item for item in items if item not in data.columns]:
        raise InputError(f"The other sample lacks {listing(lacking)}: it needs the same items.")
    doubts = list(data.warnings)
    if own.people.weights and not data.people.weights:
        doubts.append("The run was weighted, and this sample is not: name its weights, if any.")
    return data, doubts


def shares_rows(own: Dataset, other: Dataset, items: list[str]) -> bool:
    """Whether far more of the other's rows are among ours than answers repeat by chance."""
    first, second = (data.part(slice(None), items) for data in (own, other))
    if own.is_matrix or other.is_matrix:
        return bool(np.allclose(first.correlation, second.correlation, atol=0.006))
    ours, theirs = (
        pd.util.hash_pandas_object(pd.DataFrame(data.values.round(6) + 0.0), index=False)
        for data in (first, second)
    )
    if np.array_equal(np.sort(ours), np.sort(theirs)):
        return True
    return bool(theirs.isin(ours).mean() > ours.duplicated(keep=False).mean() + _BEYOND_CHANCE)


def _mark(key: Key) -> str:
    """The same whatever the scales are called."""
    scales = sorted(sorted(item for item in key if key[item] == name) for name in {*key.values()})
    return hashlib.sha256(repr(scales).encode()).hexdigest()[:16]


def after_look(state: RunState, key: Key) -> RunState:
    """It remembers that these scales have met the held-out rows."""
    is_new = state.dataset.people.held_rows and _mark(key) not in state.looks
    return replace(state, looks=(*state.looks, _mark(key))) if is_new else state


def looked_before(state: RunState, key: Key) -> list[str]:
    earlier = [*state.looks, _mark(key)].index(_mark(key))
    text = (
        f"The held-out rows were looked at before, with {plural(earlier, 'other set')} of scales, "
        "so they are no longer a fresh test."
    )
    return [text] if earlier else []
