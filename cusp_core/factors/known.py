"""From a dataset to the numbers that the model takes."""

import numpy as np

from cusp_core.factors.correlations.sums import sums_of
from cusp_core.model.rows.known import FirstTails, Known
from cusp_core.model.rows.sums import steady
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.tails import tails_of, weighed_down
from cusp_core.system.caching import per_object

# Ordinal data need a proper prior for the means: N(0, Ω / this), as from a fraction of a row.
_PRIOR_ROWS = 0.25


@per_object
def known_of(data: Dataset) -> Known:
    if not (data.heavy_tails or data.ordinal):
        return Known.of(sums_of(data))
    variables, ratings = len(data.columns), data.ratings
    observed = 1 - data.missing_per_column / data.n_rows
    hidden_share = float(1 - np.mean(observed * ratings.efficiency))
    no_complete_rows = np.empty((0, variables)), np.zeros(variables), 0
    if data.ordinal:
        # A lone cut goes to 0, about which its latent column can be rescaled freely.
        lone = np.isfinite(ratings.cuts).sum(axis=1) == 1
        cuts = ratings.cuts - np.where(lone, ratings.cuts[:, 1], 0)[:, None]
        rows = steady(data.centred())
        return Known(*no_complete_rows, rows, ratings.categories, cuts, _PRIOR_ROWS, hidden_share)
    # A few extreme rows would set the standard deviations, and the prior expects unit ones.
    tails = tails_of(data)
    weighed = weighed_down(data, tails.weights)
    rows = steady((data.values - weighed.centre) / weighed.rows.location_and_scale[1])
    first = FirstTails(tails.degrees, steady(tails.weights))
    return Known(
        *no_complete_rows, rows, ratings.categories, ratings.cuts, 0.0, hidden_share, first
    )
