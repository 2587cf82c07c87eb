"""Data with a known number of factors."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from cusp_core.arrays import Array
from cusp_core.reading.dataset import Dataset

SPARSE_SHARE = 0.3  # of the loadings are 0 in the paper's sparse design
_MINOR_FACTORS = 50  # weak factors that make the model inexact, and do not count as true ones
_MINOR_DECAY = 0.95  # each minor factor's loadings, relative to the one before

# The accuracy study cycles through this list, so repeats set each kind's share.
KINDS = (
    *["ordinary"] * 8,
    *["highly correlated", "three items", "skewed", "binary", "n < m"] * 2,
    "pure noise",
    "dense",
    *["untidy"] * 5,
)
_MOST_COMMUNALITY = 0.9  # leaves every item some noise


@dataclass(frozen=True)
class Simulated:
    values: Array  # (n, m)
    loadings: Array  # (m, factors)

    @property
    def factors(self) -> int:
        return self.loadings.shape[1]

    def dataset(self, standardize: bool = True) -> Dataset:
        rows, variables = self.values.shape
        return Dataset(
            columns=tuple(f"y{i + 1}" for i in range(variables)),
            n_rows=rows,
            values=self.values,
            standardize=standardize,
            name=f"simulated, {self.factors} true factors",
        )


def paper_design(
    rng: np.random.Generator, rows: int, variables: int, factors: int, sparse: bool = False
) -> Simulated:
    """Standard normal loadings and unit noise."""
    loadings = rng.standard_normal((variables, factors))
    if sparse:
        loadings.flat[rng.permutation(loadings.size)[: round(SPARSE_SHARE * loadings.size)]] = 0
    values = rng.standard_normal((rows, factors)) @ loadings.T
    return Simulated(values + rng.standard_normal((rows, variables)), loadings)


def simple_structure(
    rng: np.random.Generator, rows: int, factors: int, items: int, loading: float, minor: float = 0
) -> Simulated:
    """Uncorrelated factors, each with its own items."""
    loadings = np.repeat(np.eye(factors), items, axis=0) * loading
    return Simulated(_responses(rng, rows, loadings, minor), loadings)


def rated(values: Array, kind: str) -> Array:
    """Binary items of mixed difficulty, or five categories skewed by turns to either side."""
    item = np.arange(values.shape[1])[:, None]
    if kind == "binary":
        cuts = special.ndtri(np.array([0.1, 0.9, 0.3, 0.7, 0.2, 0.8]))[item % 6]
    else:
        cuts = special.ndtri([0.65, 0.82, 0.92, 0.97]) * (-1) ** item
    return np.sum(values[:, :, None] > cuts, axis=2).astype(float)


def _responses(rng: np.random.Generator, rows: int, loadings: Array, minor_share: float) -> Array:
    """Of the variance that the factors leave, `minor_share` comes from many minor factors."""
    variables, factors = loadings.shape
    unique = 1 - np.sum(loadings**2, axis=1)
    minor = rng.standard_normal((variables, _MINOR_FACTORS))
    minor *= _MINOR_DECAY ** np.arange(_MINOR_FACTORS)
    minor *= np.sqrt(minor_share * unique / np.sum(minor**2, axis=1))[:, None]
    common = rng.standard_normal((rows, factors + _MINOR_FACTORS)) @ np.hstack([loadings, minor]).T
    return common + np.sqrt((1 - minor_share) * unique) * rng.standard_normal(common.shape)


def numbered_survey(seed: int, index: int) -> Simulated:
    return survey(np.random.default_rng([seed, index]), KINDS[index % len(KINDS)])


def survey(rng: np.random.Generator, kind: str) -> Simulated:
    """One data set of the accuracy study; docs/accuracy.md describes the kinds."""
    rows = int(np.exp(rng.uniform(np.log(100), np.log(5000))))
    if kind == "dense":
        return paper_design(rng, 100, *((20, 5), (50, 10), (100, 15))[rng.integers(3)])
    if kind == "pure noise":
        return paper_design(rng, rows, int(rng.integers(6, 61)), 0)
    if kind == "untidy":
        return _untidy_survey(rng, rows)
    factors = int(rng.integers(2 if kind in ("highly correlated", "n < m") else 1, 9))
    items = rng.integers(4, 9, factors)
    if kind == "three items":
        items[:] = 3
    if kind == "n < m":
        items = rng.integers(60, 121) // factors + rng.integers(1, 4, factors)
        rows = int(rng.integers(40, items.sum()))
    correlation = rng.uniform(0.5, 0.7) if kind == "highly correlated" else rng.uniform(0, 0.5)
    loadings = _survey_loadings(rng, items, correlation)
    minor_share = rng.uniform(0.05, 0.3) if rng.random() < 0.5 else 0
    values = _responses(rng, rows, loadings, minor_share)
    return Simulated(_answers(rng, values, kind), loadings)


def _survey_loadings(rng: np.random.Generator, items: Array, correlation: float) -> Array:
    """Main and small cross-loadings, expressed on uncorrelated factors."""
    factors = len(items)
    main = np.repeat(np.eye(factors), items, axis=0)
    lowest = rng.uniform(0.35, 0.65)
    pattern = main * rng.uniform(lowest, lowest + 0.2, main.shape)
    pattern += (1 - main) * rng.normal(0, 0.05, main.shape)
    return _capped(pattern @ np.linalg.cholesky(correlation + (1 - correlation) * np.eye(factors)))


def _capped(loadings: Array) -> Array:
    communality = np.sum(loadings**2, axis=1, keepdims=True)
    return loadings * np.sqrt(_MOST_COMMUNALITY / np.maximum(communality, _MOST_COMMUNALITY))


def _unequal_correlations(rng: np.random.Generator, factors: int) -> Array:
    """From two broad factors; the largest correlation is at most 0.8."""
    broad = rng.standard_normal((factors, 2)) * [0.3, 0.45] + [1, 0]
    broad /= np.linalg.norm(broad, axis=1, keepdims=True)
    broad *= np.sqrt(rng.uniform(0.1, 0.8) * rng.uniform(0.4, 1, (factors, 1)))
    correlations = broad @ broad.T
    np.fill_diagonal(correlations, 1)
    return correlations


def _untidy_survey(rng: np.random.Generator, rows: int) -> Simulated:
    """With the faults of real questionnaires, none of which counts as a factor."""
    factors, typical_items = int(rng.integers(1, 13)), int(rng.integers(3, 13))
    items = np.clip(typical_items + rng.integers(-2, 3, factors), 3, 12)
    main = np.repeat(np.eye(factors), items, axis=0)
    lowest = rng.uniform(0.35, 0.65)
    pattern = main * rng.uniform(lowest, lowest + 0.25, main.shape)
    pattern += (1 - main) * rng.normal(0, 0.05, main.shape)
    for item in np.flatnonzero(rng.random(len(main)) < 0.1 * (factors > 1)):
        pattern[item, rng.choice(np.flatnonzero(main[item] == 0))] = rng.uniform(0.2, 0.35)
    pattern = np.vstack([pattern, np.zeros((rng.binomial(len(main), 0.04), factors))])
    loadings = _capped(pattern @ np.linalg.cholesky(_unequal_correlations(rng, factors)))

    variables = len(loadings)
    unique_deviation = np.sqrt(1 - np.sum(loadings**2, axis=1))
    twins = rng.permutation(variables)[: 2 * rng.binomial(variables // 2, 0.15)].reshape(-1, 2)
    nuisance = np.zeros((variables, len(twins) + 1))
    for column, pair in enumerate(twins):
        nuisance[pair, column] = np.sqrt(rng.uniform(0.15, 0.35))
    if rng.random() < 0.3:  # a wording factor
        nuisance[:, -1] = rng.uniform(0.2, 0.4) * (rng.random(variables) < 0.4)
    all_loadings = np.hstack([loadings, unique_deviation[:, None] * nuisance])
    values = _responses(rng, rows, all_loadings, rng.uniform(0.05, 0.3))
    return Simulated(_answers(rng, values, "untidy"), loadings)


def _answers(rng: np.random.Generator, values: Array, kind: str) -> Array:
    """Cut the continuous values into answer categories."""
    variables = values.shape[1]
    if kind == "binary":
        cuts = special.ndtri(rng.uniform(0.2, 0.8, (variables, 1)))
    elif kind == "skewed":
        cuts = special.ndtri([0.5, 0.75, 0.88, 0.96]) + rng.uniform(-0.4, 0.4, (variables, 1))
    elif kind == "untidy" or rng.random() < 0.5:
        cuts = np.array([-1.5, -0.5, 0.5, 1.5]) + rng.uniform(-0.4, 0.4, (variables, 1))
    else:
        return values
    return np.sum(values[:, :, None] > cuts, axis=2).astype(float)
