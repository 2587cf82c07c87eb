"""Each interval against a simulated truth. With `-s` it prints the table of docs/accuracy.md."""

import os

import numpy as np
import pandas as pd
import pytest

import cusp_core
from cusp_core import Prior
from cusp_core.structure.reliability import general_factor

SETS = int(os.environ.get("CUSP_COVERAGE_SETS", 30))
DESIGNS = {  # rows, factors, items of each, loading, factor correlation, share of people who skip
    "very close": (300, 4, 4, 0.7, 0.7, 0),
    "close": (300, 4, 4, 0.7, 0.5, 0),
    "apart": (300, 3, 5, 0.7, 0.3, 0),
    "weak": (1000, 5, 5, 0.55, 0.5, 0),
    "skipping": (600, 3, 5, 0.7, 0.5, 0.3),
    "bootstrap": (300, 3, 5, 0.7, 0.5, 0),
}


def inside(low, truth, high):
    return np.asarray((low <= truth) & (truth <= high))


def one_set(design, seed):
    rows, factors, items, loading, r, skipping = DESIGNS[design]
    pattern, phi = (
        np.repeat(np.eye(factors), items, axis=0) * loading,
        r + (1 - r) * np.eye(factors),
    )
    sigma = pattern @ phi @ pattern.T + (1 - loading**2) * np.eye(len(pattern))
    values = np.random.default_rng([22, seed]).multivariate_normal(
        np.zeros(len(sigma)), sigma, rows
    )
    if skipping:  # who is low on the first scale skips the last
        first = values[:, :items].sum(axis=1)
        values[first < np.quantile(first, skipping), -items:] = np.nan
    prior = Prior(H=2) if design == "bootstrap" else Prior()
    posterior = cusp_core.fit(values, prior, chains=1, draws=1200, warmup=300)
    solution, pairs = posterior.loadings(factors), np.triu_indices(factors, 1)
    true = pattern[:, np.abs(pattern.T @ solution.pattern.to_numpy()).argmax(axis=0)]
    covered = inside(solution.lower, true, solution.upper)
    scales = posterior.reliability(factors).query(f"items == {items}")
    reliable = items * loading**2 / (1 + (items - 1) * loading**2)
    drawn = general_factor(solution.pattern_draws, solution.correlation_draws)
    general = [
        inside(np.quantile(d, 0.05), t, np.quantile(d, 0.95))
        for d, t in zip(drawn, general_factor(pattern, phi), strict=True)
    ]
    return {
        "mean r": solution.factor_correlations.to_numpy()[pairs].mean(),
        "r": inside(solution.factor_correlations_lower, r, solution.factor_correlations_upper)[
            pairs
        ].mean(),
        "main loadings": covered[true > 0].mean(),
        "other loadings": covered[true == 0].mean(),
        **{
            k: inside(scales[f"{k}_lower"], reliable, scales[f"{k}_upper"]).mean()
            if len(scales)
            else np.nan
            for k in ("alpha", "omega")
        },
        "omega hierarchical": general[0].mean(),
        "explained common variance": general[1].mean(),
    }


@pytest.mark.parametrize("design", DESIGNS)
def test_intervals_cover_the_truth(design):
    sets = pd.DataFrame([one_set(design, seed) for seed in range(SETS)])
    means, errors = sets.mean(), sets.sem()
    print(design, DESIGNS[design], means.round(3).to_dict())
    assert abs(means["mean r"] - DESIGNS[design][4]) < 0.04 + 2 * errors["mean r"]
    assert (means + 2 * errors)["r":"omega"].min() >= 0.8
