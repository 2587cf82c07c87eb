import io
import json
import subprocess
import sys
from dataclasses import replace

import arviz
import h5py
import numpy as np
import pytest

import cusp_core
from cusp_core import InputError, Prior
from cusp_core.api import Posterior
from cusp_core.model.engine.interface import Variable
from cusp_core.model.priors.resolved import ResolvedPrior
from cusp_core.model.rivals.dirac import DiracModel
from cusp_core.model.settings import Settings
from cusp_core.reading.likelihood import with_likelihood
from cusp_core.runs import fitting
from cusp_core.runs.planning import plan
from cusp_core.storage import opening, saving
from cusp_core.storage.layout import FORMAT_VERSION
from cusp_core.storage.opening import from_netcdf
from cusp_core.storage.saving import to_netcdf
from tests.support import FIXTURES
from tests.support.results import assert_same_draws


def test_a_saved_run_opens_whole(posterior, tmp_path):
    posterior.save(tmp_path / "run.nc")
    loaded = cusp_core.load(tmp_path / "run.nc")
    assert loaded.summary() == posterior.summary()
    assert_same_draws(loaded, posterior)
    assert loaded.scores().equals(posterior.scores())


def test_arviz_reads_the_draws(posterior, tmp_path):
    posterior.save(tmp_path / "run.nc")
    saved = arviz.from_netcdf(tmp_path / "run.nc")
    np.testing.assert_array_equal(saved.posterior["H_star"], posterior.draws["H_star"])
    np.testing.assert_array_equal(saved.thinned["pi"], posterior.draws["pi"])
    assert saved.sample_stats["in_thinned"].dims == ("chain", "draw")
    ours = posterior.summary()["log_det_omega"]["ess"]
    assert float(arviz.ess(saved, var_names="log_det_omega")["log_det_omega"]) == pytest.approx(
        ours
    )


def test_a_version_1_file_opens_whole_and_goes_on():
    loaded = cusp_core.load(FIXTURES / "run-v1.nc")
    expected = json.loads((FIXTURES / "run-v1.json").read_text())
    summary = loaded.summary()
    for key in ("n_rows", "columns", "dropped", "prior", "sampler", "notes"):
        assert summary[key] == expected[key]
    assert summary["factors"]["pmf"] == expected["factors"]["pmf"]
    assert summary["strengths"] == pytest.approx(expected["strengths"])
    assert len(loaded.scores(2)) == 40
    np.testing.assert_array_equal(loaded.extend(30).draws["alpha"][:, :20], loaded.draws["alpha"])


@pytest.mark.parametrize(
    ("prior", "draws"),
    [(Prior(), None), (Prior(family="cusp"), None), (Prior("original"), 2000)],
    ids=repr,
)
@pytest.mark.parametrize("gaps", [False, True, "ordinal", "student_t"])
def test_stopping_anywhere_changes_nothing(survey, prior, draws, gaps, monkeypatch):
    frame = survey.mask(bool(gaps) & (np.random.default_rng(1).random(survey.shape) < 0.03))
    data = cusp_core.read(frame)
    if gaps == "ordinal":
        data, draws = with_likelihood(cusp_core.read(frame.round().clip(0, 2)), gaps), 500
    elif gaps == "student_t":
        data, draws = with_likelihood(data, gaps), 500
    monkeypatch.setattr(opening, "isolated", lambda unpack, content, **limits: unpack(content))
    state = plan(data, prior, Settings(chains=2, draws=draws, warmup=300))
    whole = Posterior(fitting.run_to_end(state))
    monkeypatch.setattr(fitting, "_SLICE_SECONDS", 0.01)
    stops = 0
    while not state.finished:
        state = from_netcdf(to_netcdf(fitting.run_to_end(state, lambda _: False)))
        stops += 1
    assert stops > 3
    assert_same_draws(Posterior(state), whole)


def test_the_process_that_unpacks_a_run_imports_no_heavy_library():
    script = "import sys, cusp_core.storage.unpacking; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert {"h5py", "numba", "pandas", "scipy"} & set(loaded) == {"h5py"}


def test_extending_equals_a_longer_run(survey):
    assert_same_draws(
        cusp_core.fit(survey, draws=350).extend(650), cusp_core.fit(survey, draws=1000)
    )


def test_a_run_from_before_a_setting_existed_goes_on_as_it_began(survey, monkeypatch):
    prior, run = Prior(family="mgp", H=12, mgp_a2=8), {"chains": 1, "as_written": True}
    state = cusp_core.fit(survey, prior, draws=20, warmup=490, **run)._result.state
    values = {k: v for k, v in state.resolved.values.items() if k not in ("mgp_drop", "mgp_start")}
    earlier = replace(state)
    vars(earlier).update(vars(state), resolved=ResolvedPrior(values))
    monkeypatch.setattr(saving, "FORMAT_VERSION", 3)
    flat = {"columns": state.dataset.columns, "n_rows": 300, "notices": []}
    monkeypatch.setattr(saving, "_plain", lambda data: flat)
    with monkeypatch.context() as patch:  # today's model cannot be built without those settings
        patch.setattr(type(state), "model", state.model)
        content = to_netcdf(earlier)
    opened = from_netcdf(content)
    assert opened.resolved.values == state.resolved.values
    longer = cusp_core.fit(survey, prior, draws=200, warmup=490, **run)
    assert_same_draws(Posterior(opened).extend(180), longer)


def edited(content, edit):
    buffer = io.BytesIO(content)
    with h5py.File(buffer, "r+") as file:
        edit(file)
    return buffer.getvalue()


def test_damaged_and_newer_files_get_a_clear_message(posterior, tmp_path):
    state = posterior._result.state
    content = to_netcdf(state)
    narrower = replace(state, resolved=Prior(H=2).resolve(300, 12))
    for damaged in (
        b"",
        b"a,b\n1,2\n",
        content[: len(content) // 2],
        edited(content, lambda file: file["thinned/noise"].__setitem__((0, 0, 0), 9)),
        edited(content, lambda file: file.pop("checkpoint")),
        to_netcdf(replace(state, settings=Settings(warmup=0))),
        to_netcdf(replace(narrower, snapshots=(), dataset=replace(state.dataset, n_rows=9))),
    ):
        with pytest.raises(InputError, match="damaged, or is not a run"):
            from_netcdf(damaged)
    with pytest.raises(InputError, match="newer version"):
        from_netcdf(
            edited(content, lambda file: file.attrs.create("cusp_format", FORMAT_VERSION + 1))
        )
    with pytest.raises(InputError, match="Cannot open"):
        cusp_core.load(tmp_path / "absent.nc")
    with pytest.raises(InputError, match="Cannot write"):
        posterior.save(tmp_path / "absent" / "run.nc")


def test_version_1_rows_with_missing_cells_are_migrated():
    """The fixture's columns have means far from those of its complete rows."""
    state = cusp_core.load(FIXTURES / "run-v1-missing.nc")._result.state
    with h5py.File(FIXTURES / "run-v1-missing.nc") as file:
        stored = file["checkpoint/explicit_rows"][0, 1:]
    means = state.snapshots[0].latent.explicit_rows - stored
    np.testing.assert_allclose(means, np.broadcast_to(means[0], means.shape), atol=1e-6)
    assert Posterior(state).extend(20).summary()["answer"]["basis"] == "scales"


def test_a_version_2_file_opens_whole_and_goes_on():
    loaded = cusp_core.load(FIXTURES / "run-v2.nc")
    expected, summary = json.loads((FIXTURES / "run-v2.json").read_text()), loaded.summary()
    for key in ("n_rows", "columns", "prior", "sampler", "notes", "likelihood", "ordinal_columns"):
        assert summary[key] == expected[key]
    assert summary["strengths"] == pytest.approx(expected["strengths"])
    np.testing.assert_array_equal(loaded.extend(30).draws["alpha"][:, :20], loaded.draws["alpha"])


def test_a_version_3_file_opens_whole_and_goes_on():
    """With groups, weights, a held-out half that has been looked at, and a key."""
    loaded = cusp_core.load(FIXTURES / "run-v3.nc")
    expected, summary = json.loads((FIXTURES / "run-v3.json").read_text()), loaded.summary()
    for key in ("n_rows", "columns", "prior", "sampler", "notes", "blocks", "dropped"):
        assert summary[key] == expected[key]
    state = loaded._result.state
    assert (state.key, list(state.looks)) == (expected["key"], expected["looks"])
    assert loaded.confirm()["chi2"] == pytest.approx(expected["held_out_chi2"], rel=1e-4)
    assert loaded.groups()["n"].to_dict() == expected["groups"]
    np.testing.assert_array_equal(loaded.extend(30).draws["alpha"][:, :20], loaded.draws["alpha"])


def test_a_version_5_file_opens_with_its_recipe():
    data = cusp_core.load(FIXTURES / "run-v5.nc")._result.dataset
    assert data.blocks == {"First": ["q1", "q2", "q3"], "q1-q6": ["q4", "q5", "q6"]}
    item = data.recipe.by_name["q1"]
    assert (item.coding.steps[1], item.coding.missing) == ("Never", ("99",))
    assert item.response_scale == (1, 5)
    assert data.column_sheet().role["sex"] == "group"
    assert data.kind == "questionnaire"


def test_an_earlier_run_gets_the_recipe_that_its_fields_held():
    data = cusp_core.load(FIXTURES / "run-v3.nc")._result.dataset
    roles = data.column_sheet().role
    assert tuple(roles.index[roles == "item"]) == data.columns
    assert [*roles.index[roles == "group"], *roles.index[roles == "weight"]] == [
        *data.people.groups,
        *data.people.weights,
    ]


def test_a_variable_that_a_model_declares_is_recorded_diagnosed_and_saved(
    survey, tmp_path, monkeypatch
):
    monkeypatch.setattr(DiracModel, "variables", (Variable("rho", "Persistence, ρ", 0.25),))
    cusp_core.fit(survey, "original", chains=2, draws=100, warmup=50).save(tmp_path / "run.nc")
    longer = cusp_core.load(tmp_path / "run.nc").extend(50)
    assert np.array_equal(longer.draws["rho"], np.full((2, 150), 0.25))
    assert "rho" in longer.summary()["diagnostics"]
    assert longer._result.traces["rho"].label == "Persistence, ρ"


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_every_format_resumes_and_is_saved_again(version):
    loaded = cusp_core.load(FIXTURES / f"run-v{version}.nc")
    again = Posterior(from_netcdf(to_netcdf(loaded._result.state)))
    assert_same_draws(again.extend(30), loaded.extend(30))
