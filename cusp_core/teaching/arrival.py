"""Growing subsets of the rows, to show how the posterior learns under one fixed prior."""

from dataclasses import replace

import numpy as np

from cusp_core.factors.glimpse import Glimpse
from cusp_core.model.priors.count_law import CountLaw
from cusp_core.model.priors.resolved import ResolvedPrior
from cusp_core.reading.dataset import Dataset
from cusp_core.system.caching import per_object

_ROWS = (
    5,
    10,
    15,
    20,
    30,
    50,
    75,
    100,
    150,
    200,
    300,
    500,
    *(k * 10**e for e in range(3, 7) for k in (1, 2, 5)),
)
_PRIOR_DRAWS = 4000
_LEAST_GROWTH = 1.1  # a stop is skipped unless all the rows exceed it by this factor


def first_rows(data: Dataset, rows: int) -> Dataset:
    """The first rows of one fixed random order, since files are often sorted.

    A correlation or covariance matrix has no rows, so only its n changes.
    """
    if data.is_matrix:
        return replace(data, n_rows=rows)
    return data.part(np.random.default_rng(0).permutation(data.n_rows)[:rows])


@per_object
def _fitted_stops(data: Dataset) -> list[int]:
    stops = [rows for rows in _ROWS if _LEAST_GROWTH * rows < data.n_rows]
    if data.is_matrix:  # a matrix of full rank needs more rows than variables
        return [rows for rows in stops if rows > len(data.columns)]
    while stops and first_rows(data, stops[0]).constant_columns:
        stops.pop(0)
    return stops


def row_stops(data: Dataset, prior: ResolvedPrior) -> list[int]:
    """The numbers of rows that the slider offers. It starts at 0 if the prior implies a count."""
    return [*([0] if prior.shows("pi") else []), *_fitted_stops(data), data.n_rows]


def before_any_row(prior: ResolvedPrior) -> Glimpse:
    draws, law = prior.sample(_PRIOR_DRAWS), CountLaw(prior.count_pmf())
    return Glimpse(
        prior=prior,
        h_star=law,
        h_star_prior=law,
        settled=True,
        presses_against_limit=False,
        spike_holds_factors=False,
        margin=0.0,
        hardly_moved=False,
        draws=_PRIOR_DRAWS,
        ess=_PRIOR_DRAWS,
        pi=draws.pi,
        theta=draws.theta,
        active=draws.active,
        alpha=draws.alpha,
        peaks=None,
    )
