import numpy as np
import pytest

from cusp_core.factors.correlations.matrix import Correlations
from cusp_core.factors.counting import panel_rules
from cusp_core.factors.counting.classical import classical_counts
from cusp_core.studies.simulation import paper_design

RULES = ("bai_ng", "ahn_horenstein", "onatski")


def spectrum(values):
    return np.linalg.eigvalsh(np.corrcoef(values.T))[::-1]


@pytest.mark.parametrize(("rows", "variables"), [(200, 60), (60, 200)])
@pytest.mark.parametrize("factors", [0, 1, 4])
def test_each_rule_finds_strong_factors_and_none_in_noise(rows, variables, factors):
    right = []
    for seed in range(20):
        values = paper_design(np.random.default_rng(seed), rows, variables, factors).values
        eigenvalues = spectrum(values)
        right.append([getattr(panel_rules, k)(eigenvalues, rows, 8) == factors for k in RULES])
    assert np.min(np.sum(right, axis=0)) >= 17


@pytest.mark.parametrize("seed", range(10))
def test_bai_and_ng_from_the_residuals_themselves(seed):
    """The factors fade, so that the penalty decides."""
    rng, (rows, variables) = np.random.default_rng(seed), (80, 40)
    common = (rng.standard_normal((rows, 8)) * 0.7 ** np.arange(8)) @ rng.normal(
        size=(8, variables)
    )
    values = common + rng.standard_normal((rows, variables))
    values = (values - values.mean(axis=0)) / values.std(axis=0)
    left, criteria = np.linalg.svd(values)[0], []
    for k in range(9):
        squares = np.mean((values - left[:, :k] @ left[:, :k].T @ values) ** 2)
        criteria.append(np.log(squares) + k * (40 + 80) / (40 * 80) * np.log(40))
    assert panel_rules.bai_ng(spectrum(values), rows, 8) == np.argmin(criteria)


def test_onatskis_threshold_is_twice_the_slope_of_the_edge():
    edge = 2 - 0.1 * np.arange(2, 30) ** (2 / 3)
    for gap, count in ((0.21, 2), (0.19, 1)):
        assert panel_rules.onatski(np.array([9, edge[0] + gap, *edge]), 100, 8) == count


@pytest.mark.parametrize(("rows", "variables"), [(3, 3), (3, 40), (100, 3), (100, 5), (100, 6)])
def test_the_smallest_tables_get_a_count_or_none(rows, variables):
    values = np.random.default_rng(1).standard_normal((rows, variables))
    counts = classical_counts(Correlations(np.corrcoef(values.T), rows), seed=1)
    assert all(0 <= counts[rule] <= min(rows, variables) / 2 for rule in RULES[:2])
    assert (counts["onatski"] is None) == (min(rows - 1, variables) < 6)
