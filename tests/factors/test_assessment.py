"""One solution, assessed: reliability, fit, flagged items, names and revisions."""

import numpy as np
import pandas as pd
import pytest

import cusp_core
from cusp_core import InputError
from cusp_core.factors.solution.assessment import Assessment
from cusp_core.reading.examples import EXAMPLES
from cusp_core.report.trail import changes
from tests.support.tables import FACTOR_NAMES, survey_frame

# psych 2.2.9's alpha(check.keys = TRUE) and ω of one factor: α, ω, r.drop, α if dropped.
PSYCH = {
    "x1": (0.6261, 0.6351, [0.449, 0.375, 0.4843], [0.507, 0.6115, 0.4584]),
    "x4": (0.8827, 0.885, [0.776, 0.7872, 0.7654], [0.8307, 0.8257, 0.8435]),
    "x7": (0.6885, 0.6984, [0.4862, 0.5722, 0.4555], [0.6197, 0.5071, 0.6536]),
}
INDICES = ("chi2", "df", "rmsea", "rmsea_lower", "rmsea_upper", "tli", "cfi", "srmr")
LAVAAN = {  # efa()
    2: (130.3063, 19, 0.13951, 0.1174, 0.16264, 0.76112, 0.87392, 0.07624),
    3: (22.89673, 12, 0.05493, 0.01738, 0.08878, 0.96297, 0.98766, 0.01721),
}


@pytest.fixture(scope="module")
def holzinger():
    frame = pd.read_csv(EXAMPLES["holzinger"].path).loc[:, "x1":"x9"]
    return cusp_core.fit(frame.assign(x2=-frame.x2))


def test_reliability_and_item_statistics_match_psych(holzinger):
    table, items = holzinger.reliability(), holzinger.item_statistics().sort_index()
    assert list(items.index[items["reversed"]]) == ["x2"]
    for first, (alpha, omega, rest, dropped) in PSYCH.items():
        row, own = table.loc[items.scale[first]], items[items.scale == items.scale[first]]
        assert [row.alpha, row.omega, *own.item_rest, *own.alpha_if_dropped] == pytest.approx(
            [alpha, omega, *rest, *dropped], abs=2e-4
        )
    # Feldt's interval for the first scale begins at 0.560.
    assert table.alpha_lower[items.scale["x1"]] == pytest.approx(0.560, abs=0.02)


@pytest.mark.parametrize("factors", LAVAAN)
def test_fit_indices_match_lavaan(holzinger, factors):
    ours = holzinger.fit_indices(factors)
    assert [ours[name] for name in INDICES] == pytest.approx(LAVAAN[factors], rel=1e-3)
    with pytest.raises(InputError, match="no degrees of freedom"):
        holzinger.fit_indices(6)


def test_the_general_factor_matches_psychs_omega_and_shows_where_it_dominates(holzinger):
    solution = holzinger.loadings()
    assessment = Assessment(holzinger._result, solution)
    found = assessment.general_factor_indices["estimate"]
    assert list(found) == pytest.approx([0.453, 0.300], abs=0.05)
    assert assessment.general_factor is None
    general = survey_frame(rows=500).add(np.random.default_rng(2).normal(size=500), axis=0)
    assert "One general factor" in cusp_core.fit(general, draws=300).methods(3)


def test_weak_double_and_twin_items_are_flagged_and_can_be_dropped():
    frame, noise = survey_frame(rows=1500, items=6), np.random.default_rng(2).normal(size=(3, 1500))
    frame["double"] = frame.iloc[:, 6:].mean(axis=1) * 2 + noise[1] / 1.5
    frame["weak"] = frame.q1 / 10 + noise[0]
    frame["twin"] = frame.q2 + noise[2] / 3
    first = cusp_core.fit(frame, draws=300).named(["A", "", "C"])
    flags = first.item_statistics(3)["flags"]
    assert "loads weakly" in flags["weak"]
    assert "loads twice" in flags["double"]
    assert "nearly repeats" in flags["twin"] + flags["q2"]
    assert np.sum(flags != "") == 3
    third = first.without(["weak", "double"]).without("twin")
    assert "Of 21 initial items we dropped 3" in third.methods()
    assert "double and weak; then twin" in third.methods()
    assert {"A", "C"} < set(third.loadings().factor_names)
    # So close a pair is a scale of its own, until one of the two goes.
    assert changes(third._result)[:2] == ["Dropped twin.", "The count went from 4 to 3."]


def test_names_follow_their_items_and_are_saved(named_run, tmp_path):
    named_run.save(tmp_path / "run.nc")
    loaded = cusp_core.load(tmp_path / "run.nc")
    mains = [
        loaded.loadings(rotation=r).pattern.abs().idxmax(axis=1) for r in ("oblimin", "varimax")
    ]
    assert list(mains[0]) == list(mains[1]) == list(named_run.scales()["scale"])
    assert list(loaded.reliability().index) == FACTOR_NAMES
    with pytest.raises(InputError, match="is taken"):
        named_run.named(["a", "a", "b"])
