"""Installed outside the checkout, from a wheel and from a git URL."""

import json
import re
import subprocess
import sys
import zipfile

import pytest

from tests.support.dashboard import PAGES, ROOT, Server, chart, errors, visit
from tests.support.tables import ratings


def run(*words, **options):
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def installed(folder, *source):
    """A new environment; its scripts are in `bin`."""
    run(sys.executable, "-m", "venv", "--without-pip", folder)
    pip = sys.executable, "-m", "pip", "--python", folder / "bin" / "python"
    run(*pip, "install", "--quiet", "--no-compile", *source)
    return folder


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "build", "--wheel", "--outdir", folder, ROOT)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def scripts(tmp_path_factory, wheel):
    return installed(tmp_path_factory.mktemp("env"), f"{wheel}[sklearn]") / "bin"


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
