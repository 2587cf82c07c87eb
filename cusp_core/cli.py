"""The `cusp` command: its flags. Heavy imports wait inside the commands, so help is instant."""

import atexit
import gc
import os
import sys
from pathlib import Path
from typing import Annotated as A
from typing import Any

import typer
from typer import Argument, Option

from cusp_core import __version__
from cusp_core.commands.encoding import spell_out_what_cannot_be_encoded
from cusp_core.commands.reading_flags import with_reading_flags
from cusp_core.errors import InputError
from cusp_core.model.priors.presets import MIXTURES, PRESETS
from cusp_core.model.settings import Settings

app = typer.Typer(
    help="How many factors are in my data, and how sure can I be?",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)

_LIKELIHOODS = "gaussian, ordinal (for ratings), student_t (for heavy tails) or auto."
File = A[Path, Argument(help="CSV, text, Excel, SPSS, Stata, SAS, R or Parquet.")]
Out = A[Path | None, Option(help="Save the run as netCDF.")]
Report = A[Path | None, Option(help="Write a report: .docx for Word, or .html.")]
Tables = A[Path | None, Option(help="Write all tables: .xlsx, or .zip for CSV files.")]
Factors = A[int | None, Option(help="Factors in report and tables. [default: the count found]")]
Rotation = A[str, Option(help="oblimin, varimax, promax or none.")]
HideBelow = A[float, Option(min=0, max=1, help="Loadings under this are hidden in the report.")]
Changes = A[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="Change the prior; `cusp priors` lists names."),
]
Json = A[bool, Option("--json", help="Print the summary as JSON.")]
Scheduler = A[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
Folder = A[Path, Option(help="Folder for results; a study that was stopped resumes from it.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(__version__)
        raise typer.Exit


@app.callback()
def _common(
    version: A[bool, Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    pass


@app.command()
@with_reading_flags
def fit(
    file: File,
    options: dict[str, Any],
    each: A[bool, Option("--each", help="Fit each questionnaire, and print a row for it.")] = False,
    likelihood: A[str, Option(help=_LIKELIHOODS)] = "gaussian",
    types: A[
        list[str] | None,
        Option("--type", metavar="COLUMNS=TYPE", help="Correct a type: ordinal or continuous."),
    ] = None,
    prior: A[str | None, Option(help=f"{', '.join(PRESETS)}. [default: as --kind]")] = None,
    changes: Changes = None,
    chains: A[int, Option(help="Number of chains.")] = Settings.chains,
    draws: A[int | None, Option(help="Per chain. [default: until precise enough]")] = None,
    warmup: A[int, Option(help="Sweeps discarded per chain.")] = Settings.warmup,
    seed: A[int, Option(help="The same seed gives the same result.")] = Settings.seed,
    algorithm: A[int, Option(help="1 or 2, as in the paper.")] = Settings.algorithm,
    alpha_step: A[str, Option(help="auto, marginal or conditional.")] = Settings.alpha_step,
    as_written: A[bool, Option("--as-written", help="The published sampler, unchanged.")] = False,
    out: Out = None,
    report: Report = None,
    tables: Tables = None,
    factors: Factors = None,
    rotation: Rotation = "oblimin",
    hide_below: HideBelow = 0.2,
    json: Json = False,
) -> None:
    """Estimate the number of factors in a file."""
    from cusp_core.commands import parsing
    from cusp_core.commands.each import fit_each
    from cusp_core.commands.fitting import Outputs, finish
    from cusp_core.reading.examples import or_example
    from cusp_core.reading.reader import read

    outputs = Outputs(out, report, tables, factors, rotation, hide_below, json)
    settings = Settings(chains, draws, warmup, seed, algorithm, alpha_step, as_written)
    planned = parsing.planner(likelihood, types or [], prior, changes or [], settings)
    file = or_example(file)
    if each:
        raise typer.Exit(fit_each(file, options, planned, outputs))
    raise typer.Exit(finish(planned(read(file, **options)), outputs))


@app.command()
@with_reading_flags
def compare(
    file: File,
    options: dict[str, Any],
    prior: A[
        list[str] | None,
        Option(
            help="A preset with changes, such as paper or 'paper,a_theta=1' or 'family=cusp'; "
            "give one for each prior. [default: the presets but lasso and horseshoe]"
        ),
    ] = None,
    likelihood: A[str, Option(help=_LIKELIHOODS)] = "gaussian",
    draws: A[int | None, Option(help="Per chain. [default: until precise enough]")] = None,
    seed: A[int, Option(help="The same seed gives the same result.")] = Settings.seed,
    report: Report = None,
    json: A[bool, Option("--json", help="Print the table as JSON.")] = False,
) -> None:
    """Fit several priors, and score each on held-out rows."""
    from cusp_core.commands.comparing import print_comparison

    settings = {"likelihood": likelihood, "draws": draws, "seed": seed, "report": report}
    usual = [name for name in PRESETS if name not in MIXTURES[1:]]
    print_comparison(file, options, prior or usual, settings, json)


@app.command()
def resume(
    run: A[Path, Argument(help="A saved run. It is updated unless --out is given.")],
    draws: A[int | None, Option(help="Add this many draws per chain.")] = None,
    out: Out = None,
    report: Report = None,
    tables: Tables = None,
    factors: Factors = None,
    rotation: Rotation = "oblimin",
    hide_below: HideBelow = 0.2,
    json: Json = False,
) -> None:
    """Finish, extend or report on a saved run."""
    from cusp_core.commands.fitting import Outputs, finish
    from cusp_core.runs.planning import continued
    from cusp_core.storage.opening import read_saved_run

    state = continued(read_saved_run(run), draws)
    out = out or (None if state.finished else run)
    raise typer.Exit(
        finish(state, Outputs(out, report, tables, factors, rotation, hide_below, json))
    )


@app.command()
@with_reading_flags
def lecture(
    options: dict[str, Any],
    out: A[Path, Option(help="The HTML file to write.")] = Path("lecture.html"),
    data: A[
        Path | None, Option(help="Add the posterior, map and arriving rows of this file.")
    ] = None,
    prior: A[str | None, Option(help="[default: paper; with data, as --kind]")] = None,
    changes: Changes = None,
) -> None:
    """Write Explore and the lessons as one file that works offline."""
    from cusp_core.commands.lecturing import write_lecture

    write_lecture(out, data, options, prior, changes or [])


@app.command("app")
def dashboard(
    port: A[
        int | None, Option(min=1, max=65535, help="[default: the first free from 8501]")
    ] = None,
    address: A[str, Option(help="Where to listen; others need --shared.")] = "127.0.0.1",
    shared: A[bool, Option("--shared", help="Keep visitors apart, and set limits.")] = False,
) -> None:
    """Open the dashboard."""
    from cusp_core.commands.dashboard import serve

    serve(port, address, shared)


@app.command()
def priors() -> None:
    """List the presets, families and settings."""
    from cusp_core.report.prior_reference import prior_reference

    print(prior_reference())


@app.command()
def reproduce(
    out: Folder = Path("cusp-reproduction"),
    quick: A[bool, Option("--quick", help="3 data sets per scenario and short chains.")] = False,
    scheduler: Scheduler = None,
) -> None:
    """Repeat the paper's simulation study."""
    from cusp_core.commands.studies import reproduce_paper

    reproduce_paper(out, quick, scheduler)


@app.command()
def study(
    out: Folder = Path("cusp-study"),
    datasets: A[int, Option(min=1, help="How many simulated data sets.")] = 1000,
    seed: A[int, Option(min=0, help="Chooses the data sets.")] = 1,
    prior: A[list[str] | None, Option(help="A preset to test too; may be repeated.")] = None,
    likelihood: A[str, Option(help="gaussian, ordinal or auto.")] = "gaussian",
    instruments: A[
        Path | None, Option(metavar="FOLDER", help="Use these real data sets with known counts.")
    ] = None,
    scheduler: Scheduler = None,
) -> None:
    """Compare our count with the classical rules on simulated or real surveys."""
    from cusp_core.commands.studies import compare_rules, score_instruments

    if instruments:
        score_instruments(out, instruments, prior or [], likelihood, scheduler)
    else:
        compare_rules(out, datasets, seed, prior or [], likelihood, scheduler)


def main() -> None:
    # Importing and compiling make a million lasting objects, not worth searching for garbage.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    spell_out_what_cannot_be_encoded()
    # Before macOS 15 Apple's BLAS can be held to one thread only in this way, before NumPy loads.
    os.environ.setdefault("VECLIB_MAXIMUM_THREADS", "1")
    try:
        # Or Windows would expand wildcards and variables inside quoted labels.
        app(prog_name="cusp", windows_expand_args=False)
    except InputError as error:
        print(f"Error: {error.sentence('terminal')}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print("Error: out of memory. Use fewer rows, variables or chains.", file=sys.stderr)
        sys.exit(2)
