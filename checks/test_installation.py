"""Installed outside the checkout, from a wheel and from a git URL."""

import json
import subprocess
import sys
import zipfile

from tests.conftest import survey_frame
from tests.dashboard import PAGES, ROOT, Server, chart, chromium, errors, new_page, visit


def run(*words, **options):
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def installed(folder, *source):
    """A new environment; its scripts are in `bin`."""
    run(sys.executable, "-m", "venv", "--without-pip", folder)
    pip = sys.executable, "-m", "pip", "--python", folder / "bin" / "python"
    run(*pip, "install", "--quiet", "--no-compile", *source)
    return folder


def built(folder):
    run(sys.executable, "-m", "build", "--wheel", "--outdir", folder, ROOT)
    (wheel,) = folder.glob("*.whl")
    return wheel


def test_a_git_url_installs_what_the_wheel_holds(tmp_path):
    environment = installed(tmp_path / "env", "--no-deps", f"git+{ROOT.as_uri()}")
    (packages,) = environment.glob("lib/*/site-packages")
    with zipfile.ZipFile(built(tmp_path)) as wheel:
        names = [name for name in wheel.namelist() if not name.endswith("RECORD")]
        different = [name for name in names if (packages / name).read_bytes() != wheel.read(name)]
    assert different == [], "a git URL installs only what is committed"
    assert {n.split("/")[0] for n in names if ".dist-info" not in n} == {"cusp_core", "cusp_ui"}
    assert (environment / "bin" / "cusp").exists()


def test_fit_and_every_deep_link_work(tmp_path):
    cusp = installed(tmp_path / "env", built(tmp_path)) / "bin" / "cusp"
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
                if name == "Explore":
                    chart(page, "Number of factors").wait_for()
