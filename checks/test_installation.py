"""Installed outside the checkout, from a wheel and from a git URL."""

import json
import subprocess
import sys
import zipfile

import pytest

from tests.conftest import survey_frame
from tests.dashboard import PAGES, ROOT, Server, chromium, errors, new_page, visit


def run(*words, **options):
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


@pytest.fixture(params=["wheel", "git"])
def cusp(request, tmp_path):
    """The command, in a new environment."""
    source = f"git+{ROOT.as_uri()}"
    if request.param == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, ROOT)
        (source,) = tmp_path.glob("*.whl")
        with zipfile.ZipFile(source) as wheel:
            top = {name.split("/")[0] for name in wheel.namelist() if ".dist-info" not in name}
        assert top == {"cusp_core", "cusp_ui"}
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "env")
    pip = sys.executable, "-m", "pip", "--python", tmp_path / "env" / "bin" / "python"
    run(*pip, "install", "--quiet", "--no-compile", source)
    return tmp_path / "env" / "bin" / "cusp"


def test_fit_and_every_deep_link_work(cusp, tmp_path):
    survey_frame().to_csv(tmp_path / "survey.csv")
    printed = run(cusp, "fit", "survey.csv", "--json", "--report", "report.html", cwd=tmp_path)
    assert json.loads(printed)["factors"]["mode"] == 3
    with chromium() as browser:
        page = new_page(browser)
        for name in PAGES:
            with Server(tmp_path, command=[cusp]) as server:  # fresh, so app.py has never run
                visit(page, f"{server.url}/{name}")
                assert page.get_by_role("heading", level=1).count() == 1
                assert page.title().startswith(name)
                assert page.get_by_test_id("stSidebarNav").count() == 0  # our config was found
                assert not errors(page)
