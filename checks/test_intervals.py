"""Each interval against a simulated truth. With `-s` it prints the table of docs/accuracy.md."""

import os
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special, stats

import cusp_core
from cusp_core import Prior
from cusp_core.factors.exploratory.reliability import general_factor
from tests.support.interval_coverage import NARROWED, covers

SETS = int(os.environ.get("CUSP_COVERAGE_SETS", 30))
CUTS = special.ndtri(np.cumsum([0.78, 0.13, 0.06]))


class Design(NamedTuple):
    rows: int
    factors: int
    items: int  # of each factor
    loading: float
    r: float
    skipping: float = 0  # the share of people who skip a scale
    cross_loading: float = 0  # of each scale's last two items, on the next factor
    skewed: bool = False
    likelihood: str = "gaussian"
    as_matrix: bool = False
    room: int | None = None
    tails: float | None = None  # the degrees of freedom of Student t rows


DESIGNS = {
    "very close": Design(300, 4, 4, 0.7, 0.7),
    "close": Design(300, 4, 4, 0.7, 0.5),
    "apart": Design(300, 3, 5, 0.7, 0.3),
    "weak": Design(1000, 5, 5, 0.55, 0.5),
    "skipping": Design(600, 3, 5, 0.7, 0.5, skipping=0.3),
    "too little room": Design(300, 3, 5, 0.7, 0.5, room=2),
    "matrix": Design(300, 3, 5, 0.7, 0.5, as_matrix=True),
    "skewed": Design(300, 3, 5, 0.7, 0.3, skewed=True),
    "skewed, as ordinal": Design(300, 3, 5, 0.7, 0.3, skewed=True, likelihood="ordinal"),
    "heavy tails": Design(300, 3, 5, 0.7, 0.3, likelihood="student_t", tails=3),
    "cross-loadings": Design(300, 3, 5, 0.7, 0.3, cross_loading=0.2),
}


def _inside(low, truth, high, width):
    """With the interval at this share of its width."""
    return np.asarray(np.abs(truth - (low + high) / 2) <= width * (high - low) / 2)


def of_skewed_answers(latent):
    """The correlation of two answers whose latent values have this one."""
    above = special.ndtr(-CUTS)
    law = stats.multivariate_normal(cov=[[1, latent], [latent, 1]])
    both = sum(law.cdf([-first, -second]) for first in CUTS for second in CUTS)
    return (both - above.sum() ** 2) / (np.minimum.outer(above, above).sum() - above.sum() ** 2)


def model_of(design, loading, r):
    pattern = np.repeat(np.eye(design.factors), design.items, axis=0) * loading
    crossing = np.arange(len(pattern)) % design.items >= design.items - 2
    pattern += crossing[:, None] * np.roll(pattern, 1, axis=1) * design.cross_loading / loading
    phi = r + (1 - r) * np.eye(design.factors)
    sigma = pattern @ phi @ pattern.T
    np.fill_diagonal(sigma, 1)
    return pattern, phi, sigma


def fitted(design, seed):
    sigma = model_of(design, design.loading, design.r)[2]
    values = np.random.default_rng([22, seed]).multivariate_normal(
        np.zeros(len(sigma)), sigma, design.rows
    )
    if design.tails:
        half = design.tails / 2
        values /= np.sqrt(np.random.default_rng(seed).gamma(half, 1 / half, (design.rows, 1)))
    if design.skipping:  # who is low on the first scale skips the last
        first = values[:, : design.items].sum(axis=1)
        values[first < np.quantile(first, design.skipping), -design.items :] = np.nan
    if design.skewed:
        values = np.searchsorted(CUTS, values) + 1.0
    options = {"n": design.rows} if design.as_matrix else {"columns": "*"}
    return cusp_core.fit(
        np.corrcoef(values.T) if design.as_matrix else values,
        Prior(H=design.room) if design.room else Prior(),
        chains=1,
        draws=1200,
        warmup=300,
        likelihood=design.likelihood,
        **options,
    )


def one_set(design, posterior, width):
    factors, items, loading, r = design[1:5]
    within = of_skewed_answers(loading**2) if design.skewed else loading**2
    if design.skewed and design.likelihood == "gaussian":  # the answers have their own loadings
        loading, r = np.sqrt(within), of_skewed_answers(loading**2 * r) / within
    pattern, phi, _ = model_of(design, loading, r)
    pairs = np.triu_indices(factors, 1)
    inside = partial(_inside, width=width)
    solution = posterior.loadings(factors)
    true = pattern[:, np.abs(pattern.T @ solution.pattern.to_numpy()).argmax(axis=0)]
    covered = inside(solution.lower, true, solution.upper)
    found = {
        "true r": r,
        "mean r": solution.factor_correlations.to_numpy()[pairs].mean(),
        "between scales": between_scales(posterior, factors),
        "r": inside(solution.factor_correlations_lower, r, solution.factor_correlations_upper)[
            pairs
        ].mean(),
        "main loadings": covered[true == loading].mean(),
        "other loadings": covered[true < loading].mean(),
    }
    if design.tails:  # α and ω are of the raw values, whose fourth moments do not exist
        ends = posterior.summary()["degrees_of_freedom"]
        return found | {"degrees": float(inside(ends["lower"], design.tails, ends["upper"]))}
    if design.cross_loading:  # no formula gives the other truths
        return found
    scales = posterior.reliability(factors).query(f"items == {items}")
    reliable = items * within / (1 + (items - 1) * within)
    for name in ("alpha", "omega") if len(scales) else ():
        found[name] = inside(scales[f"{name}_lower"], reliable, scales[f"{name}_upper"]).mean()
    general = posterior._assess(factors).general_factor_indices
    return found | dict(
        zip(
            general.index,
            1.0
            * inside(general["lower"], np.array(general_factor(pattern, phi)), general["upper"]),
            strict=True,
        )
    )


def between_scales(posterior, factors):
    try:
        phi = posterior.scale_correlations(factors).to_numpy()
    except cusp_core.InputError:
        return np.nan
    return phi[np.triu_indices(len(phi), 1)].mean()


def simulated(design):
    """The sets' figures, and the same with every interval narrowed."""
    fits = (fitted(design, seed) for seed in range(SETS))
    rows = [[one_set(design, posterior, width) for width in (1, NARROWED)] for posterior in fits]
    return [pd.DataFrame(list(sets)) for sets in zip(*rows, strict=True)]


def test_intervals_cover_the_truth():
    """One design has too few sets to notice a narrow interval, so they are judged together too."""
    pooled, misses = [], []
    for name, design in DESIGNS.items():
        sets, narrowed = simulated(design)
        means, errors = sets.mean(), sets.sem()
        print(name, means.round(3).to_dict())
        if design.cross_loading:  # oblimin's target is not the truth, and the docs say so
            assert means["mean r"] > means["true r"]
            continue
        assert abs(means["between scales"] - means["true r"]) < 0.04 + 2 * errors["between scales"]
        misses += [(name, what) for what in sets.loc[:, "r":] if not covers(sets[what], 0.85)]
        pooled.append((sets, narrowed))
    sets, narrowed = (pd.concat(frames).loc[:, "r":] for frames in zip(*pooled, strict=True))
    assert sets.shape[1] == 8
    for what in sets.columns.drop("degrees"):  # only one design has those
        misses += [] if covers(sets[what], 0.89) else [("all", what)]
        assert not covers(narrowed[what], 0.89), what
    assert misses == []
