"""The package as a notebook meets it: help, types, tables, figures and progress."""

import doctest
import inspect
import io
import subprocess
import sys
import threading
from typing import get_args

import numpy as np
import pytest

import cusp_core
from cusp_core import InputError, Prior, choices
from cusp_core.factors.exploratory.rotation import ROTATIONS
from cusp_core.model.priors.parameters import PARAMETERS
from cusp_core.model.priors.presets import PRESETS
from cusp_core.model.settings import ALPHA_STEPS
from cusp_core.plots import gallery
from cusp_core.reading.likelihood import LIKELIHOODS, TYPES
from cusp_core.reading.options import OPTIONS
from cusp_core.runs import fitting, progress_line
from cusp_core.wording.shells import SHELLS
from tests.support.panels import returns

PUBLIC = {name: getattr(cusp_core, name) for name in dir(cusp_core) if name != "__version__"}
FUNCTIONS = [name for name, thing in PUBLIC.items() if inspect.isfunction(thing)]
METHODS = {name: m for name, m in vars(cusp_core.Posterior).items() if not name.startswith("_")}
DOCUMENTED = PUBLIC | {f"Posterior.{k}": v for k, v in METHODS.items()} | {"package": cusp_core}
HELP = {name: inspect.getdoc(thing) for name, thing in DOCUMENTED.items()}


@pytest.mark.parametrize("name", [name for name, text in HELP.items() if ">>>" in text])
def test_the_examples_in_the_help_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(HELP[name], {"cusp_core": cusp_core}, name, "", 0)
    assert doctest.DocTestRunner().run(example).failed == 0


@pytest.mark.parametrize("name", FUNCTIONS)
def test_help_explains_every_parameter(name):
    wanted = list(inspect.signature(PUBLIC[name]).parameters)
    if wanted[-1].endswith("options"):
        wanted[-1:] = OPTIONS
    headings = [line.partition(" : ")[0] for line in HELP[name].splitlines()]
    assert {*wanted, "Returns", "Examples"} <= set(", ".join(headings).split(", "))


def test_help_stands_without_the_manual():
    assert [name for name, text in HELP.items() if ".md" in text] == []
    assert {*PARAMETERS, *PRESETS} <= set(HELP["Prior"].splitlines())


def test_the_types_list_what_is_accepted():
    for literal, accepted in (
        (choices.Preset, PRESETS),
        (choices.Likelihood, LIKELIHOODS),
        (choices.VariableType, TYPES),
        (choices.AlphaStep, ALPHA_STEPS),
        (choices.Rotation, ROTATIONS),
        (choices.Shell, SHELLS),
        (choices.PriorFigure, gallery.OF_PRIOR),
        (choices.PosteriorFigure, [*gallery.OF_RUN, *gallery.OF_SOLUTION, *gallery.OF_SCALAR]),
    ):
        assert set(get_args(literal)) == set(accepted)


def test_objects_show_themselves_as_tables_and_names_stay_text(awkward, awkward_run):
    loadings = awkward_run.loadings()
    for thing in (awkward_run, loadings, cusp_core.read(awkward)):
        shown = thing._repr_html_()
        assert "<table" in shown
        assert "&lt;script&gt;alert(1)" in shown
        assert "<script" not in shown
    cell = (table.iloc[0, 0] for table in (loadings.pattern, loadings.lower, loadings.upper))
    assert "{:.2f} [{:.2f}, {:.2f}]".format(*cell) in loadings._repr_html_()
    assert len(repr(loadings).splitlines()) == 15
    assert "<td>0.25</td>" in Prior("paper", a_theta=0.25)._repr_html_()
    assert "mgp_a1" in Prior(family="mgp").resolve()._repr_html_()
    assert cusp_core.read(awkward.corr(), n=300)._repr_html_().count("<tr>") == 13


def test_each_figure_is_one_call_away(posterior):
    dated = cusp_core.fit(returns(), draws=100, warmup=100)
    for name in get_args(choices.PosteriorFigure):
        assert (dated if name == "factors" else posterior).plot(name).data
    with pytest.raises(InputError, match="no dates"):
        posterior.plot("factors")
    for name in get_args(choices.PriorFigure):
        assert cusp_core.plot_prior("paper", name).data
    boxes = next(
        trace for trace in posterior.plot().data if trace.type == "box" and trace.name != "Prior"
    )
    middle = np.median(posterior.draws["pi"], axis=(0, 1))
    np.testing.assert_allclose(boxes.median, middle, atol=1e-3)
    with pytest.raises(InputError, match="Did you mean “theta”"):
        posterior.plot("thetas")
    with pytest.raises(InputError, match="has no spike"):
        cusp_core.plot_prior(Prior(family="mgp"), "spike_and_slab")


def test_a_long_fit_shows_progress_in_a_terminal_and_wipes_it(survey, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

        def write(self, text):
            if "Sampling: 100%" in text:
                seen.set()
            return super().write(text)

    def held_until_seen(self):
        assert seen.wait(60)
        return state(self)

    seen, terminal, state = threading.Event(), Terminal(), fitting.Fitting.state
    monkeypatch.setattr(progress_line, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(fitting.Fitting, "state", held_until_seen)
    monkeypatch.setattr(sys, "stderr", terminal)
    cusp_core.fit(survey, draws=20, warmup=20)
    assert terminal.getvalue().endswith("   \r")


def test_scikit_learn_is_optional():
    script = (
        "import sys; sys.modules['sklearn'] = None\n"
        "from cusp_core import *\n"
        "from cusp_core import CuspFactorAnalysis"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "line 3" in done.stderr
    assert "needs scikit-learn" in done.stderr.splitlines()[-1]
