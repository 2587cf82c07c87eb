"""The scenarios of the paper's simulation study, and one fit of one of them."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cusp_core.arrays import Array
from cusp_core.factors.inference import Inference
from cusp_core.factors.run_state import RunState
from cusp_core.model.draws import pooled
from cusp_core.model.priors.prior import Prior
from cusp_core.model.settings import Settings
from cusp_core.runs.planning import plan
from cusp_core.studies.simulation import Simulated, paper_design

ROWS = 100
SHAPES = {"F": 2.5, "L": 1.0, "H": 0.5}  # a^θ of the F, lasso and horseshoe priors
PRIOR_NAMES = {"F": "F mixture", "L": "Lasso", "H": "Horseshoe", "C": "Original CUSP"}
PUBLISHED_ESS_RATES = {"log_det_omega": 0.277, "precision_norm": 0.144}
_ERROR_DRAWS = 400  # the squared error is averaged over draws thinned to about this many


@dataclass(frozen=True)
class Length:
    datasets: int
    warmup: int
    draws: int


FULL, QUICK = Length(25, 5000, 10_000), Length(3, 1000, 1000)


@dataclass(frozen=True)
class Scenario:
    """A row of Table 1 or, under the uniform prior, of Table 2."""

    table: int
    variables: int
    factors: int
    design: str
    prior: str

    @property
    def label(self) -> str:
        prior = PRIOR_NAMES[self.prior] + (", uniform" if self.table == 2 else "")
        return f"{self.variables} variables, {self.factors} factors, {self.design}: {prior}"

    def data(self, replicate: int) -> Simulated:
        sparse = self.design == "sparse"
        rng = np.random.default_rng([self.variables, sparse, replicate])
        return paper_design(rng, ROWS, self.variables, self.factors, sparse)

    def run(self, replicate: int, length: Length, algorithm: int = 1) -> RunState:
        """One chain of the sampler as it was published."""
        prior = Prior("original")
        if self.prior != "C":
            family = "uniform" if self.table == 2 else "1pb"
            columns = Prior("paper").resolve(ROWS, self.variables).H
            prior = Prior("paper", a_theta=SHAPES[self.prior], family=family, H=columns)
        settings = Settings(1, length.draws, length.warmup, replicate, algorithm, as_written=True)
        return plan(self.data(replicate).dataset(standardize=False), prior, settings)


@cache
def published() -> dict[Scenario, dict[str, Any]]:
    """Medians with 5% and 95% quantiles; for row C, the median ± the interquartile range."""
    rows = pd.read_csv(Path(__file__).with_name("published.csv")).to_dict("records")
    keys = ("table", "variables", "factors", "design", "prior")
    return {Scenario(*(row.pop(key) for key in keys)): row for row in rows}


def performance(result: Inference, truth: Simulated) -> dict[str, float]:
    true_omega = truth.loadings @ truth.loadings.T + np.eye(len(truth.loadings))
    return against_truth(result, truth.factors, true_omega)


def against_truth(result: Inference, count: int, true_omega: Array) -> dict[str, float]:
    """The mode, p(H* = H₀), and the posterior mean squared error of Ω's lower triangle."""
    variables = len(true_omega)
    loadings, noise = (
        pooled(result.draws.thinned["loadings"]),
        pooled(result.draws.thinned["noise"]),
    )
    step = max(len(noise) // _ERROR_DRAWS, 1)
    squares = []
    for beta, sigma2 in zip(loadings[::step], noise[::step], strict=True):
        error = beta.T @ beta + np.diag(sigma2) - true_omega
        squares.append(
            (np.sum(error**2) + np.sum(np.diag(error) ** 2)) / (variables**2 + variables)
        )
    return {
        "mode": result.draws.h_star.mode,
        "p": float(result.draws.h_star.pmf[count : count + 1].sum()),
        "mse": float(np.mean(squares)),
        "seconds": result.state.sampling_seconds,
    }
