"""Real data on which the posterior has distant modes: the chains meet, whatever the seed."""

import os
from pathlib import Path

import numpy as np
import pytest

import cusp_core
from cusp_core import Prior

DATA = Path(os.environ["CUSP_REFERENCE_DATA"])
MANY = Prior("paper", family="cusp", alpha=10, E_nu=0.001)


@pytest.mark.parametrize(
    ("file", "prior"),
    [
        ("bfi.csv", MANY),
        ("../instruments/op_hsq.csv.gz", MANY),
        ("bfi.csv", Prior("paper", E_nu=0.001)),
        ("../instruments/rmotivation.csv.gz", Prior("paper", E_nu=0.001)),
        ("../instruments/bank_satisfaction.csv.gz", Prior()),
    ],
)
def test_two_seeds_settle_on_one_law(file, prior):
    data = cusp_core.read(DATA / file)
    data = data.part(~np.isnan(data.values).any(axis=1))
    first, second = (cusp_core.fit(data, prior, seed=seed).summary()["factors"] for seed in (1, 2))
    assert max(first["rhat"], second["rhat"]) < 1.05
    error = np.hypot(first["mcse"], second["mcse"])
    assert np.abs(np.subtract(first["pmf"], second["pmf"])).max() < 4.5 * error
