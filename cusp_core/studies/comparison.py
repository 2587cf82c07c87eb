"""Priors side by side on one data set: what each counts, and how well it predicts."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from cusp_core.arrays import Array
from cusp_core.choices import Likelihood, Preset
from cusp_core.errors import InputError
from cusp_core.factors.glimpse import Glimpse, glimpse_of
from cusp_core.factors.inference import Inference
from cusp_core.model.priors.prior import Prior
from cusp_core.model.settings import Settings
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.likelihood import NAMES, recommendation, with_likelihood
from cusp_core.reading.options import ReadKeywords
from cusp_core.reading.reader import as_dataset, lists_read_options
from cusp_core.report.advice import at_the_limit
from cusp_core.report.caveats import DOUBTFUL, is_doubtful, reaches_the_limit
from cusp_core.report.comparison import comparison_report
from cusp_core.report.export.files import is_word
from cusp_core.runs.fitting import run_to_end
from cusp_core.runs.planning import plan
from cusp_core.runs.progress_line import ProgressLine
from cusp_core.studies.held_out import CLASSICAL, posterior_mean, row_scores, why_no_score
from cusp_core.system.writing import REPORT, check_outputs, write_output
from cusp_core.wording.text import listing, percent, quoted

TIE = 2  # scores within this many standard errors of the highest tie with it
_SLIGHT = 0.1  # priors within this log density per row of the best predict almost alike
_HELD_BY_THE_SPIKE = (
    "H* is lower than the number of strong factors in the data: the spike has grown large enough "
    "to hold real factors, which then go uncounted."
)


def _names(names: Iterable[str]) -> str:
    return listing(map(quoted, names))


def classical_scores(data: Dataset) -> dict[str, Array]:
    return {name: row_scores(data, estimator) for name, estimator in CLASSICAL.items()}


def score_table(
    glimpses: Mapping[str, Glimpse], scores: Mapping[str, Array], others: Mapping[str, Array]
) -> pd.DataFrame:
    """`scores` has each prior's row scores, if there are any. Differences are from the highest."""
    counts = {name: glimpse.h_star for name, glimpse in glimpses.items()}
    table = pd.DataFrame(
        {
            "H_star": pd.array([law.mode for law in counts.values()], "Int64"),
            "probability": [law.pmf.max() for law in counts.values()],
            "credible_set": [law.credible_text for law in counts.values()],
        },
        list(counts),
    )
    named = {**scores} | {f"{k} (classical)" if k in counts else k: v for k, v in others.items()}
    rows = pd.DataFrame(named).reindex(columns=list(dict.fromkeys([*counts, *named])))
    gaps = rows.sub(rows[rows[list(scores)].mean().idxmax()], axis=0) if scores else rows
    scored = {"log_score": rows.mean(), "difference": gaps.mean(), "standard_error": gaps.sem()}
    return table.join(pd.DataFrame(scored, dtype=float), how="right").rename_axis("prior")


def _against_classical(classical: pd.DataFrame) -> str:
    scored, parts = classical.dropna(subset="log_score"), []
    if len(scored):
        best = scored.loc[scored["difference"].idxmax()]
        gap = best["difference"]
        comparison = f"is {'ahead' if gap > 0 else 'behind'} by {abs(gap):.2g}"
        if abs(gap) <= TIE * best["standard_error"]:
            comparison = "ties with the highest-scoring prior"
        parts.append(f"The best classical estimate, {quoted(best.name)}, {comparison}.")
    if lacking := classical.index.difference(scored.index).tolist():
        parts.append(f"No score for {_names(lacking)}: the rows are too few.")
    return " ".join(parts)


def unsettled(glimpses: Mapping[str, Glimpse]) -> list[str]:
    return [name for name, glimpse in glimpses.items() if not glimpse.settled]


def at_limit(glimpses: Mapping[str, Glimpse]) -> list[str]:
    """The priors whose count presses against H, among those whose chains have settled."""
    return [
        name
        for name, glimpse in glimpses.items()
        if glimpse.settled and glimpse.presses_against_limit
    ]


def unsettled_warning(names: list[str], remedy: str) -> str:
    if not names:
        return ""
    return (
        f"Under {_names(names)} the count has not settled: the chains disagree, so nothing is "
        f"concluded from it. {remedy}"
    )


def count_warnings(glimpses: Mapping[str, Glimpse], variables: int) -> list[str]:
    """Why a settled count may be too low. Priors with the same reason share a warning."""
    priors_by_warning: dict[str, list[str]] = {}
    for name in at_limit(glimpses):
        priors_by_warning.setdefault(at_the_limit(glimpses[name].prior, variables), []).append(name)
    for name, glimpse in glimpses.items():
        if glimpse.settled and glimpse.spike_holds_factors:
            priors_by_warning.setdefault(_HELD_BY_THE_SPIKE, []).append(name)
    return [f"Under {_names(names)}, {text}" for text, names in priors_by_warning.items()]


def other_likelihood(data: Dataset) -> str:
    """A sentence for data that are taken as normal where the page Fit would not."""
    if data.likelihood != "gaussian" or (advised := recommendation(data)[0]) == "gaussian":
        return ""
    return (
        f"These counts take the values as normal numbers, where the likelihood “auto”, as on the "
        f"page Fit, would take them as {NAMES[advised]}."
    )


def truth_verdict(glimpses: Mapping[str, Glimpse], truth: int) -> str:
    """Say which priors find the true count, that is, make it their posterior mode."""
    correct, missed, too_small = [], [], []
    for name, glimpse in glimpses.items():
        if glimpse.prior.max_count < truth:  # which holds whether or not its chains agree
            too_small.append(name)
        elif glimpse.settled:
            chance = percent(glimpse.h_star.pmf[truth])
            if glimpse.h_star.mode == truth:
                correct.append(f"{quoted(name)} ({chance})")
            else:
                missed.append(
                    f"{quoted(name)} counts {glimpse.h_star.mode}, and gives {truth} a chance of "
                    f"{chance}."
                )
    parts = [f"The true count is {truth}."]
    if correct:
        parts.append(f"{listing(correct)} {'finds' if len(correct) == 1 else 'find'} it.")
    elif len(glimpses) > 1 and len(missed) + len(too_small) == len(glimpses):
        parts.append("No prior finds it.")
    if too_small:
        parts.append(
            f"{_names(too_small)} {'has' if len(too_small) == 1 else 'have'} no room for so many."
        )
    return " ".join([*parts, *missed])


def leaders(table: pd.DataFrame) -> list[str]:
    """The prior with the highest score, and those that tie with it."""
    priors = table[table["H_star"].notna()]
    tied = priors[-priors["difference"] <= TIE * priors["standard_error"]]
    return tied.sort_values("difference", ascending=False).index.tolist()


def _dependence(glimpses: Mapping[str, Glimpse]) -> str:
    """A count at its limit may be higher, so it can be the largest but never the smallest."""
    counts = {name: glimpse.h_star.mode for name, glimpse in glimpses.items() if glimpse.settled}
    capped = at_limit(glimpses)
    uncapped = [count for name, count in counts.items() if name not in capped]
    if not uncapped or min(uncapped) == (high := max(counts.values())):
        return ""
    more = " or more" if any(counts[name] == high for name in capped) else ""
    return (
        f"Priors that predict almost alike count from {min(uncapped)} to {high}{more} factors: the "
        "count depends on the prior, while the predictions hardly do."
    )


def score_verdict(table: pd.DataFrame, glimpses: Mapping[str, Glimpse]) -> str:
    priors, best = table[table["H_star"].notna()], leaders(table)
    behind = -priors["difference"].drop(best)
    parts = []
    if len(behind):
        gaps = (f"{quoted(name)} by {gap:.2g}" for name, gap in behind.items())
        parts.append(
            f"{_names(best)} {'predicts' if len(best) == 1 else 'tie, and predict'} "
            f"new rows best. Behind by more than chance, in log density per row: {listing(gaps)}."
        )
    elif len(priors) > 1:
        parts.append("These priors tie: they predict new rows equally well, to within chance.")
    close = priors.index.drop(behind.index[behind > _SLIGHT])
    parts.append(_dependence({name: glimpses[name] for name in close}))
    return " ".join(filter(None, [*parts, _against_classical(table.drop(priors.index))]))


@lists_read_options
def compare(
    data: Any,
    priors: Mapping[str, Preset | Prior],
    *,
    classical: bool = False,
    chains: int = Settings.chains,
    draws: int | None = Settings.draws,
    warmup: int = Settings.warmup,
    seed: int = Settings.seed,
    likelihood: Likelihood = "gaussian",
    report: str | os.PathLike[str] | None = None,
    **read_options: Unpack[ReadKeywords],
) -> pd.DataFrame:
    """Fit several priors to one data set, and score each on rows that it has not seen.

    Parameters
    ----------
    data : path, data frame, array, or the result of `read`
    priors : dict
        A name of your choice for each preset or `Prior`.
    classical : bool
        Add rows for the sample covariance, Ledoit–Wolf and maximum-likelihood factor analysis.
    chains, draws, warmup, seed, likelihood
        As in `fit`.
    report : str or Path, optional
        Also write one report (.docx or .html), with each prior's law of H*, box plots and checks.

    Returns
    -------
    DataFrame
        A row for each prior. `H_star` is its most probable count, with that count's `probability`
        and the 90% `credible_set`. `log_score` is the mean log density of a held-out row, over five
        folds; higher is better. `difference` is from the highest prior's, and has a
        `standard_error`. `attrs["verdict"]` says which priors tie, or why there is no score. It
        begins with any count that cannot be taken as it stands: `attrs["unsettled"]` names the
        priors whose chains disagree, and `attrs["at_limit"]` those that press against H.
        `attrs["warnings"]` has those about the data.

    Examples
    --------
    >>> priors = {"default": cusp_core.Prior(), "cramped": cusp_core.Prior(H=1)}
    >>> table = cusp_core.compare(cusp_core.example("holzinger"), priors, columns="x1:x9")
    >>> table["log_score"].idxmin()
    'cramped'
    """
    if not isinstance(priors, Mapping) or not priors:
        raise InputError('Give the priors by name, such as {"ours": Prior(), "theirs": "paper"}.')
    dataset = with_likelihood(as_dataset(data, read_options), likelihood)
    settings = Settings(chains, draws, warmup, seed)
    plans = {name: plan(dataset, prior, settings) for name, prior in priors.items()}
    if report is not None:  # before sampling, so that a slip cannot cost the runs
        check_outputs({REPORT: Path(report)}, dataset.name)
        is_word(Path(report))
    no_score_reason, glimpses, scores = why_no_score(dataset), {}, {}
    results: dict[str, Inference] = {}  # kept only for a report, since they are large
    cut_off = []
    for name, planned in plans.items():
        with ProgressLine() as line:
            state = run_to_end(planned, line.follow)
        result = Inference(state)
        glimpses[name] = glimpse_of(result)
        if reaches_the_limit(result):
            cut_off.append(name)
        if report is not None:
            results[str(name)] = result
        if not no_score_reason:
            scores[name] = row_scores(dataset, posterior_mean(state))
    table = score_table(
        glimpses, scores, classical_scores(dataset) if classical and not no_score_reason else {}
    )
    on_scores = no_score_reason or score_verdict(table, glimpses)
    if dataset.heavy_tails and not no_score_reason:
        on_scores += " Unlike the counts, the scores take the rows as normal."
    if report is not None:
        content = comparison_report(results, table, on_scores, is_word(Path(report)))
        write_output(report, content, REPORT, dataset.name)
    trend = dataset.notice("trend")
    sentences = [
        trend.sentence() if trend else "",
        f"The counts are {DOUBTFUL}: see the warnings." if is_doubtful(dataset) else "",
        unsettled_warning(unsettled(glimpses), "Ask for more draws."),
        *count_warnings(glimpses, len(dataset.columns)),
        f"Under {_names(cut_off)}, the 90% set reaches the most that H allows." if cut_off else "",
        other_likelihood(dataset),
        on_scores,
    ]
    table.attrs = {
        "verdict": " ".join(filter(None, sentences)),
        "unsettled": unsettled(glimpses),
        "at_limit": at_limit(glimpses),
        "warnings": list(dataset.warnings),
    }
    return table
