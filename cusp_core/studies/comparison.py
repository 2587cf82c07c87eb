"""Priors side by side on one data set: what each counts, and how well it predicts."""

from collections.abc import Mapping
from typing import Any, Unpack

import pandas as pd

from cusp_core.arrays import Array
from cusp_core.choices import Likelihood, Preset, ReadKeywords
from cusp_core.data.dataset import Dataset
from cusp_core.data.likelihood import with_likelihood
from cusp_core.data.reader import as_dataset, lists_read_options
from cusp_core.errors import InputError
from cusp_core.posterior.inference import Inference
from cusp_core.priors.count_law import CountLaw
from cusp_core.priors.prior import Prior
from cusp_core.runs.fitting import run_to_end
from cusp_core.runs.planning import plan
from cusp_core.runs.progress_line import ProgressLine
from cusp_core.sampling.settings import Settings
from cusp_core.studies.held_out import CLASSICAL, posterior_mean, row_scores, why_no_score
from cusp_core.text import listing, quoted

TIE = 2  # standard errors
_SLIGHT = 0.1  # of log density in a row


def classical_scores(data: Dataset) -> dict[str, Array]:
    return {name: row_scores(data, estimator) for name, estimator in CLASSICAL.items()}


def score_table(
    counts: Mapping[str, CountLaw], scores: Mapping[str, Array], others: Mapping[str, Array]
) -> pd.DataFrame:
    """`scores` has each prior's row scores, if there are any. Differences are from the best one."""
    table = pd.DataFrame(
        {
            "H_star": pd.array([law.mode for law in counts.values()], "Int64"),
            "probability": [law.pmf.max() for law in counts.values()],
            "credible_set": [law.credible_text for law in counts.values()],
        },
        list(counts),
    )
    named = {**scores} | {k + " (classical)" * (k in counts): v for k, v in others.items()}
    rows = pd.DataFrame(named).reindex(columns=list(dict.fromkeys([*counts, *named])))
    gaps = rows.sub(rows[rows[list(scores)].mean().idxmax()], axis=0) if scores else rows
    scored = {"log_score": rows.mean(), "difference": gaps.mean(), "standard_error": gaps.sem()}
    return table.join(pd.DataFrame(scored, dtype=float), how="right").rename_axis("prior")


def _against_classical(others: pd.DataFrame) -> str:
    scored, parts = others.dropna(subset="log_score"), []
    if len(scored):
        best = scored.loc[scored["difference"].idxmax()]
        gap = best["difference"]
        how = f"is {'ahead' if gap > 0 else 'behind'} by {abs(gap):.2g}"
        if abs(gap) <= TIE * best["standard_error"]:
            how = "ties with the best prior"
        parts.append(f"The best classical estimate, {quoted(best.name)}, {how}.")
    if lacking := others.index.difference(scored.index).tolist():
        parts.append(f"No score for {listing(map(quoted, lacking))}: the rows are too few.")
    return " ".join(parts)


def score_verdict(table: pd.DataFrame) -> str:
    priors = table[table["H_star"].notna()]
    behind = priors[-priors["difference"] > TIE * priors["standard_error"]]
    close = priors.drop(behind.index[-behind["difference"] > _SLIGHT])
    parts = []
    if len(behind):
        best = priors.drop(behind.index).sort_values("difference", ascending=False).index
        gaps = (f"{quoted(name)} by {-gap:.2g}" for name, gap in behind["difference"].items())
        parts.append(
            f"{listing(map(quoted, best))} {'predicts' if len(best) == 1 else 'tie, and predict'} "
            f"new rows best. Behind by more than chance, in log density per row: {listing(gaps)}."
        )
    elif len(priors) > 1:
        parts.append("These priors tie: they predict new rows equally well, to within chance.")
    if (low := close["H_star"].min()) < (high := close["H_star"].max()):
        parts.append(
            f"Priors that predict almost alike count from {low} to {high} factors: the count "
            "depends on the prior, while the predictions hardly do."
        )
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

    Returns
    -------
    DataFrame
        A row for each prior. `H_star` is its most probable count, with that count's `probability`
        and the 90% `credible_set`. `log_score` is the mean log density of a held-out row, over five
        folds; higher is better. `difference` is from the best prior's, and has a `standard_error`.
        `attrs["verdict"]` says which priors tie, or why there is no score.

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
    why, counts, scores = why_no_score(dataset), {}, {}
    for name, planned in plans.items():
        with ProgressLine() as line:
            state = run_to_end(planned, line.follow)
        counts[name] = Inference(state).h_star
        if not why:
            scores[name] = row_scores(dataset, posterior_mean(state))
    table = score_table(counts, scores, classical_scores(dataset) if classical and not why else {})
    table.attrs["verdict"] = why or score_verdict(table)
    return table
