"""The project's own checks cannot be fooled."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.support.dashboard import ROOT

# The first major version of each action that runs on Node 24.
ACTIONS = {
    "actions/checkout": 5,
    "actions/setup-python": 6,
    "actions/upload-pages-artifact": 5,
    "actions/deploy-pages": 5,
    "mamba-org/setup-micromamba": 3,
}


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_check_is_skipped_only_while_all_that_it_uses_is_unchanged(tmp_path):
    shutil.copytree(ROOT / ".ci", tmp_path / ".ci")
    subprocess.run(["git", "init", "-q"], cwd=tmp_path, check=True)
    files = {
        "checks/test_it.py": "def test_it():\n    import near\n",
        "near.py": "import far\nassert open('table.txt').read()\n",
        "far.py": "",
        "table.txt": "1",
        "unused.py": "",
    }
    (tmp_path / "checks").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)

    def outcome():
        command = [
            sys.executable,
            ".ci/unless-passed",
            "it",
            sys.executable,
            "-m",
            "pytest",
            "checks",
        ]
        plain = {k: v for k, v in os.environ.items() if not k.startswith(("CUSP_", "PYTEST_"))}
        done = subprocess.run(command, cwd=tmp_path, env=plain, capture_output=True, text=True)
        return "failed" if done.returncode else "skipped" if "very code" in done.stdout else "ran"

    assert outcome() == "ran"
    (tmp_path / "unused.py").write_text("raise RuntimeError")
    assert outcome() == "skipped"
    breaks = {"far.py": "raise RuntimeError", "table.txt": "", "checks/test_new.py": "1 / 0"}
    for name, text in breaks.items():
        (tmp_path / name).write_text(text)
        assert outcome() == "failed"
        (tmp_path / name).write_text(files.get(name, ""))


def test_no_workflow_uses_an_action_on_a_retired_node():
    text = "".join(path.read_text() for path in (ROOT / ".github" / "workflows").iterdir())
    used = re.findall(r"uses: (\S+)@v(\d+)", text)
    assert used
    assert [name for name, version in used if int(version) < ACTIONS[name]] == []
