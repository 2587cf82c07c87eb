"""Sandwich errors and the scaled χ² against a simulated truth. `-s` prints the coverage."""

import os
from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from cusp_core.factors.holding.confirming import confirm_on
from cusp_core.factors.holding.invariance import invariance_of
from tests.support.groups import Groups
from tests.support.interval_coverage import ERRORS, NARROWED, covers

SETS = int(os.environ.get("CUSP_COVERAGE_SETS", 200))
DESIGNS = {
    "normal, 100 rows": Groups(100, "continuous", scales=2, items=4),
    "skewed": Groups(300, scales=2, items=4),
    "skewed, weighted, 10% missing": Groups(300, scales=2, items=4, gaps=0.1, weighted=True),
}
# How often the scaled χ² rejects a true model at 5%, as docs/accuracy.md has it.
REJECTIONS = dict(zip(DESIGNS, (0.09, 0.12, 0.23), strict=True))


def estimates(design, rng):
    fit = confirm_on(replace(design, groups=1).dataset(rng), design.key)
    means = invariance_of(design.dataset(rng), design.key).means
    return {
        "loadings": (fit.loadings.sum(axis=1), fit.loading_errors),
        "correlations": (fit.factor_correlations.iat[0, 1], fit.correlation_errors.iat[0, 1]),
        "means": (means["difference"], means["error"]),
    }, fit.indices["p_robust"]


@pytest.mark.parametrize("name", DESIGNS)
def test_intervals_cover_what_a_huge_sample_gives(name):
    design, rng = DESIGNS[name], np.random.default_rng(1)
    truths = estimates(replace(design, rows=100_000, gaps=0, weighted=False), rng)[0]
    sets, ps = zip(*(estimates(design, rng) for _ in range(SETS)), strict=True)
    for what, (truth, _) in truths.items():
        reached = np.array([np.ravel(np.abs(x[what][0] - truth) / x[what][1]) for x in sets])
        shares, narrowed = (np.mean(reached <= k * special.ndtri(0.95), 1) for k in (1, NARROWED))
        print(f"{name}: {what} {shares.mean():.0%}")
        assert covers(shares, 0.88)
        assert not covers(narrowed, 0.88)
    rejected, published = np.mean(np.less(ps, 0.05)), REJECTIONS[name]
    print(f"{name}: χ² rejects {rejected:.0%}")
    error = np.sqrt(published * (1 - published) * (1 / SETS + 1 / 200))
    assert abs(rejected - published) < ERRORS * error
