"""No file is lost to a slip, and what differs on Windows and macOS is allowed for."""

import errno
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import cusp_core
from cusp_core import InputError
from cusp_core.commands.terminal import say
from cusp_core.model.engine.chain import Chain
from cusp_core.system import threads, writing
from cusp_core.wording import shells
from cusp_core.wording.option_words import with_remedy

POSIX = pytest.mark.skipif(os.name == "nt", reason="needs links or POSIX permissions")


@pytest.fixture
def raw(survey, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    survey.to_excel("in.xlsx", index=False)
    return Path("in.xlsx").read_bytes()


def fitted(source):
    return cusp_core.fit(source, chains=1, draws=200, warmup=200)


@POSIX
def test_no_spelling_of_its_path_replaces_the_data(raw, tmp_path, monkeypatch):
    posterior = fitted("in.xlsx")
    Path("soft.xlsx").symlink_to("in.xlsx")
    Path("hard.xlsx").hardlink_to("in.xlsx")
    Path("folder").mkdir()
    monkeypatch.chdir("folder")
    for path in ("../in.xlsx", tmp_path / "in.xlsx", "../soft.xlsx", "../folder/../hard.xlsx"):
        for save in (posterior.save_tables, posterior.extend(10).save, posterior.save_lavaan):
            with pytest.raises(InputError, match="holds the data"):
                save(path)
    assert (tmp_path / "in.xlsx").read_bytes() == raw


def test_data_from_an_open_file_or_behind_a_saved_run_are_kept_too(raw, monkeypatch):
    with Path("in.xlsx").open("rb") as file, pytest.raises(InputError, match="holds the data"):
        fitted(file).save_tables("in.xlsx")
    fitted("in.xlsx").save("run.nc")
    monkeypatch.setattr("cusp_core.system.writing._known", {})  # as in a later session
    with pytest.raises(InputError, match="holds the data"):
        cusp_core.load("run.nc").save_tables("in.xlsx")
    assert Path("in.xlsx").read_bytes() == raw


def test_files_from_an_earlier_process_are_told_by_their_content(raw, posterior, monkeypatch):
    posterior.save_tables("ours.xlsx")
    posterior.save_report("report.docx")
    Path("answers.csv").write_text("q1\n1\n")
    monkeypatch.setattr("cusp_core.system.writing._known", {})
    before = {path: path.read_bytes() for path in Path().iterdir()}
    for save, name, held in (
        (posterior.save_tables, "in.xlsx", "a workbook that CUSP Explorer did not write"),
        (posterior.save, "in.xlsx", "a workbook"),
        (posterior.save, "ours.xlsx", "the tables"),
        (posterior.save, "report.docx", "a report"),
        (posterior.save, "answers.csv", "text"),
    ):
        with pytest.raises(InputError, match=f"holds {held}"):
            save(name)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
    posterior.save_tables("ours.xlsx", factors=2)
    assert Path("ours.xlsx").read_bytes() != before[Path("ours.xlsx")]


@pytest.mark.parametrize("name", ["absent/run.nc", "absent/"])
def test_a_missing_folder_is_named(posterior, tmp_path, name):
    with pytest.raises(InputError, match=r"absent.*a folder that exists"):
        posterior.save(f"{tmp_path}/{name}")
    assert not list(tmp_path.iterdir())


@POSIX
def test_a_closed_pipe_costs_no_file(posterior, tmp_path):
    posterior.save(tmp_path / "run.nc")
    command = [sys.executable, "-m", "cusp_core", "resume", tmp_path / "run.nc", "--tables"]
    with subprocess.Popen([*command, tmp_path / "t.zip"], stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert process.returncode == 0
    assert (tmp_path / "t.zip").stat().st_size


def test_an_output_replaces_only_its_like(posterior, tmp_path):
    path = tmp_path / "out.zip"
    for _ in range(2):
        posterior.save_tables(path)
    with pytest.raises(InputError, match="holds the tables"):
        posterior.save_mplus(path)
    path.unlink()
    posterior.save_mplus(path)
    assert path.stat().st_size


@pytest.mark.parametrize("name", ["x.pdf", "x.doc", "x.nc", "x.TXT"])
def test_a_report_is_not_written_under_another_formats_name(posterior, tmp_path, name):
    with pytest.raises(InputError, match=r"\.docx \(Word\) or \.html"):
        posterior.save_report(tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_name_without_an_ending_still_gets_html(posterior, tmp_path):
    posterior.save_report(tmp_path / "report")
    assert (tmp_path / "report").read_bytes().lower().startswith(b"<!doctype html")


def test_a_file_that_is_open_in_word_is_said_to_be(posterior, tmp_path, monkeypatch):
    def locked(*_):
        raise PermissionError(13, "Access is denied")

    (path := tmp_path / "report.docx").write_bytes(b"earlier")
    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match="open in another program such as Word"):
        posterior.save_report(path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"earlier"]


@POSIX
def test_a_private_file_stays_private(posterior, tmp_path):
    (path := tmp_path / "run.nc").touch(mode=0o600)
    posterior.save(path)
    assert path.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("shell", "block", "hint"),
    [
        ("posix", "My mood", "'--block=My mood'"),
        ("powershell", "My mood", '"--block=My mood"'),
        ("powershell", "Mood", "--block=Mood"),
        ("powershell", "$ spent", "'--block=$ spent'"),
    ],
)
def test_hints_are_quoted_for_the_system(shell, block, hint, monkeypatch):
    monkeypatch.setattr(shells, "usual_shell", lambda: shell)
    assert with_remedy("Pick it.", {"block": block}, "terminal") == f"Pick it ({hint})."


def test_a_printed_result_needs_no_more_than_cp1252(survey):
    posterior = fitted(survey.assign(q2=-survey.q2))
    assert f"{posterior}\n{posterior.loadings()}".encode("cp1252")


def test_every_chains_thread_holds_accelerate_to_one_thread(survey, monkeypatch):
    class Accelerate(threading.local):
        mode = 0

        def BLASGetThreading(self):
            return self.mode

        def BLASSetThreading(self, mode):
            self.mode = mode

    library, modes = Accelerate(), set()
    advance = Chain.advance_to
    monkeypatch.setattr(threads, "_accelerate", lambda: library)
    monkeypatch.setattr(
        "cusp_core.model.engine.chain.Chain.advance_to",
        lambda *call: (modes.add(library.mode), advance(*call)),
    )
    cusp_core.fit(survey, draws=50, warmup=50)
    assert (modes, library.mode) == ({1}, 0)


@pytest.mark.skipif(sys.platform != "darwin", reason="needs Apple's Accelerate")
def test_accelerate_takes_the_switch():
    if not (library := threads._accelerate()):
        pytest.skip("the switch came with macOS 15")
    with threads.one_blas_thread():
        assert library.BLASGetThreading() == 1


def test_outputs_are_replaced_on_a_drive_that_numbers_no_file(tmp_path, monkeypatch):
    real_stat = Path.stat

    def without_number(path, **options):
        status = real_stat(path, **options)
        return os.stat_result((status[0], 0, *status[2:]))

    monkeypatch.setattr(Path, "stat", without_number)
    monkeypatch.setattr(writing, "_known", {})
    (data := tmp_path / "data.csv").write_text("1")
    writing.remember(data, writing.DATA)
    for content in (b"first", b"second"):
        writing.write_output(tmp_path / "report.html", content, writing.REPORT)
    assert (tmp_path / "report.html").read_bytes() == b"second"
    with pytest.raises(InputError, match="holds the data"):
        writing.write_output(data, b"", writing.REPORT)


def test_a_pipe_that_windows_has_closed_stops_nothing(tmp_path, monkeypatch):
    def closed(*_, **__):
        raise OSError(errno.EINVAL, "Invalid argument")

    with (tmp_path / "out").open("w") as out, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", out)
        patch.setattr("builtins.print", closed)
        say("The verdict")
        out.write("and all that follows")
    assert (tmp_path / "out").read_text() == ""
