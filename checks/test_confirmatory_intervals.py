"""Sandwich errors and the scaled χ² against a simulated truth. `-s` prints the coverage."""

import os
from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from cusp_core.posterior.holding.confirming import confirm_on
from cusp_core.posterior.holding.invariance import invariance_of
from tests.support.groups import Groups

SETS = int(os.environ.get("CUSP_COVERAGE_SETS", 30))
DESIGNS = {
    "normal, 100 rows": Groups(100, "continuous", scales=2, items=4),
    "skewed": Groups(300, scales=2, items=4),
    "skewed, weighted, 10% missing": Groups(300, scales=2, items=4, gaps=0.1, weighted=True),
}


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
        reached = [np.abs(x[what][0] - truth) / x[what][1] for x in sets]
        coverage = np.mean(np.array(reached) <= special.ndtri(0.95))
        print(f"{name}: {what} {coverage:.0%}")
        assert coverage > 0.9 - 3.5 * np.sqrt(0.09 / SETS)
    rejected = np.mean(np.less(ps, 0.05))
    print(f"{name}: χ² rejects {rejected:.0%}")
    if design.weighted and rejected > 0.1:
        pytest.xfail("here the scaled χ² rejects too often, as lavaan's does: docs/accuracy.md")
    assert rejected < 0.1 + 3.5 * np.sqrt(0.09 / SETS)
