"""The ordinal likelihood against R's psych, and its intervals against the truth.

The CSV files beside this one are polychoric() and fa(fm = "ml") on it, of psych 2.2.9.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cusp_core
from cusp_core.studies.simulation import rated, simple_structure

DATA = Path(os.environ["CUSP_REFERENCE_DATA"])


def psych(name):
    return pd.read_csv(Path(__file__).with_name(f"{name}.csv"), index_col=0)


@pytest.mark.parametrize("name", ["bfi", "ability"])
def test_latent_correlations_and_loadings_match_psych(name):
    theirs, loadings = psych(f"{name}_psych_polychoric"), psych(f"{name}_psych_ordinal")
    posterior = cusp_core.fit(DATA / f"{name}.csv", columns=list(theirs), likelihood="ordinal")
    above = np.triu_indices(len(theirs), 1)
    gaps = [
        np.abs(x - theirs).to_numpy()[above].mean()
        for x in (posterior.correlations(), posterior.covariance())
    ]
    print(f"{name}: {gaps[0]:.4f}; the factor model's own, which smooths them: {gaps[1]:.4f}")
    assert gaps[0] < 0.02

    pattern = posterior.loadings(loadings.shape[1]).pattern
    unit = [x / np.linalg.norm(x, axis=0) for x in (pattern, loadings)]
    shown = np.abs(unit[0].T @ unit[1]).max(axis=0)
    print(f"{name}: congruence {shown.round(3)}")
    # Maximum likelihood builds two of ability's factors on one item each; the prior does not.
    on_one_item = (loadings**2).max().to_numpy() > 0.6 * (loadings**2).sum().to_numpy()
    assert shown[~on_one_item].min() >= 0.98
    if shown.min() < 0.98:
        pytest.xfail(f"A known miss (docs/accuracy.md): {shown.round(3)} against 0.98")


@pytest.mark.parametrize("factors", [1, 3])
@pytest.mark.parametrize("kind", ["binary", "skewed"])
def test_intervals_cover_the_true_loadings(kind, factors):
    covered = []
    for seed in range(24 // factors + 4):
        truth = simple_structure(np.random.default_rng(seed), 1000, factors, 18 // factors, 0.8)
        posterior = cusp_core.fit(
            rated(truth.values, kind), likelihood="ordinal", chains=1, draws=5000, warmup=500
        )
        solution = posterior.loadings(factors)
        true = truth.loadings[:, np.argmax(truth.loadings.T @ solution.pattern.to_numpy(), axis=0)]
        covered.append(np.mean((solution.lower <= true) & (true <= solution.upper)))
    print(kind, factors, np.mean(covered))
    assert 0.85 <= np.mean(covered) <= 0.95
