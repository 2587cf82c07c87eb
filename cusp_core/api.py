"""`fit`, `load` and the posterior that they return."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack, cast

import pandas as pd

from cusp_core.arrays import Array
from cusp_core.choices import (
    AlphaStep,
    Likelihood,
    PosteriorFigure,
    Preset,
    Program,
    Rotation,
    Shell,
    VariableType,
)
from cusp_core.display import as_html
from cusp_core.errors import InputError
from cusp_core.factors import covariance
from cusp_core.factors.exploratory.fit import fit_indices
from cusp_core.factors.holding import checking, confirming, keys, looks
from cusp_core.factors.holding.grouping import group_table
from cusp_core.factors.holding.other_sample import other_sample
from cusp_core.factors.inference import Inference
from cusp_core.factors.run_state import RunState
from cusp_core.factors.sensitivity import reweight
from cusp_core.factors.solution.assessment import Assessment
from cusp_core.factors.solution.loadings import solve
from cusp_core.factors.solution.naming import renamed, turned
from cusp_core.factors.solution.scales import check_level
from cusp_core.factors.solution.scores import factor_scores, scores_with_ids
from cusp_core.factors.solution.tables import Solution
from cusp_core.model.priors.prior import Prior
from cusp_core.model.settings import Settings
from cusp_core.plots import gallery
from cusp_core.reading.likelihood import with_likelihood
from cusp_core.reading.names import expand_columns
from cusp_core.reading.options import ReadKeywords
from cusp_core.reading.reader import as_dataset, lists_read_options
from cusp_core.report import code, verdict
from cusp_core.report.account import FOR_A_PAPER, as_text, prose_of
from cusp_core.report.export.files import (
    Writer,
    lavaan_files,
    mplus_files,
    report_writer,
    tables_writer,
)
from cusp_core.report.export.syntax import confirmatory_syntax
from cusp_core.report.frames import likely_counts, row_weights, scales_in_brief, threshold_table
from cusp_core.report.parts import HIDE_BELOW, Subject
from cusp_core.report.sections.holding import verdicts
from cusp_core.runs.fitting import run_to_end
from cusp_core.runs.planning import continued, plan
from cusp_core.runs.progress_line import ProgressLine
from cusp_core.runs.revising import revision
from cusp_core.storage.opening import read_saved_run
from cusp_core.storage.saving import to_netcdf
from cusp_core.system.writing import REPORT, RUN, TABLES, write_output

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

PathLike = str | os.PathLike[str]


class Posterior:
    """The result of `fit` or `load`.

    Where a method takes `factors`, that is by default the count of the answer. `rotation` is
    "oblimin", "varimax", "promax" or "none". `hide_below` blanks smaller loadings in a report.

    Examples
    --------
    >>> posterior = cusp_core.fit(cusp_core.example("holzinger"), columns="x1:x9")
    >>> posterior.loadings().pattern.shape
    (9, 3)
    >>> posterior.save_report("report.docx")
    """

    def __init__(self, state: RunState, all_looks: list[str] | None = None) -> None:
        self._own = Inference(state)
        self._last: Assessment | None = None
        # Shared with the runs that are made from this one, since they hold out the same rows.
        self._looks = list(state.looks) if all_looks is None else all_looks

    @property
    def _result(self) -> Inference:
        if tuple(self._looks) != self._own.state.looks:
            self._own = self._own.with_state(replace(self._own.state, looks=tuple(self._looks)))
            self._last = None
        return self._own

    def __repr__(self) -> str:
        return as_text(Subject(self._result, audience="python"))

    def _repr_html_(self) -> str:
        result = self._result
        headline, *rest = repr(self).splitlines()
        tables = [likely_counts(result)]
        if result.answer.mode:
            tables.append(scales_in_brief(self._assess(None)))
        return as_html(headline, tables, rest)

    def plot(
        self,
        figure: PosteriorFigure = "pi",
        factors: int | None = None,
        rotation: Rotation = "oblimin",
    ) -> "Figure":
        """One of the dashboard's figures.

        Parameters
        ----------
        figure : str, default "pi"
            "pi" and "theta" are the box plots of each factor's chance of being switched off, πₕ,
            and of its size, θ*ₕ. "count" is H*, and "alpha", "nu0" and "kappa" the prior's own
            unknowns; all these stand over their prior. "theta_by_size" sorts the sizes, which
            shows where the factors end. "support" and "ladder" show the count by scales, and
            "factors" the scores over time, where the rows have dates. The others are "loadings",
            "residuals", "scree", "strengths" and "trace".

        Returns
        -------
        plotly.graph_objects.Figure

        Examples
        --------
        >>> posterior = cusp_core.fit(cusp_core.example("holzinger"), columns="x1:x9")
        >>> posterior.plot("theta").write_html("sizes.html")
        """
        return gallery.of_posterior(self._result, figure, lambda: self._assess(factors, rotation))

    def summary(self) -> dict[str, Any]:
        """The answer and its diagnostics, as strictly valid JSON data.

        Returns
        -------
        dict
            `verdict` is a sentence. `answer` has the `count`, its `basis`, the `pmf` from 0 up, the
            90% `credible_set`, and whether it is `firm`: on real data, the literature defended
            about nine in ten such counts. `factors` describes H*, by its `mode`, `pmf`, `ess`,
            `rhat` and more. Among the other keys are `warnings`, `notes`, `prior`, `sampler` and
            `diagnostics`.
        """
        return verdict.summary(self._result)

    @property
    def draws(self) -> dict[str, Array]:
        """Arrays that lead with (chain, draw). They are copies, which you may change.

        `H_star`, `alpha`, `nu0`, `kappa` and `log_det_omega` have every draw. `loadings`, `sigma2`,
        `pi`, `theta_star`, `strengths` and `precision_norm` are thinned to at most 400 a chain.
        The Student t likelihood adds `degrees_of_freedom`, which is drawn every eighth sweep.
        """
        result = self._result
        pi, theta_star = result.draws.cusp_form
        tails = {"degrees_of_freedom": result.tails.degrees} if result.tails else {}
        draws = (
            result.draws.scalars
            | tails
            | {
                "sigma2": result.draws.thinned["noise"],
                "loadings": result.draws.thinned["loadings"].swapaxes(2, 3),
                "pi": pi,
                "theta_star": theta_star,
                "strengths": result.draws.strengths,
                "precision_norm": result.draws.precision_norm,
            }
        )
        return {name: values.copy() for name, values in draws.items()}

    def covariance(self, own_units: bool = False) -> pd.DataFrame:
        """The posterior mean of Ω: under Student t, the covariance of a row of weight 1.

        It is that of the variables as they were analysed, usually standardised, unless `own_units`
        asks for those of the data. `attrs["units"]` says which it has.
        """
        return covariance.mean_covariance(self._result, own_units)

    def covariance_interval(
        self, level: float = 0.9, own_units: bool = False
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The lower and upper ends of each entry's equal-tailed interval, as in `covariance`.

        Examples
        --------
        >>> posterior = cusp_core.fit(cusp_core.example("holzinger"), columns="x1:x9")
        >>> lower, upper = posterior.covariance_interval(own_units=True)
        >>> bool(lower.loc["x4", "x5"] < 1.1 < upper.loc["x4", "x5"])
        True
        """
        return covariance.covariance_interval(self._result, level, own_units)

    def correlations(self) -> pd.DataFrame:
        """The correlations that were analysed: latent if ordinal, and weighted under Student t."""
        names = list(self._result.dataset.columns)
        return pd.DataFrame(self._result.correlations.matrix, names, names)

    def thresholds(self) -> pd.DataFrame:
        """Where each ordinal item's standard normal latent value passes from answer to answer."""
        return threshold_table(self._result)

    def row_weights(self) -> pd.Series:
        """Under the Student t likelihood, each row's posterior mean weight. They average 1."""
        return row_weights(self._result)

    def classical(self) -> dict[str, int | None]:
        """The counts of parallel analysis and the other classical rules."""
        return dict(self._result.counts.findings.classical)

    def loadings(self, factors: int | None = None, rotation: Rotation = "oblimin") -> Solution:
        """Rotated loadings: see its `pattern`, `lower`, `upper` and `factor_correlations`."""
        return self._assess(factors, rotation).solution

    def scales(self, count: int | None = None) -> pd.DataFrame:
        """Each item's `scale` (missing if none), its `loading`, and how sure its place is."""
        result = self._result
        if count is None and not result.counts.ladder.has_scales:
            raise InputError("These data have no scales: give a count to split the items anyway.")
        count = result.counts.ladder.count if count is None else count
        check_level(result, count)
        return self._assess(count).scales.astype({"scale": "str"})

    def scale_correlations(self, factors: int | None = None) -> pd.DataFrame:
        """The factor correlations of the model in which each item loads on its scale alone.

        They are usually higher than the rotated ones, which leave a part to the cross-loadings.
        """
        return confirming.scale_correlations(self._assess(factors)).copy()

    def scores(
        self, factors: int | None = None, rotation: Rotation = "oblimin", with_ids: bool = False
    ) -> pd.DataFrame:
        """Factor scores, one row for each row of the data; `with_ids` adds ids and scale means."""
        assessment = self._assess(factors, rotation)
        return (
            scores_with_ids(assessment)
            if with_ids
            else factor_scores(self._result, assessment.solution)
        )

    def reliability(self, factors: int | None = None) -> pd.DataFrame:
        """A row for each scale: `alpha` and `omega` with 90% intervals, reversed items turned."""
        return self._assess(factors).reliability.copy()

    def item_statistics(self, factors: int | None = None) -> pd.DataFrame:
        """A row for each item, scale by scale: its `mean`, `sd`, `item_rest`, `flags` and more."""
        assessment = self._assess(factors)
        table, by_item = assessment.item_statistics, assessment.flags_by_item
        flags = [" ".join(flag.sentence for flag in by_item.get(item, [])) for item in table.index]
        first = ["scale", "reversed", "item_rest", "alpha_if_dropped"]
        return table[first].assign(flags=flags).join(table.drop(columns=first))

    def fit_indices(self, factors: int | None = None) -> dict[str, float]:
        """`chi2`, `df`, `rmsea`, `tli`, `cfi`, `srmr` and more, of the maximum-likelihood fit."""
        factors = self._result.answer.mode if factors is None else factors
        if not isinstance(factors, Integral) or factors < 0:
            raise InputError(f"factors must be a whole number of 0 or more, not {factors!r}.")
        return fit_indices(self._result.dataset, int(factors))

    def confirm(
        self,
        data: Any = None,
        key: Mapping[str, Any] | None = None,
        factors: int | None = None,
        **read_options: Unpack[ReadKeywords],
    ) -> dict[str, Any]:
        """Fit the scales as a confirmatory model, by robust maximum likelihood (MLR).

        Parameters
        ----------
        data : path, data frame, array, or the result of `read`
            Another sample with the same items; further keywords go to `read`. By default, the
            rows that `holdout` set aside or, without those, the run's own.
        key : dict
            The intended scale of each item, such as `{"q1:q4": "Calm", "q5": "Joy"}`. It is fitted
            in place of the scales found, and later reports include it.

        Returns
        -------
        dict
            The keys of `fit_indices`, which assume normal data, and those to report: `chi2_robust`,
            `p_robust`, `cfi_robust`, `tli_robust` and `rmsea_robust` (NaN from a matrix). `n`, the
            standardised `loadings` with `loading_errors`, `factor_correlations` with
            `correlation_errors`, `validity` (composite reliability and AVE), `htmt`, the largest
            `residuals`, and `warnings`. In rows other than the run's, `rivals` has the fit of one
            factor and of the other counts of the 90% set. With a key also `found`, the same for
            the scales found on those items, `agreement` (a table of the items), `strays`,
            `merged`, `split` and a `verdict`.

        Examples
        --------
        >>> data = cusp_core.read(cusp_core.example("holzinger"), columns="x1:x9", holdout=0.5)
        >>> key = {"x1:x3": "Visual", "x4:x6": "Verbal", "x7:x9": "Speed"}
        >>> cusp_core.fit(data).confirm(key=key)["df"]
        24
        """
        if read_options and data is None:
            raise InputError(f"{', '.join(read_options)} is for reading another sample: give one.")
        dataset, assessment = self._result.dataset, self._assess(factors)
        intended = None if key is None else keys.checked_key(key, dataset)
        items = list(intended or keys.found_key(assessment))
        other, doubts = (
            (None, []) if data is None else other_sample(data, dataset, items, read_options)
        )
        with ProgressLine("Fitting the confirmatory models"):
            fit = checking.Check(assessment, intended, other).as_dict(doubts)
        if intended:
            fit["verdict"] = verdicts.of_agreement(keys.agreement(assessment, intended))
            self._restate(replace(self._result.state, key=intended))
        if data is None:
            self._restate(checking.with_look(self._result.state, assessment, intended))
        return fit

    def groups(self, factors: int | None = None) -> pd.DataFrame:
        """A row for each of the run's `groups`: its `n`, and its `count` by scales.

        `congruence` is that of its loadings with the pooled ones. The group `matches` if that
        reaches `random_splits`, as 95% of random groups of its size do.
        """
        return group_table(checking.group_rows(self._result), self._assess(factors).count).copy()

    def invariance(
        self,
        key: Mapping[str, Any] | None = None,
        factors: int | None = None,
        all_rows: bool | None = None,
    ) -> pd.DataFrame:
        """Test whether the run's `groups` share the scales found, or those of a `key`.

        Parameters
        ----------
        all_rows : bool, optional
            Whether to use the rows that `holdout` set aside too, which counts as a look at them.
            The choice holds for `groups` and for later calls and reports; at first it is False.

        Returns
        -------
        DataFrame
            The rows `configural`, `metric` and `scalar`, and whether each step `holds`. That rests
            on `chi2_robust`, `cfi_robust`, `rmsea_robust`, their changes `delta_chi2_robust` and so
            on, `p_robust` and, for ratings, `p_ordinal`. `chi2`, `df`, `cfi`, `rmsea`, `srmr`,
            their changes and `p` assume normal data. Its `attrs` have the `verdict`, the `items`
            from most to least different, those `differing` beyond chance, each group's `loadings`,
            the `means` where they can be compared, and the `warnings`.
        """
        result, assessment = self._result, None
        if key is not None:
            scales = keys.checked_key(key, result.dataset)
        else:
            scales = keys.found_key(self._assess(factors))
        if factors is not None or result.answer.mode:
            assessment = self._assess(factors)
        if all_rows is not None and bool(all_rows) != result.state.groups_on_all_rows:
            result = result.with_state(replace(result.state, groups_on_all_rows=bool(all_rows)))
        with ProgressLine("Comparing the groups") as line:
            compared = checking.compare_groups(result, scales, assessment, line.tell)
        self._restate(
            looks.with_look(result.state, [scales]) if compared.all_rows else result.state
        )
        return verdicts.invariance_frame(compared)

    def _restate(self, state: RunState) -> None:
        if state is not self._result.state:
            self._looks[:] = looks.joined(self._looks, state.looks)
            self._own, self._last = self._own.with_state(state), None

    def _note_look(self, assessment: Assessment) -> None:
        self._restate(checking.after_look(self._result.state, assessment))

    def named(self, names: Sequence[str], rotation: Rotation = "oblimin") -> "Posterior":
        """The same run, with these names for that many factors, in the order of their loadings.

        Three names are for the three-factor solution. Naming also fixes the factors' directions.
        """
        solution = solve(self._result, 1 if isinstance(names, str) else len(names), rotation)
        state = renamed(self._result.state, solution, names)
        return Posterior(turned(state, self._result, solution, ()), self._looks)

    def turned(
        self, names: str | Sequence[str], factors: int | None = None, rotation: Rotation = "oblimin"
    ) -> "Posterior":
        """The same run, with these factors pointing the other way: Introversion for Extraversion.

        By default a scale points the way of most of its items. Its direction is saved, and holds
        for loadings, scores, scale means and confirmatory fits, under any rotation.

        Examples
        --------
        >>> posterior = cusp_core.fit(cusp_core.example("holzinger"), columns="x1:x9")
        >>> posterior.turned("F1").reliability()["reversed"].tolist()
        [3, 0, 0]
        """
        chosen = (
            list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
        )
        solution = self._assess(factors, rotation).solution
        return Posterior(turned(self._result.state, self._result, solution, chosen), self._looks)

    def without(self, items: str | Sequence[str] | Mapping[str, str]) -> "Posterior":
        """A new run without these items, which its methods paragraph lists.

        A dictionary gives the reasons too, such as `{"q4": "it asks two things at once"}`.
        """
        columns = list(self._result.dataset.columns)
        if not isinstance(items, Mapping):
            reasons = dict.fromkeys(expand_columns(items, columns), "")
        elif not all(isinstance(why, str | None) for why in items.values()):
            raise InputError('Give each reason in words, such as {"q4": "it asks two things"}.')
        else:
            reasons = {
                item: why or ""
                for names, why in items.items()
                for item in expand_columns([names], columns)
            }
        return _finished(revision(self._result, reasons), self._looks)

    def syntax(self, program: Program = "lavaan", factors: int | None = None) -> str:
        """For confirming the scales in a new sample, in "lavaan" or "mplus".

        The lavaan script reads new_sample.csv. `save_lavaan` is for the run's own data.
        """
        return confirmatory_syntax(self._assess(factors), program)

    def reweight(self, alpha_shape: float, alpha_rate: float) -> dict[str, Any]:
        """The law of the count under another gamma prior for α, without a new run."""
        reweighted = reweight(self._result, alpha_shape, alpha_rate)
        return {
            "mode": reweighted.posterior.mode,
            "pmf": reweighted.posterior.pmf.tolist(),
            "credible_set": reweighted.posterior.credible_set,
            "ess": reweighted.ess,
            "needs_new_run": reweighted.needs_new_run,
        }

    def extend(self, draws: int | None = None) -> "Posterior":
        """The run with this many more draws per chain or, if it was stopped, finished."""
        return _finished(continued(self._result.state, draws), self._looks)

    def methods(self, factors: int | None = None, rotation: Rotation = "oblimin") -> str:
        """The methods and results paragraphs for a paper.

        They state the fit in any held-out rows, so the run records a look at those.
        """
        paragraphs = prose_of(self._subject(factors, rotation), FOR_A_PAPER)
        return " ".join(paragraph.text for paragraph in paragraphs)

    def python(self) -> str:
        """The Python that repeats this run, with the names and directions of its answer."""
        state = self._result.state
        is_stated = self._result.answer.mode and state.factor_names | state.directions
        return code.python_code(state, self._assess(None) if is_stated else None)

    def command(self, shell: Shell | None = None) -> str:
        """The command that repeats this run, for "posix", "powershell", "cmd" or this system."""
        return code.command_line(self._result.state, shell)

    def save(self, path: PathLike) -> None:
        """Write the draws and the data as netCDF, which `load` and ArviZ open."""
        self._save(path, to_netcdf(self._result.state, self._result), RUN)

    def save_figure(
        self,
        path: PathLike,
        figure: "PosteriorFigure | Figure" = "pi",
        factors: int | None = None,
        rotation: Rotation = "oblimin",
        width: float = gallery.COLUMN_INCHES,
    ) -> None:
        """Write a figure of `plot` as .pdf, .svg or .png, `width` inches wide, with no browser."""
        if isinstance(figure, str):
            figure = self.plot(cast(PosteriorFigure, figure), factors, rotation)
        gallery.save_figure(path, figure, width)

    def save_report(
        self,
        path: PathLike,
        factors: int | None = None,
        rotation: Rotation = "oblimin",
        hide_below: float = HIDE_BELOW,
    ) -> None:
        """Write a Word document (.docx), or one self-contained HTML file (.html)."""
        self._write(report_writer(Path(path)), REPORT, path, factors, rotation, hide_below)

    def save_tables(
        self,
        path: PathLike,
        factors: int | None = None,
        rotation: Rotation = "oblimin",
        hide_below: float = HIDE_BELOW,
    ) -> None:
        """Write all tables to an Excel workbook (.xlsx), or as CSV files in an archive (.zip)."""
        self._write(tables_writer(Path(path)), TABLES, path, factors, rotation, hide_below)

    def save_lavaan(self, path: PathLike, factors: int | None = None) -> None:
        """Write a zip archive of an R script and the cleaned data.

        Run from its folder, `Rscript confirm.R` prints the report's confirmatory figures, and then
        the categorical model. It shows the fit in any held-out rows, and so counts as a look.
        """
        assessment = self._assess(factors)
        self._save(path, lavaan_files(assessment), "the files for lavaan")
        self._note_look(assessment)

    def save_mplus(self, path: PathLike, factors: int | None = None) -> None:
        """Write a zip archive of the Mplus input and the data file that matches it.

        That file has the held-out rows if there are any, and then counts as a look.
        """
        assessment = self._assess(factors)
        self._save(path, mplus_files(assessment), "the files for Mplus")
        self._note_look(assessment)

    def _save(self, path: PathLike, content: bytes, holds: str) -> None:
        write_output(path, content, holds, self._result.dataset.name)

    def _write(
        self,
        writer: Writer,
        holds: str,
        path: PathLike,
        factors: int | None,
        rotation: str,
        hide_below: float,
    ) -> None:
        if not 0 <= hide_below <= 1:
            raise InputError(f"hide_below must lie between 0 and 1, not {hide_below}.")
        with ProgressLine(f"Writing {Path(path).name}"):
            self._save(path, writer(self._subject(factors, rotation, hide_below)), holds)

    def _subject(
        self, factors: int | None, rotation: str, hide_below: float = HIDE_BELOW
    ) -> Subject:
        """An account shows the held-out fit, and so counts as a look."""
        if has_factors := factors is not None or self._result.answer.mode:
            self._note_look(self._assess(factors, rotation))
        return Subject(
            self._result, self._assess(factors, rotation) if has_factors else None, hide_below
        )

    def _assess(self, factors: int | None, rotation: str = "oblimin") -> Assessment:
        """The last one is kept, since most calls in a row are about one solution."""
        wanted = self._result.answer.mode if factors is None else factors, rotation
        if self._last is None or (self._last.count, self._last.solution.rotation) != wanted:
            self._last = Assessment(self._result, solve(self._result, factors, rotation))
        return self._last


def _finished(state: RunState, all_looks: list[str] | None = None) -> Posterior:
    with ProgressLine() as line:
        return Posterior(run_to_end(state, line.follow), all_looks)


@lists_read_options
def fit(
    data: Any,
    prior: Preset | Prior | None = None,
    *,
    chains: int = Settings.chains,
    draws: int | None = Settings.draws,
    warmup: int = Settings.warmup,
    seed: int = Settings.seed,
    algorithm: Literal[1, 2] = 1,
    alpha_step: AlphaStep = "auto",
    as_written: bool = Settings.as_written,
    likelihood: Likelihood = "gaussian",
    types: Mapping[str, VariableType] | None = None,
    **read_options: Unpack[ReadKeywords],
) -> Posterior:
    """Estimate the number of factors. A long fit shows its progress in a terminal or a notebook.

    Parameters
    ----------
    data : path, data frame, array, or the result of `read`
    prior : str or Prior, optional
        A preset's name, or a `Prior`; by default "questionnaire" or "measurements", as the table's
        `kind` is. The answer is H*, the model's number of active factors. Only for a questionnaire
        under its default is it the count by scales, if the items form scales.
    chains : int, default 4
        They share the cores that there are.
    draws : int, optional
        For each chain. By default, until each probability of H* has a Monte Carlo error of 0.02.
    warmup : int, default 1000
        Sweeps that each chain discards.
    seed : int, default 1
        It fixes the draws, whatever the number of cores.
    algorithm : {1, 2}, default 1
        The paper's sampler that classifies factors by their size, or by their loadings.
    alpha_step : {"auto", "marginal", "conditional"}, default "auto"
        Whether α is drawn with the slab probabilities integrated out, or given them.
    as_written : bool, default False
        Run the published sampler, without the moves that speed it up.
    likelihood : {"gaussian", "ordinal", "student_t", "auto"}, default "gaussian"
        Take values as normal, as ordered categories or as heavy-tailed, or let the data decide.
    types : dict, optional
        Corrects which columns are "ordinal" and which "continuous".

    Returns
    -------
    Posterior
        Print it for the answer and its warnings.

    Examples
    --------
    >>> posterior = cusp_core.fit(cusp_core.example("holzinger"), columns="x1:x9")
    >>> posterior.summary()["answer"]["count"]
    3
    """
    settings = Settings(chains, draws, warmup, seed, algorithm, alpha_step, as_written)
    dataset = as_dataset(data, read_options)
    return _finished(plan(with_likelihood(dataset, likelihood, types), prior, settings))


def load(path: PathLike) -> Posterior:
    """Open a run that `Posterior.save`, `cusp fit --out` or the dashboard saved, in any version.

    Parameters
    ----------
    path : str or Path

    Returns
    -------
    Posterior

    Examples
    --------
    >>> cusp_core.fit(cusp_core.example("holzinger"), columns="x1:x9").save("run.nc")
    >>> cusp_core.load("run.nc").summary()["n_rows"]
    301
    """
    return Posterior(read_saved_run(Path(path)))
