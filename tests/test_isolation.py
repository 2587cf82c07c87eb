"""Small files that are huge, or never end, once opened; and the machine's real limits."""

import io
import os
import time
from importlib import import_module

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

import cusp_core
from cusp_core import InputError
from cusp_core.reading import formats
from cusp_core.reading.options import ReadOptions
from cusp_core.storage.opening import from_netcdf
from cusp_core.storage.saving import to_netcdf
from cusp_core.system import machine, writing
from cusp_core.system.isolation import LimitError, isolated
from tests.support import FIXTURES


def workbook(survey, before=lambda book: None, inside=lambda book, sheet: None):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        before(book)
        sheet = book.add_worksheet("data")
        for row, cells in enumerate([survey.columns, *survey.to_numpy()]):
            sheet.write_row(row, 0, cells)
        inside(book, sheet)
    return buffer.getvalue()


def far_note(book, sheet=None):
    notes = book.add_worksheet("notes")
    notes.write(0, 0, "a")
    notes.write(400_000, 300, "x")


def far_blank(book, sheet):
    sheet.write_blank(400_000, 300, None, book.add_format({"italic": 1}))


@pytest.mark.parametrize("how", [{"before": far_note}, {"inside": far_note}, {"inside": far_blank}])
def test_a_far_cell_that_is_no_part_of_the_table_does_no_harm(survey, how):
    np.testing.assert_allclose(cusp_core.read(workbook(survey, **how)).values, survey)


def test_a_stray_cell_is_named(survey):
    with pytest.raises(InputError, match="as far as cell NTP9000"):
        cusp_core.read(workbook(survey, inside=lambda book, sheet: sheet.write(8999, 9999, "x")))


def test_repeated_text_is_refused():
    text = pa.DictionaryArray.from_arrays(np.zeros(100_000, "i4"), ["x" * 50_000])
    buffer = io.BytesIO()
    pq.write_table(pa.table({"a": np.arange(100_000), "t": text}), buffer, store_schema=False)
    with pytest.raises(InputError, match="far too much memory"):
        cusp_core.read(buffer.getvalue())


@pytest.mark.parametrize("at", [1024, 2048, 3072])
def test_a_run_with_zeroed_bytes_is_refused(posterior, at):
    content = to_netcdf(posterior._result.state)
    with pytest.raises(InputError, match="damaged"):
        from_netcdf(content[:at] + bytes(512) + content[at + 512 :])


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (sum, [range(10**13)], "time"),
        (time.sleep, [1000], "time"),
        (os.urandom, [10**9], "memory"),
        (os.abort, [], "crash"),
    ],
)
def test_each_limit_ends_the_child(function, arguments, cause):
    with pytest.raises(LimitError) as caught:
        isolated(function, *arguments, seconds=0.5 if cause == "time" else 60, memory=1e8)
    assert caught.value.cause == cause


def test_the_child_finds_libraries_that_were_added_to_the_path(tmp_path, monkeypatch):
    (tmp_path / "added_later.py").write_text("def double(x): return 2 * x")
    monkeypatch.syspath_prepend(tmp_path)
    assert isolated(import_module("added_later").double, 4, seconds=60, memory=1e9) == 8


def test_a_child_that_cannot_start_does_not_make_a_file_damaged(tmp_path, monkeypatch, caplog):
    content = (FIXTURES / "run-v2.nc").read_bytes()
    with monkeypatch.context() as patch:
        (tmp_path / "psutil.py").write_text("raise ImportError('no psutil here')")
        patch.syspath_prepend(tmp_path)
        with pytest.raises(InputError, match=r"could not start \(ImportError: no psutil here"):
            from_netcdf(content)
    monkeypatch.setattr("sys.executable", str(tmp_path / "gone"))
    with pytest.raises(InputError, match=r"could not start \(No such file"):
        from_netcdf(content)
    monkeypatch.setattr("sys.executable", "")
    assert from_netcdf(content).draws == 20
    assert "without limits" in caplog.text


def test_a_librarys_own_fault_is_not_called_damage(monkeypatch):
    def outdated(*arguments, **options):
        raise TypeError("expected str, not BytesIO")

    monkeypatch.setattr("pyreadstat.read_sav", outdated)
    (spss,) = (form for form in formats.FORMATS if form.kind == "SPSS file")
    with pytest.raises(InputError, match=r"installed software \(TypeError: expected str"):
        formats._decode(spss, b"$FL2", ReadOptions())


@pytest.mark.parametrize(
    "files",
    [
        {
            "box/cpu.max": "50000 100000",
            "box/memory.max": "3000",
            "box/memory.current": "2500",
            "box/memory.stat": "anon 2000\ninactive_file 500",
            "cpu.max": "max 100000",
            "self": "0::/box/inner",
        },
        {
            "cpu/cpu.cfs_quota_us": "50000",
            "cpu/cpu.cfs_period_us": "100000",
            "memory/memory.limit_in_bytes": "3000",
            "memory/memory.usage_in_bytes": "2000",
            "self": "4:memory:/docker/1\n3:cpu,cpuacct:/docker/1",
        },
    ],
    ids=["version 2", "version 1"],
)
def test_a_containers_limits_count(files, tmp_path, monkeypatch):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "_CGROUP", tmp_path)
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "self")
    assert (machine.available_cores(), machine.available_memory()) == (1, 1000)


def test_a_checkpoint_waits_for_a_reader_as_on_windows(tmp_path, monkeypatch):
    refusals, replace = [PermissionError(13, "in use")] * 2, os.replace

    def reluctant(*paths):
        if refusals:
            raise refusals.pop()
        replace(*paths)

    monkeypatch.setattr(writing, "_PAUSES", (0, 0, 0))
    monkeypatch.setattr(os, "replace", reluctant)
    writing.write_atomically(tmp_path / "run.nc", b"new")
    assert (refusals, (tmp_path / "run.nc").read_bytes()) == ([], b"new")
