"""The confirmatory fit of a key, and what a reader must know about it."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cusp_core.arrays import Array
from cusp_core.errors import InputError
from cusp_core.factors.confirmatory import validity
from cusp_core.factors.confirmatory.fitting import Fit, fit_model, normal_measures
from cusp_core.factors.confirmatory.robust import ROBUST_NAMES, robust_measures
from cusp_core.factors.confirmatory.samples import Sample
from cusp_core.factors.holding.keys import Key, directions, found_key
from cusp_core.factors.solution.assessment import Assessment
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.likelihood import category_counts
from cusp_core.system.caching import per_object, recent_per_object
from cusp_core.wording.text import listing, plural

FEW_CATEGORIES = 5  # ratings with at most this many get a caveat, since the fit is linear
FEW_ROWS = 100  # below it even the scaled χ² rejects true models, and errors are too small
LEVEL = 0.025  # of each test; an invariance verdict rests on two steps, so 5% in all
CFI_DROP = 0.01  # between two models, that counts as a difference (Cheung and Rensvold, 2002)
LEAST_CFI, MOST_RMSEA = 0.9, 0.08  # the usual cut-offs
CLOSE_RMSEA = 0.05  # a close fit (Browne and Cudeck, 1992)
_MOST_ITEMS, _RESIDUALS_LISTED = 400, 5


def measures(fits: Sequence[Fit]) -> dict[str, float]:
    return normal_measures(fits) | robust_measures(fits)


def judged_by(indices: Mapping[str, float]) -> dict[str, float]:
    """The robust figures under the plain names, where there are any."""
    if np.isnan(indices["chi2_robust"]):
        return dict(indices)
    return {**indices, **{plain: indices[robust] for plain, robust in ROBUST_NAMES.items()}}


def misses_cut_offs(figures: Mapping[str, float]) -> bool:
    return figures["cfi"] < LEAST_CFI or figures["rmsea"] > MOST_RMSEA


def fits_poorly(figures: Mapping[str, float]) -> bool:
    """Whether the fit misses the cut-offs by more than chance, as with few rows a true model can.

    Either the CFI's whole 90% interval misses, or the RMSEA misses and rejects a close fit. The
    CFI's interval follows from the RMSEA's, since both 1 − CFI and RMSEA² are proportional to χ² −
    df.
    """
    cfi, rmsea, lower = figures["cfi"], figures["rmsea"], figures["rmsea_lower"]
    by_cfi = (1 - cfi) * lower**2 > (1 - LEAST_CFI) * rmsea**2
    return by_cfi or (rmsea > MOST_RMSEA and lower > CLOSE_RMSEA)


class Confirmation:
    """A key's fit. Each factor's sign follows the loadings `like`, or else most of its items."""

    def __init__(self, fit: Fit, key: Key, like: pd.Series | None) -> None:
        self._fit, self.key, self.converged = fit, key, fit.converged
        self._items = pd.Index(fit.samples[0].data.columns, name="variable")
        self._names = pd.Index(dict.fromkeys(key.values()), name="factor")
        self.rows = fit.samples[0].data.n_rows
        (loadings, phi), model = fit.standardised(0), fit.model
        signs = directions(pd.Series(loadings, self._items), key, like)[self._names].to_numpy()
        pattern = model.member * (loadings * signs[model.scale])[:, None] + 0.0
        self.loadings = pd.DataFrame(pattern, self._items, list(self._names)).loc[list(key)]
        self.factor_correlations = self._by_factors(phi * np.outer(signs, signs))

    def _by_factors(self, matrix: Array) -> pd.DataFrame:
        return pd.DataFrame(matrix, self._names, list(self._names))

    @cached_property
    def indices(self) -> dict[str, float]:
        return measures([self._fit])

    @property
    def is_robust(self) -> bool:
        return not np.isnan(self.indices["chi2_robust"])

    @property
    def loading_errors(self) -> pd.Series:
        return pd.Series(validity.standard_errors(self._fit)[0], self._items)[list(self.key)]

    @property
    def correlation_errors(self) -> pd.DataFrame:
        return self._by_factors(validity.standard_errors(self._fit)[1])

    @property
    def validity(self) -> pd.DataFrame:
        reliability, extracted = validity.reliability_and_ave(self._fit)
        return pd.DataFrame({"composite_reliability": reliability, "ave": extracted}, self._names)

    @property
    def htmt(self) -> pd.DataFrame:
        return self._by_factors(validity.heterotrait_monotrait(self._fit))

    @property
    def residuals(self) -> pd.DataFrame:
        """The largest residual correlations, in falling absolute size."""
        first, second = np.triu_indices(len(self._items), 1)
        values = validity.residual_correlations(self._fit)[first, second]
        largest = np.argsort(-np.abs(values))[:_RESIDUALS_LISTED]
        items = {"first": self._items[first[largest]], "second": self._items[second[largest]]}
        return pd.DataFrame(items | {"residual": values[largest]})

    @property
    def troubles(self) -> list[str]:
        return self.troubles_as("")

    def troubles_as(self, where: str) -> list[str]:
        return list(troubles(self._fit, 0, list(self._items), list(self._names), where))

    @property
    def caveats(self) -> list[str]:
        data = self._fit.samples[0].data
        warnings = [
            *lone_items(self.key),
            *caveats(self._fit.samples, self.is_robust or not self.converged),
        ]
        if data.effective_rows < FEW_ROWS:
            worth = ""
            if data.effective_rows < data.n_rows:
                worth = f", which their weights make worth {data.effective_rows},"
            warnings.append(
                f"The {data.n_rows:,} rows{worth} are too few to confirm anything: under "
                f"{FEW_ROWS}, χ² rejects true models and the standard errors are too small."
            )
        return warnings

    def as_dict(self, doubts: list[str]) -> dict[str, Any]:
        tables = "loadings loading_errors factor_correlations correlation_errors validity htmt"
        return {
            **self.indices,
            "n": self.rows,
            **{name: getattr(self, name).copy() for name in (*tables.split(), "residuals")},
            "warnings": [*doubts, *self.troubles, *self.caveats],
        }


def numbered(key: Key) -> tuple[Array, list[str]]:
    """Each item's factor index, and the factors' names. It refuses a key that cannot be fitted."""
    scale, names = pd.factorize(np.array(list(key.values()), object))
    lone = np.sum(np.bincount(scale) == 1)
    if len(key) > _MOST_ITEMS:
        raise InputError(f"A confirmatory fit takes at most {_MOST_ITEMS} items: use fewer scales.")
    # The m(m + 1)/2 moments must be at least as many as the free parameters.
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


def lone_items(key: Key) -> Iterator[str]:
    if lone := [name for name, size in Counter(key.values()).items() if size == 1]:
        yield (
            f"A scale of one item ({listing(lone)}) is taken to have no error. Its reliability is "
            "unknown, and its invariance cannot be tested."
        )


def caveats(samples: Sequence[Sample], is_robust: bool) -> Iterator[str]:
    if samples[0].data.is_matrix:
        yield (
            "A matrix holds no answers, so these figures are not robust: they assume normal data, "
            "and skewed ratings make the fit look worse than it is."
        )
    elif not is_robust:
        yield "The robust correction failed in these rows, so the figures assume normal data."
    if any(count <= FEW_CATEGORIES for count in category_counts(samples[0].data).values()):
        yield (
            "These fits treat ratings with few categories as numbers, which lowers their loadings "
            "and the variance extracted. The lavaan script also fits the categorical model."
        )
    if any(sample.lacks_likelihood for sample in samples):
        yield (
            "The rows were too few for full information, so the fits are to the estimated moments "
            "with their effective n, and the robust figures are approximate."
        )
    elif any(sample.has_gaps and not sample.has_exact_information for sample in samples):
        yield (
            "With missing cells in so large a table, the robust figures are approximate: their "
            "correction comes from rows whose gaps were filled by a draw."
        )


@recent_per_object
def _sample(data: Dataset, items: tuple[str, ...]) -> Sample:
    part = data.part(slice(None), items)
    if not part.is_matrix and (constant := part.constant_columns if part.n_rows else items):
        raise InputError(f"Nothing varies in {listing(constant)} in these rows: leave that out.")
    sample = Sample(part, *part.means_and_spreads)
    if sample.is_singular:
        raise InputError(
            f"{plural(part.n_rows, 'row')} cannot confirm {len(items)} items: that needs more rows "
            "than items, and no item computed from others."
        )
    return sample


@recent_per_object
def _fit(data: Dataset, items: tuple[str, ...], scale: tuple[int, ...]) -> Fit:
    return fit_model([_sample(data, items)], np.array(scale))


def confirm_on(data: Dataset, key: Key, like: pd.Series | None = None) -> Confirmation:
    """The items are fitted in the data's order, so that keys of the same items share a sample."""
    scale = dict(zip(key, numbered(key)[0].tolist(), strict=True))
    items = tuple(item for item in data.columns if item in key)
    return Confirmation(_fit(data, items, tuple(scale[item] for item in items)), key, like)


@per_object
def scale_correlations(assessment: Assessment) -> pd.DataFrame:
    """The factors' correlations when each item loads on its scale alone.

    An oblique rotation lets small cross-loadings carry part of a correlation, and this fit does
    not. Under the ordinal likelihood it uses the latent correlations.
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
