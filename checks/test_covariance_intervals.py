"""How often the 90% intervals of Ω hold the truth, on the paper's designs and under its prior."""

import numpy as np
import pytest

import cusp_core
from cusp_core.studies.paper_design import ROWS
from cusp_core.studies.simulation import paper_design

DATASETS = 12


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize(("variables", "factors"), [(20, 5), (50, 10), (100, 15)])
def test_intervals_of_the_covariance_cover_the_truth(variables, factors, sparse):
    shares = []
    for seed in range(DATASETS):
        made = paper_design(np.random.default_rng(seed), ROWS, variables, factors, sparse)
        posterior = cusp_core.fit(made.values, "paper", standardize=False, chains=1, draws=800)
        lower, upper = (end.to_numpy() for end in posterior.covariance_interval())
        truth = made.loadings @ made.loadings.T + np.eye(variables)
        covered = (lower <= truth) & (truth <= upper)
        shares.append(covered[np.triu_indices(variables)].mean())
    error = np.std(shares) / np.sqrt(DATASETS)
    print(f"{variables} {sparse}: {np.mean(shares):.3f} ± {error:.3f}")
    assert 0.85 - 2 * error < np.mean(shares) < 0.95 + 2 * error
