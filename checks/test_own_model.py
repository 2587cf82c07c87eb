"""The manual's NumPyro model runs, and is an outside check of our posterior."""

import re

import numpy as np

import cusp_core
from cusp_core.model.diagnostics import probability_error
from tests.support.dashboard import ROOT


def test_a_gradient_sampler_finds_our_law_of_the_count():
    page = (ROOT / "docs" / "own-model.md").read_text("utf-8")
    exec(re.search(r"```py\n(.*?)```", page, re.DOTALL)[1], theirs := {})
    rows, counts = theirs["rows"], theirs["h_star"]
    # A matrix of n + 1 rows has the n degrees of freedom of rows whose means are known.
    scatter = rows.T @ rows / len(rows)
    prior = cusp_core.Prior("measurements", **theirs["prior"])
    ours = cusp_core.fit(scatter, prior, n=len(rows) + 1, standardize=False, draws=20_000)
    found = ours.summary()["factors"]
    pmf = np.bincount(counts, minlength=len(found["pmf"])) / len(counts)
    error = np.hypot(probability_error(counts[None]), found["mcse"])
    print(pmf, found["pmf"], error)
    assert error < 0.025
    assert np.abs(pmf - found["pmf"]).max() < 4 * error
