"""Installed outside the checkout, from a wheel, from a git URL and as the image does it."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import pytest

from tests.support.dashboard import (
    PAGES,
    ROOT,
    Server,
    chart,
    click,
    errors,
    upload,
    verdict,
    visit,
)
from tests.support.tables import ratings, survey_frame

STRANGER = "54321:54321"  # a user and a group that have no account


def run(*words, **options):
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def as_user(ids):
    user, group = ids.split(":")
    return "setpriv", f"--reuid={user}", f"--regid={group}", "--clear-groups"


def python_for_others():
    """This version of Python, where another user can run it: ours may lie in root's home."""
    if not shutil.which("setpriv") or os.geteuid() != 0:
        return None
    for python in (sys.executable, "/usr/bin/python{}.{}".format(*sys.version_info)):
        trial = *as_user(STRANGER), "env", python, "-c", "import venv"
        if subprocess.run(trial, capture_output=True).returncode == 0:
            return python
    return None


def installed(folder, *source):
    """A new environment; its scripts are in `bin`."""
    run(python_for_others() or sys.executable, "-m", "venv", "--without-pip", folder)
    pip = sys.executable, "-m", "pip", "--python", folder / "bin" / "python"
    run(*pip, "install", "--quiet", "--no-compile", *source)
    return folder


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "build", "--wheel", "--outdir", folder, ROOT)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def open_folder():
    """One that other users can read, as pytest's own are not."""
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o755)
        yield Path(name)


@pytest.fixture(scope="module")
def scripts(open_folder, wheel):
    return installed(open_folder / "env", f"{wheel}[sklearn]") / "bin"


def test_a_git_url_installs_what_the_wheel_holds(tmp_path, wheel):
    environment = installed(tmp_path / "env", "--no-deps", f"git+{ROOT.as_uri()}")
    (packages,) = environment.glob("lib/*/site-packages")
    with zipfile.ZipFile(wheel) as files:
        names = [name for name in files.namelist() if not name.endswith("RECORD")]
        different = [name for name in names if (packages / name).read_bytes() != files.read(name)]
    assert different == [], "a git URL installs only what is committed"
    assert {n.split("/")[0] for n in names if ".dist-info" not in n} == {"cusp_core", "cusp_ui"}
    assert (environment / "bin" / "cusp").exists()


def test_fit_and_every_deep_link_work(tmp_path, scripts, page):
    cusp = scripts / "cusp"
    ratings(rows=400).to_csv(tmp_path / "survey.csv")
    flags = "--likelihood=ordinal", "--json", "--report=report.html"  # compiles what a server needs
    printed = run(cusp, "fit", "survey.csv", *flags, cwd=tmp_path)
    assert json.loads(printed)["factors"]["mode"] == 3
    for name in PAGES:
        with Server(tmp_path, command=[cusp]) as server:  # fresh, so app.py has never run
            visit(page, f"{server.url}/{name}")
            assert page.get_by_role("heading", level=1).count() == 1
            assert page.title().startswith(name)
            assert page.get_by_test_id("stSidebarNav").count() == 0  # our config was found
            assert not errors(page)
            if name == "Explore":
                chart(page, "Number of factors").wait_for()


def replay_image(root):
    """The Dockerfile's steps other than pip's, with its folders under `root`. Returns its ENV."""
    text = (ROOT / "Dockerfile").read_text("utf-8").replace("\\\n", " ")
    text = re.sub(r"(?<=[ =])/(?=home|data)", f"{root}/", text)
    text = text.replace("; warm_up('original')", "")  # which a server does not load at its start
    environment, user = {"PATH": f"{root}/env/bin:{os.defpath}"}, ()
    for step, rest in re.findall(r"(?m)^(ENV|USER|RUN) (?!pip )(.*)", text):
        if step == "ENV":
            environment |= dict(pair.split("=") for pair in rest.split())
        elif step == "USER":
            user = as_user(rest)
        else:
            run(*user, "sh", "-c", rest, env=environment, cwd=root)
    return environment


@pytest.mark.skipif(not python_for_others(), reason="needs root, and a Python that others can run")
def test_the_images_steps_serve_under_an_unknown_user_id(open_folder, scripts, page):
    environment = replay_image(open_folder) | {"NUMBA_DEBUG_CACHE": "1"}
    settings = (f"{name}={value}" for name, value in environment.items())
    command = [*as_user(STRANGER), "env", "--ignore-environment", *settings, scripts / "cusp"]
    with Server(open_folder / "data", command) as server:
        upload(page, server, survey_frame().to_csv().encode())
        click(page, "Run")
        assert verdict(page).inner_text(timeout=300_000).startswith("3 factors")
        assert not errors(page)
        log = server.log()
    assert "Traceback" not in log
    assert f"data loaded from '{environment['NUMBA_CACHE_DIR']}" in log
    assert {file.stat().st_uid for file in open_folder.glob("data/runs/*/run.nc")} == {54321}


def test_mypy_accepts_the_examples_and_rejects_slips(tmp_path, scripts):
    pages = (page.read_text("utf-8") for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")))
    examples = [code for text in pages for code in re.findall(r"(?s)```python\n(.*?)```", text)]
    cells = json.loads((ROOT / "docs" / "example.ipynb").read_text("utf-8"))["cells"]
    examples.append("\n".join("".join(c["source"]) for c in cells if c["cell_type"] == "code"))
    for number, code in enumerate(examples):
        (tmp_path / f"example{number}.py").write_text(code, "utf-8")
    (tmp_path / "slips.py").write_text(
        "import cusp_core\n"
        "cusp_core.fit('a.csv', likelihood='ordnal')\n"
        "cusp_core.fit('a.csv', colums='a')\n"
        "cusp_core.fit('a.csv').loadings().patern\n"
        "cusp_core.fitt"
    )
    (tmp_path / "mypy.ini").write_text("[mypy]\n[mypy-arviz]\nignore_missing_imports = True\n")
    command = [sys.executable, "-m", "mypy", "--python-executable", scripts / "python", "."]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert re.findall(r"(\S+): error", said) == [f"slips.py:{line}" for line in range(2, 6)], said
