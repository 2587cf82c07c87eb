"""What a Bayesian paper needs: its methods, other priors, the comparison, figures and Ω."""

import re
import zipfile
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import cusp_core
from cusp_core import InputError, Prior, cli
from cusp_core.factors.variants import variants
from cusp_core.model.priors.catalogue import FAMILIES
from cusp_core.model.priors.parameters import PARAMETERS
from cusp_core.model.settings import Settings
from cusp_core.plots import gallery, printing
from cusp_core.report import prior_words
from cusp_core.report.frames import all_frames
from cusp_core.report.stability import stability
from cusp_core.report.trail import changes
from cusp_core.runs.planning import plan
from cusp_core.runs.revising import revision
from tests.support.results import word_text
from tests.support.tables import ratings, survey_frame

TABLE = survey_frame(150, 2, 5, 0.8).rename(columns=lambda name: name.replace("q", "size "))
UNITS = np.geomspace(0.1, 50, 10)


@pytest.fixture(scope="module")
def run():
    return cusp_core.fit(TABLE * UNITS, kind="measurements", draws=400)


@pytest.mark.parametrize(
    "prior",
    [*(Prior("paper", family=name) for name in FAMILIES), Prior("original"), Prior(c_nu=12.34567)],
    ids=repr,
)
def test_every_number_of_a_prior_is_stated_and_no_code(prior):
    state = plan(cusp_core.read(TABLE), prior, Settings())
    text = prior_words.in_full(state)
    for name in state.resolved.values.keys() & PARAMETERS.keys() - {"H"}:
        symbol = re.escape(prior_words._symbol(name))
        (stated,) = re.findall(rf"(?<![\w^]){symbol} = ([\d.e-]*\d)", text)
        assert float(stated) == pytest.approx(
            state.resolved.values[name], rel=1e-14 if name in prior.settings else 1e-3
        )
    assert not re.search(r"[\\{}]|[a-z]_[a-z]|Prior\(", text)


def test_the_methods_say_how_the_posterior_was_sampled():
    options = {"chains": 3, "draws": 120, "warmup": 70, "seed": 9, "algorithm": 2}
    posterior = cusp_core.fit(TABLE, Prior("paper", a_theta=0.5, H=4), as_written=True, **options)
    text, count = posterior.methods(), posterior.summary()["diagnostics"]["log_det_omega"]
    for part in (
        "regularised horseshoe mixture (a^θ = 0.5, c^θ = 2.5)",
        "H = 4 factors",
        "preset “horseshoe”).",
        "Algorithm 2 (t-classification; Frühwirth-Schnatter, 2023), exactly as published",
        "3 chains of 120 draws",
        "each after 70 of warm-up (seed 9)",
        f"R-hat was {count['rhat']:.2f}, with {count['ess']:,.0f} effective draws",
    ):
        assert part in text
    assert "under the published horseshoe prior" in posterior.summary()["verdict"]
    assert "with changes" not in posterior.summary()["verdict"]


def test_a_change_of_prior_is_told_in_words(run):
    state = revision(run._result, prior=Prior("lasso", family="cusp", alpha=3))
    told = " ".join(changes(cusp_core.api._finished(state)._result))
    assert "the published lasso prior with the family CUSP (Dirichlet process) and α = 3" in told


def test_a_count_that_rests_on_the_spike_is_not_called_stable():
    rng = np.random.default_rng(0)
    loadings = np.c_[np.full(12, 0.7), np.repeat([0.2, -0.2], 6)]
    rows = rng.normal(size=(2000, 2)) @ loadings.T + 0.65 * rng.normal(size=(2000, 12))
    result = cusp_core.fit(rows, kind="measurements")._result
    smaller, larger = (each for each in variants(result) if each.setting == "E_nu")
    assert (smaller.law.mode, larger.law.mode) == (2, 1)
    assert "depends on the prior" in stability(result)
    long = cusp_core.fit(rows, Prior("measurements", E_nu=smaller.value)).summary()["factors"]
    assert smaller.law.pmf == pytest.approx(long["pmf"], abs=0.15)


def test_the_three_mixtures_make_one_report(tmp_path):
    TABLE.cumsum().to_csv(file := tmp_path / "table.csv", index=False)
    priors = [word for name in ("paper", "lasso", "horseshoe") for word in ("--prior", name)]
    words = ["compare", str(file), *priors, "--draws", "200", "--report", str(tmp_path / "r.docx")]
    assert CliRunner().invoke(cli.app, words, catch_exceptions=False).exit_code == 0
    text = word_text((tmp_path / "r.docx").read_bytes())
    assert all(f"{name} mixture" in text for name in ("F", "lasso", "horseshoe"))
    assert text.count("Caution: The rows follow a trend") == 1
    assert sum("media/" in name for name in zipfile.ZipFile(tmp_path / "r.docx").namelist()) == 3
    law = cusp_core.fit(file, "lasso", draws=200).summary()["factors"]["pmf"]
    assert f"{max(law):.3f}".removeprefix("0") in text
    with pytest.raises(InputError, match="must end in"):
        cusp_core.compare(TABLE, {"a": "paper"}, report=tmp_path / "r.pdf")


def svg_texts(path):
    return ["".join(t.itertext()) for t in ElementTree.parse(path).iterfind(".//{*}text")]


@pytest.mark.slow
def test_every_figure_is_printed(run, tmp_path):
    for name in (*gallery.OF_RUN, *gallery.OF_SOLUTION.keys() - {"factors"}, *gallery.OF_SCALAR):
        run.save_figure(tmp_path / "figure.pdf", name)
        assert (tmp_path / "figure.pdf").read_bytes().startswith(b"%PDF")
    cusp_core.save_figure(tmp_path / "prior.png", cusp_core.plot_prior("lasso", "spike_and_slab"))
    assert (tmp_path / "prior.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(InputError, match=r"\.pdf, \.svg or \.png"):
        run.save_figure(tmp_path / "figure.eps")


def test_long_names_stay_text_and_stay_apart(tmp_path):
    table = survey_frame(120, 4, 3, 0.85).set_index(pd.date_range("2001", periods=120, freq="MS"))
    names = [f"$5 <i>{word}</i> of the regional economy" for word in ("Growth", "a", "b", "c")]
    posterior = cusp_core.fit(table, kind="measurements", draws=100).named(names)
    posterior.save_figure(tmp_path / "time.svg", "factors", 4)
    assert set(names) <= set(svg_texts(tmp_path / "time.svg"))
    drawn = gallery.OF_SOLUTION["loadings"](posterior._assess(4))
    sheet = printing._sheet(drawn, 3.5, 9)
    sheet.draw_without_rendering()
    labels = sheet.axes[0].get_xticklabels()
    assert "Growth" in labels[0].get_text()
    boxes = [label.get_window_extent() for label in labels]
    assert not any(one.overlaps(other) for one, other in pairwise(boxes))


def test_the_interval_of_the_covariance_is_that_of_its_draws(run):
    draws = run.draws
    omega = draws["loadings"] @ draws["loadings"].mT + draws["sigma2"][..., None] * np.eye(10)
    ends = np.quantile(omega, [0.1, 0.9], axis=(0, 1))
    assert np.array(run.covariance_interval(0.8)) == pytest.approx(ends, abs=1e-5)
    assert run.covariance().attrs["units"] == "standardised"
    table = all_frames(run._result, None)["Covariance upper"]
    assert "own units" in table.index.name
    assert table.to_numpy() == pytest.approx(run.covariance_interval(own_units=True)[1].to_numpy())
    with pytest.raises(InputError, match="level must"):
        run.covariance_interval(90)


@pytest.mark.parametrize("options", [{}, {"standardize": False}, {"likelihood": "student_t"}])
def test_own_units_are_those_of_the_data(options):
    table = survey_frame(1500, 2, 4) * np.geomspace(2, 30, 8)
    own = cusp_core.fit(table, draws=200, **options).covariance(own_units=True)
    assert own.attrs["units"] == "the data's own"
    assert np.diag(own) == pytest.approx(table.var().to_numpy(), rel=0.08)


def test_latent_values_have_no_units():
    posterior = cusp_core.fit(ratings(), likelihood="ordinal", draws=50, warmup=100)
    assert posterior.covariance().attrs["units"] == "latent"
    with pytest.raises(InputError, match="no units"):
        posterior.covariance(own_units=True)


def test_unrotated_loadings_are_canonical_and_fit_as_well(run, tmp_path):
    solution = run.loadings(2, "none")
    pattern = solution.pattern.to_numpy()
    inner = pattern.T @ (pattern / (1 - solution.communalities.to_numpy())[:, None])
    assert inner[0, 1] == pytest.approx(0, abs=1e-6)
    assert solution.common_part == pytest.approx(run.loadings(2).common_part, abs=1e-6)
    assert (solution.lower < solution.upper).all(axis=None)
    assert "left unrotated" in run.methods(2, "none")
