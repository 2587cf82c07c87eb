import json
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import numpy as np
import pytest
from distributed import LocalCluster

from cusp_core.commands import studies
from cusp_core.errors import InputError
from cusp_core.factors.counting.ladder import WEIGHTS, support
from cusp_core.studies import accuracy, instruments, reproduction
from cusp_core.studies.batches import executor_for, run_batch
from cusp_core.studies.calibration import fitted_weights
from cusp_core.studies.paper_design import FULL, Length, Scenario, published
from cusp_core.studies.simulation import KINDS, survey
from tests.support.tables import survey_frame

TINY = Length(datasets=1, warmup=20, draws=500)


def run(tasks, journal, executor):
    return run_batch(tasks, journal, executor, lambda done: None)


def test_a_stopped_study_goes_on_where_it_was(tmp_path):
    calls = []
    tasks = {name: lambda name=name: calls.append(name) or {"value": name} for name in "abc"}
    with ThreadPoolExecutor(1) as executor:
        run(dict(islice(tasks.items(), 2)), tmp_path / "journal", executor)
        with (tmp_path / "journal").open("a") as journal:
            journal.write('\n{"version": 1, "cut off')
        assert run(tasks, tmp_path / "journal", executor) == {n: {"value": n} for n in "abc"}
        run(tasks, tmp_path / "journal", executor)
    assert calls == ["a", "b", "c"]


def test_a_dask_cluster_gives_the_same_numbers(tmp_path):
    tasks = dict(islice(reproduction.tasks(TINY).items(), 3))
    with executor_for(None) as executor:
        local = run(tasks, tmp_path / "local", executor)
    with (
        LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster,
        executor_for(cluster.scheduler_address) as executor,
    ):
        remote = run(tasks, tmp_path / "remote", executor)
    for name in tasks:
        assert local[name] | {"seconds": 0} == remote[name] | {"seconds": 0}


def test_reproduce_writes_tables_figures_and_results(tmp_path, monkeypatch):
    monkeypatch.setattr(studies, "QUICK", TINY)
    studies.reproduce_paper(tmp_path, quick=True, scheduler=None)
    results = json.loads((tmp_path / reproduction.RESULTS_FILE).read_text())
    assert results.keys() == reproduction.shipped_results().keys()
    assert (tmp_path / "tables.md").read_text("utf-8").count("| Horseshoe |") == 9
    assert (tmp_path / "figures.html").read_text("utf-8").count("<h2>") == 15


def test_the_shipped_results_are_the_full_study_and_match_the_papers_modes():
    results = reproduction.shipped_results()
    assert Length(**results["length"]) == FULL
    assert [row["mode"] for row in results["rows"]] == [row["mode"] for row in published().values()]


def test_the_sparse_design():
    loadings = Scenario(1, 50, 10, "sparse", "F").data(0).loadings
    assert (loadings.shape, np.mean(loadings == 0)) == ((50, 10), 0.3)


@pytest.mark.parametrize("kind", sorted(set(KINDS)))
def test_each_kind_of_survey_is_what_it_says(kind):
    for seed in range(10):
        made = survey(np.random.default_rng(seed), kind)
        rows, variables = made.values.shape
        assert np.isfinite(made.values).all()
        assert (made.factors == 0) == (kind == "pure noise")
        assert (rows < variables) == (kind == "n < m")
        assert (len(np.unique(made.values)) == 2) == (kind == "binary")
        assert kind != "three items" or variables == 3 * made.factors


@pytest.mark.slow
def test_the_accuracy_table_counts_exact_answers(tmp_path):
    with ThreadPoolExecutor(1) as executor:
        outcomes = list(run(accuracy.tasks(4, 1, ["scaled"]), tmp_path / "j", executor).values())
    table = accuracy.accuracy_table(outcomes).set_index("rule")["all"]
    right = sum(outcome["counts"]["scaled"] == outcome["truth"] for outcome in outcomes)
    assert (table["data sets"], table["H* under `scaled`"]) == ("4", f"{right / 4:.1%}")


def test_a_folder_of_instruments_is_scored(tmp_path, monkeypatch):
    index = []
    for name, factors, claimed in (("two", 2, 2), ("three", 3, 3), ("mislabelled", 4, 2)):
        frame = survey_frame(factors=factors)
        frame.to_csv(tmp_path / f"{name}.csv.gz", index=False)
        key = {column: str(i // 4) for i, column in enumerate(frame)}
        index.append({"name": name, "count": claimed, "also": [factors], "key": key})
    (tmp_path / "index.json").write_text(json.dumps(index))
    monkeypatch.setattr(instruments, "_TRAINING_SETS", 40)
    with ThreadPoolExecutor(1) as executor:
        outcomes = run(instruments.tasks(tmp_path, []), tmp_path / "journal", executor)
    scores, weights, each = instruments.report(outcomes)
    row = scores.set_index("rule").loc["Our answer"]
    assert (row["defensible"], row["designed"], row["items agree with key"]) == (
        "100%",
        "67%",
        "1.00",
    )
    assert list(each["graph"]) == [2, 3, 4]
    assert list(weights["term"]) == list(WEIGHTS)
    (tmp_path / "index.json").write_text("[{}]")
    with pytest.raises(InputError, match="must list each instrument"):
        instruments.tasks(tmp_path, [])


def test_calibration_recovers_the_weights_that_made_the_choices(monkeypatch):
    monkeypatch.setattr("cusp_core.factors.counting.ladder.SHARPNESS", 1)
    rng, true, outcomes = np.random.default_rng(0), np.array([1.0, -2.0]), []
    for _ in range(3000):
        terms = rng.normal(size=(1, rng.integers(3, 8), 2))
        truth = 1 + rng.choice(terms.shape[1], p=support(terms, true))
        outcomes.append({"terms": terms.tolist(), "truth": truth})
    assert fitted_weights(outcomes) == pytest.approx(true, abs=0.2)  # four standard errors


def test_the_adjusted_rand_index_by_hand():
    assert instruments.adjusted_rand(list("aabb"), [0, 0, 1, 1]) == 1
    assert instruments.adjusted_rand(list("aabb"), [0, 0, 1, 2]) == pytest.approx(4 / 7)
