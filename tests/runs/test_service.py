"""Background runs: the queue, the limits, failures, and surviving a kill."""

import errno
import json
import os
import random
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import cusp_core
from cusp_core import InputError, Prior, read
from cusp_core.api import Posterior
from cusp_core.factors.counting import findings
from cusp_core.factors.counting.ladder import climb
from cusp_core.factors.inference import Inference
from cusp_core.factors.solution.assessment import assess
from cusp_core.factors.solution.loadings import solve
from cusp_core.model.settings import Settings
from cusp_core.report.frames import all_frames
from cusp_core.report.verdict import headline
from cusp_core.runs.fair_queue import FairQueue, Job
from cusp_core.runs.fitting import Fitting, run_to_end
from cusp_core.runs.limits import SHARED, Limits, Usage, limits_from_environment
from cusp_core.runs.planning import plan
from cusp_core.runs.service import RunService
from cusp_core.runs.store import ACTIVE, CANCELLED, DONE, FAILED, RunStore
from cusp_core.runs.visitor import Visitor
from cusp_core.storage.opening import from_netcdf
from cusp_core.system.writing import PARTIAL
from tests.support import FIXTURES
from tests.support.dashboard import Server
from tests.support.results import assert_same_draws
from tests.support.tables import survey_frame

PATIENCE = 300
ENDLESS = 3_000_000


@pytest.fixture
def start(tmp_path):
    started = []

    def start_service(limits=SHARED):
        started.append(RunService(RunStore(tmp_path / "runs"), limits))
        return started[-1]

    yield start_service
    for service in started:
        service.close()


@pytest.fixture
def run(survey):
    dataset = cusp_core.read(survey)
    return lambda draws=100: plan(dataset, Prior(), Settings(chains=2, draws=draws, warmup=100))


def ended(service, run_id):
    assert service.wait(run_id, PATIENCE)
    return service.record(run_id)


def until_drawing(service, run_id):
    while service.progress(run_id)[0].pmf is None:
        time.sleep(0.02)


def test_a_run_can_be_renamed_extended_reopened_and_deleted(start, run, tmp_path):
    service = start()
    run_id = service.submit("ann", "../../first", run())
    assert ended(service, run_id).status == DONE
    service.rename(run_id, "/etc/second")
    service.resume(run_id, 50)
    assert ended(service, run_id).outcome.startswith("3 factors")
    service.close()

    restarted = start()
    assert [record.name for record in restarted.records("ann")] == ["/etc/second"]
    assert_same_draws(Posterior(restarted.result(run_id).state), Posterior(run_to_end(run(150))))
    assert sorted(p.name for p in tmp_path.rglob("*")) == sorted(
        ["runs", run_id, "run.json", "run.nc"]
    )
    restarted.delete(run_id)
    assert list((tmp_path / "runs").iterdir()) == []


def test_a_version_1_run_folder_is_listed(start, tmp_path):
    folder = tmp_path / "runs" / ("a" * 32)
    folder.mkdir(parents=True)
    shutil.copy(FIXTURES / "run-v1.nc", folder / "run.nc")
    shutil.copy(FIXTURES / "record-v1.json", folder / "run.json")
    service = start(Limits())
    (record,) = service.records("local")
    assert (record.name, record.status, service.result(record.id).state.draws) == (
        "Pilot",
        DONE,
        20,
    )
    assert record.outcome == "2 factors (90% set: 2), 1 of them strong"
    assert service.outcome(record.id) == headline(service.result(record.id)) != record.outcome
    assert json.loads((folder / "run.json").read_text())["version"] == 3


@pytest.mark.parametrize(("version", "release", "looks"), [(2, "0.3.0", []), (3, "0.7.0", ["ab"])])
def test_a_later_record_is_listed(start, tmp_path, version, release, looks):
    folder = tmp_path / "runs" / ("a" * 32)
    folder.mkdir(parents=True)
    shutil.copy(FIXTURES / f"record-v{version}.json", folder / "run.json")
    (record,) = start(Limits()).records("local")
    assert (record.name, record.status, record.counted_by) == ("Pilot", DONE, release)
    assert list(record.looks) == looks


def test_a_long_run_does_not_hold_up_a_short_one_and_keeps_its_draws(start, run):
    service = start()
    long = service.submit("ann", "long", run(ENDLESS))
    until_drawing(service, long)
    assert ended(service, service.submit("bob", "short", run())).status == DONE
    assert service.record(long).status == ACTIVE
    assert service.progress(long)[1:] == (1, 1)
    service.cancel(long)
    assert ended(service, long).status == CANCELLED
    kept = Posterior(service.result(long).state)
    assert 0 < kept.summary()["sampler"]["draws"] < ENDLESS
    assert "has settled" not in repr(kept)
    assert "was stopped" in kept.summary()["warnings"][0]


def test_visitors_share_equally_however_many_runs_they_have():
    owners = {"a1": "ann", "a2": "ann", "a3": "ann", "b1": "bob"}
    queue = FairQueue({name: Job(name, owner, Usage()) for name, owner in owners.items()})
    turns = []
    for _ in range(60):
        job = queue.in_order()[0]
        turns.append(job.run_id)
        queue.charge(job, 0.25)
    assert turns.count("b1") == pytest.approx(30, abs=1)
    assert turns.count("a3") == pytest.approx(10, abs=1)


def test_a_visitor_lists_only_their_own_runs(start, run):
    service = start()
    run_id = service.submit("ann", "private", run())
    assert ([r.id for r in service.records("ann")], service.records("bob")) == ([run_id], [])


@pytest.mark.parametrize("link", ["..", "../outside", "/", "", "0" * 32, "a" * 32 + "\n"])
def test_no_link_reaches_outside_the_run_folder(start, tmp_path, link):
    (tmp_path / "outside").mkdir()
    (tmp_path / "outside" / "run.nc").write_bytes(b"secret")
    service = start()
    for action in (service.record, service.content, service.result, service.resume):
        with pytest.raises(InputError, match="no run at this link"):
            action(link)
    service.delete(link)
    assert (tmp_path / "outside" / "run.nc").exists()


@pytest.mark.parametrize("who", ["visitor", "server"])
@pytest.mark.parametrize(
    ("resource", "words"),
    [
        ("queued", "runs in the queue"),
        ("stored", "stored runs"),
        ("work_seconds", "seconds of queued work"),
        ("disk_mb", "MB of stored runs"),
        ("memory_mb", "MB of memory"),
    ],
)
def test_each_limit_refuses_clearly(start, run, who, resource, words, tmp_path):
    service = start()
    first = service.submit("ann", "first", run(ENDLESS))
    room = 1.5 * getattr(service._queue.jobs[first].usage, resource)
    service.limits = replace(SHARED, **{f"{who}_{resource}": room})
    refusal = "your limit" if who == "visitor" else "The server is at its limit"
    with pytest.raises(InputError, match=f"{refusal} of .* {words}: "):
        service.submit("ann" if who == "visitor" else "bob", "second", run(ENDLESS))
    assert len(list((tmp_path / "runs").iterdir())) == 1
    if who == "visitor":
        assert service.submit("bob", "another visitor", run(ENDLESS))


def test_runs_expire(start, run, tmp_path):
    service = start()
    run_id = ended(service, service.submit("ann", "old", run())).id
    service.close()
    strict = start(replace(SHARED, keep_hours=0))
    with pytest.raises(InputError, match="expired"):
        strict.result(run_id)
    assert strict.wait(strict.submit("ann", "new", run()), PATIENCE)
    assert not (tmp_path / "runs" / run_id).exists()


def test_limits_come_from_the_environment(monkeypatch):
    assert not limits_from_environment().shared
    monkeypatch.setenv("CUSP_SHARED", "1")
    monkeypatch.setenv("CUSP_KEEP_HOURS", "2")
    assert limits_from_environment() == replace(SHARED, keep_hours=2)
    monkeypatch.setenv("CUSP_KEEP_HOURS", "soon")
    with pytest.raises(InputError, match="CUSP_KEEP_HOURS"):
        limits_from_environment()


def test_a_failed_worker_fails_that_run_alone(start, run, monkeypatch):
    step = Fitting.step

    def faulty(fitting, executor):
        if fitting._state.target == 77:
            raise ZeroDivisionError
        step(fitting, executor)

    service = start()
    with monkeypatch.context() as patch:
        patch.setattr(Fitting, "step", faulty)
        bad, good = (service.submit("ann", "run", run(draws)) for draws in (77, 78))
        assert (ended(service, bad).status, ended(service, good).status) == (FAILED, DONE)
    assert "The worker failed (ZeroDivisionError)" in service.record(bad).outcome
    service.resume(bad)
    assert ended(service, bad).status == DONE


def test_a_full_disk_fails_the_run_and_says_so(start, run, monkeypatch, tmp_path):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    service = start()
    run_id = service.submit("ann", "run", run(ENDLESS))
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        record = ended(service, run_id)
        with pytest.raises(InputError, match="No space left"):
            service.submit("bob", "refused", run())
    assert (record.status, "No space left" in record.outcome) == (FAILED, True)
    assert sorted(p.name for p in (tmp_path / "runs").glob("*/*")) == ["run.json", "run.nc"]
    assert ended(service, service.submit("bob", "later", run())).status == DONE


WORKER = """
import itertools, os, sys, pathlib, threading
from cusp_core.runs import fair_queue, fitting, limits, service, store
fitting._SLICE_SECONDS = 0.005
turns, sync = itertools.count(1), os.fsync
def hang_in_a_checkpoint(descriptor):
    if os.fstat(descriptor).st_size > 10_000 and next(turns) == int(sys.argv[2]):
        print("writing", flush=True)
        threading.Event().wait()
    sync(descriptor)
os.fsync = hang_in_a_checkpoint
fair_queue.Job.checkpointed = lambda job, took: None  # a checkpoint after every slice
fair_queue.FairQueue.charge = lambda queue, job, seconds: setattr(job, "until_checkpoint", 0)
runs = service.RunService(store.RunStore(pathlib.Path(sys.argv[1])), limits.Limits())
sys.stdin.read()
"""


def test_kills_in_the_middle_of_checkpoints_lose_nothing(start, run, tmp_path):
    service, draws = start(), 20_000
    service.close()
    run_id = service.submit("ann", "run", run(draws))
    moments, saved = random.Random(1), [0]
    for _ in range(3):
        command = [sys.executable, "-c", WORKER, tmp_path / "runs", str(moments.randint(6, 9))]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as worker:
            assert worker.stdout.readline() == b"writing\n"
            worker.kill()
        assert list((tmp_path / "runs" / run_id).glob(f".*{PARTIAL}"))
        saved.append(from_netcdf((tmp_path / "runs" / run_id / "run.nc").read_bytes()).draws)
    assert saved == sorted(set(saved)), "each life adds draws"
    assert saved[-1] < draws, "and each kill hits an unfinished run"
    restarted = start()
    assert ended(restarted, run_id).status == DONE
    assert_same_draws(Posterior(restarted.result(run_id).state), Posterior(run_to_end(run(draws))))


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_stopping_the_server_leaves_a_run_to_go_on(start, run, tmp_path, page, stop):
    earlier = start()
    earlier.close()
    run_id = earlier.submit("local", "long", run(ENDLESS))
    file = tmp_path / "runs" / run_id / "run.nc"
    before = file.stat().st_size
    with Server(tmp_path) as server:
        page.goto(server.url)
        deadline = time.monotonic() + PATIENCE
        while file.stat().st_size == before:
            assert time.monotonic() < deadline
            page.wait_for_timeout(100)
        server.process.send_signal(stop)
        server.process.wait(PATIENCE)
    assert "Traceback" not in server.log()
    restarted = start()
    assert restarted.record(run_id).status == ACTIVE
    restarted.cancel(run_id)
    assert ended(restarted, run_id).status == CANCELLED
    assert restarted.result(run_id).state.draws > 0


def test_a_stopped_run_is_reopened_as_it_was_and_under_its_name(start, run):
    service = start()
    owner = Visitor(service, "ann")
    stopped = run_to_end(run(ENDLESS), lambda fitting: fitting.progress.pmf is None)
    first = ended(service, owner.reopen(stopped, "stopped.nc"))
    assert (first.name, first.status) == ("stopped.nc", CANCELLED)
    owner.rename(first.id, "Pilot: α/2")
    second = ended(service, owner.reopen(from_netcdf(owner.content(first.id)), "other.nc"))
    assert (second.name, second.status) == ("Pilot: α/2", CANCELLED)
    assert owner.result(second.id).state.draws == stopped.draws


def test_a_guest_gets_results_and_nothing_else(start, run):
    service = start()
    owner, guest = Visitor(service, "ann"), Visitor(service, "bob")
    run_id = ended(service, owner.submit("private", run())).id
    result = guest.result(run_id)
    assert result.answer.mode == 3
    assert "Factor scores" not in all_frames(result, assess(result, solve(result)))
    for attempt in (
        *(
            partial(act, run_id)
            for act in (guest.content, guest.cancel, guest.resume, guest.delete)
        ),
        partial(guest.rename, run_id, "mine"),
        partial(guest.submit, "a copy", plan(result.dataset, Prior(), Settings())),
        Posterior(result.state).scores,
    ):
        with pytest.raises(InputError, match="Only the visitor who started"):
            attempt()
    assert len(Posterior(owner.result(run_id).state).scores()) == 300


def test_a_second_server_is_told_where_the_first_is(tmp_path):
    with Server(tmp_path) as first:
        command = [sys.executable, "-m", "cusp_core", "app"]
        folder = {"CUSP_RUNS_DIR": str(tmp_path / "runs")}
        second = subprocess.run(
            command, env=os.environ | folder, capture_output=True, text=True, timeout=PATIENCE
        )
    assert second.returncode == 2
    assert f"already running at {first.url}" in second.stderr
    assert str(tmp_path / "runs" / "server.lock") in second.stderr
    RunStore(tmp_path / "runs").claim("after the first was killed")


def test_a_first_count_needs_no_draws(survey):
    data = cusp_core.read(survey)
    assert Fitting(plan(data, Prior(), Settings())).provisional == "3 factors, counted by scales"
    assert not Fitting(plan(data, Prior("paper"), Settings())).provisional
    noise = cusp_core.read(np.random.default_rng(0).standard_normal((200, 12)))
    assert not Fitting(plan(noise, Prior(), Settings())).provisional


def test_the_ladder_of_the_provisional_count_is_climbed_once(monkeypatch):
    climbs = []
    monkeypatch.setattr(findings, "climb", lambda given: climbs.append(given) or climb(given))
    fitting = Fitting(plan(read(survey_frame(seed=77)), Prior(), Settings(draws=20, warmup=20)))
    assert fitting.provisional == "3 factors, counted by scales"
    assert Inference(run_to_end(fitting.state())).counts.ladder.count == 3
    assert len(climbs) == 1
