"""`cusp reproduce` and `cusp study`."""

import json
import sys
from collections.abc import Callable, Mapping
from pathlib import Path

import pandas as pd

from cusp_core.commands.terminal import progress_bar
from cusp_core.plots.paper import paper_figures
from cusp_core.report.export.html import figure_page
from cusp_core.report.export.spreadsheets import to_csv
from cusp_core.studies import accuracy, instruments, reproduction
from cusp_core.studies.batches import Outcome, executor_for, run_batch
from cusp_core.studies.paper_design import FULL, PRIOR_NAMES, PUBLISHED_ESS_RATES, QUICK
from cusp_core.system.writing import write_atomically
from cusp_core.wording.text import markdown_table


def _run(
    tasks: Mapping[str, Callable[[], Outcome]], folder: Path, scheduler: str | None
) -> dict[str, Outcome]:
    with executor_for(scheduler) as executor, progress_bar() as bar:
        shown = bar.add_task("Fitting", total=len(tasks))

        def on_progress(done: int) -> None:
            bar.update(shown, completed=done)
            if bar.disable and done % max(len(tasks) // 20, 1) == 0:
                print(f"{done} of {len(tasks)} fits done", file=sys.stderr)

        try:
            return run_batch(tasks, folder / "journal.jsonl", executor, on_progress)
        except KeyboardInterrupt:
            print("Stopped. The same command goes on from here.", file=sys.stderr)
            raise


def _markdown(table: pd.DataFrame) -> str:
    return markdown_table(table.columns, table.to_numpy())


def _publish(text: str, path: Path) -> None:
    write_atomically(path, f"{text}\n".encode())
    print(f"{text}\n\nWritten to {path.parent}.")


def reproduce_paper(folder: Path, quick: bool, scheduler: str | None) -> None:
    length = QUICK if quick else FULL
    results = reproduction.collect(_run(reproduction.tasks(length), folder, scheduler), length)
    compact = json.dumps(results, separators=(",", ":"))
    write_atomically(folder / reproduction.RESULTS_FILE, compact.encode())
    figures = {
        f"{PRIOR_NAMES[prior]}: {title}": figure
        for prior, entry in results["figures"].items()
        for title, figure in paper_figures(entry, length.draws).items()
    }
    write_atomically(folder / "figures.html", figure_page(figures))
    rates = [
        (name, f"{rate:.1%}", f"{PUBLISHED_ESS_RATES[name]:.1%}")
        for name, rate in reproduction.efficiency(results).items()
    ]
    parts = [f"Table {n}\n\n{_markdown(reproduction.comparison_table(results, n))}" for n in (1, 2)]
    parts.append(markdown_table(("ESS per draw", "ours", "paper"), rates))
    _publish("\n\n".join(parts), folder / "tables.md")


def compare_rules(
    folder: Path,
    datasets: int,
    seed: int,
    presets: list[str],
    likelihood: str,
    scheduler: str | None,
) -> None:
    outcomes = _run(accuracy.tasks(datasets, seed, presets, likelihood), folder, scheduler)
    _publish(_markdown(accuracy.accuracy_table(list(outcomes.values()))), folder / "accuracy.md")


def score_instruments(
    folder: Path, source: Path, presets: list[str], likelihood: str, scheduler: str | None
) -> None:
    scores, weights, each = instruments.report(
        _run(instruments.tasks(source, presets, likelihood), folder, scheduler)
    )
    write_atomically(folder / "instruments.csv", to_csv(each))
    _publish(f"{_markdown(scores)}\n\n{_markdown(weights)}", folder / "instruments.md")
