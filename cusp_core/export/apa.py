"""The tables of both reports, as text in APA's style. None is too wide for an upright page."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cusp_core.export.tables import rules_table, threshold_table
from cusp_core.posterior.assessment import Assessment
from cusp_core.posterior.inference import Inference

HIDE_BELOW = 0.2
MOST_FACTORS_ABREAST = 6
_CORRELATIONS_ABREAST = 9


@dataclass(frozen=True, eq=False)
class Table:
    title: str
    cells: pd.DataFrame  # all text; the index is not shown
    note: str = ""
    text_columns: int = 1  # leading ones, which hold words


def bare(value: float, digits: int = 2) -> str:
    """For what cannot exceed 1."""
    text = "" if np.isnan(value) else f"{value:z.{digits}f}".replace("-", "−")
    return text.replace("0.", ".") if abs(round(value, digits)) < 1 else text


def interval(value: float, low: float, high: float, digits: int = 2) -> str:
    ends = f"[{bare(low, digits)},\N{NO-BREAK SPACE}{bare(high, digits)}]"
    return "" if np.isnan(value) else f"{bare(value, digits)} {ends}"


def p_value(p: float) -> str:
    return "p < .001" if p < 0.001 else f"p = {bare(p, 3)}"


def _frame(headings: list[str], rows: Iterable[Iterable[object]]) -> pd.DataFrame:
    return pd.DataFrame(
        [[str(cell) for cell in row] for row in rows], columns=headings, dtype=object
    )


def worded(judged: Assessment, item: str) -> str:
    wording = judged.solution.wording.get(item)
    return f"{item}: {wording}" if wording else item


def eigenvalues(result: Inference) -> Table:
    values, shown = result.correlations.eigenvalues, max(result.answer.mode + 3, 6)
    shares = 100 * values / len(values)
    columns = zip(values[:shown], shares, np.cumsum(shares), result.noise_line, strict=False)
    rows = (
        (k, f"{value:.2f}", f"{share:.1f}", f"{total:.1f}", f"{noise:.2f}")
        for k, (value, share, total, noise) in enumerate(columns, start=1)
    )
    headings = ["Component", "Eigenvalue", "% of variance", "Cumulative %", "Noise"]
    note = "Noise is the 95th percentile of parallel analysis."
    return Table("Eigenvalues of the Correlation Matrix", _frame(headings, rows), note)


def rules(result: Inference) -> Table:
    counts = rules_table(result)["factors"].astype("string").fillna("not available")
    return Table("Number of Factors by Each Rule", _frame(["Rule", "Factors"], counts.items()))


def fit(judged: Assessment) -> Table:
    rows = (
        (
            count,
            f"{f.chi2:,.2f}",
            f"{f.df:,.0f}",
            interval(f.rmsea, f.rmsea_lower, f.rmsea_upper, 3),
            *(bare(index, 3) for index in (f.tli, f.cfi, f.srmr)),
            f"{f.variance_explained:.1%}",
        )
        for count, f in judged.fits.iterrows()
    )
    headings = ["Factors", "χ²", "df", "RMSEA [90% CI]", "TLI", "CFI", "SRMR", "Variance"]
    note = "Maximum-likelihood fit to the Pearson correlations of the answers."
    return Table("Fit of This Number of Factors and Its Neighbours", _frame(headings, rows), note)


def loadings(judged: Assessment, hide_below: float) -> Table:
    """A column for each factor or, where there are many, scale by scale."""
    solution = judged.solution
    mean, low, high, communality = (
        solution.pattern,
        solution.lower,
        solution.upper,
        solution.communalities,
    )
    kind = "bootstrap" if solution.resampled else "credible"
    note = (
        f"Standardised pattern loadings after {solution.rotation} rotation, with 90% {kind} "
        f"intervals. Loadings under {bare(hide_below)} are hidden. h² is the communality."
    )
    abreast, rows = len(mean.columns) <= MOST_FACTORS_ABREAST, []
    for item in judged.item_order:
        own = judged.scales.at[item, "scale"]
        shown = list(mean.columns[mean.loc[item].abs() >= hide_below])
        cells = {
            k: interval(mean.at[item, k], low.at[item, k], high.at[item, k])
            for k in mean
            if k in shown or k == own
        }
        if abreast:
            row = [worded(judged, item), *(cells[k] if k in shown else "" for k in mean)]
        else:
            others = ", ".join(f"{k} {bare(mean.at[item, k])}" for k in shown if k != own)
            row = [
                own if own in cells else "none",
                worded(judged, item),
                cells.get(own, ""),
                others,
            ]
        rows.append([*row, bare(communality[item])])
    headings = ["Item", *mean] if abreast else ["Scale", "Item", "Loading", "Also on"]
    return Table("Factor Loadings", _frame([*headings, "h²"], rows), note, 1 if abreast else 2)


def factor_correlations(judged: Assessment) -> list[Table]:
    solution = judged.solution
    phi, names = solution.factor_correlations.to_numpy(), solution.factor_names
    low, high = np.quantile(solution.correlation_draws, [0.05, 0.95], axis=0)

    def cell(i: int, j: int) -> str:
        if len(names) > MOST_FACTORS_ABREAST or j >= i:
            return bare(phi[i, j]) if j < i else "—" * (i == j)
        return interval(phi[i, j], low[i, j], high[i, j])

    tables = []
    for first in range(
        0, len(names) - 1 if solution.rotation != "varimax" else 0, _CORRELATIONS_ABREAST
    ):
        block = range(first, min(first + _CORRELATIONS_ABREAST, len(names) - 1))
        rows = [
            [f"{i + 1}. {names[i]}", *(cell(i, j) for j in block)] for i in range(first, len(names))
        ]
        title = "Factor Correlations" + ", Continued" * bool(first)
        tables.append(Table(title, _frame(["Factor", *(str(j + 1) for j in block)], rows)))
    return tables


def reliability(judged: Assessment) -> Table:
    shares = judged.solution.variance_explained
    rows = (
        (
            name,
            *(f"{row[k]:.0f}" for k in ("items", "reversed")),
            *(interval(*row[[k, f"{k}_lower", f"{k}_upper"]]) for k in ("alpha", "omega")),
            f"{shares[name]:.1%}",
        )
        for name, row in judged.reliability.iterrows()
    )
    note = "Cronbach's α and McDonald's ω, with reversed items turned and 90% bootstrap intervals."
    if (general := judged.general_factor) is not None:
        hierarchical, share = (interval(*row) for row in general.to_numpy())
        note += f" One general factor dominates: ω hierarchical is {hierarchical}, and the"
        note += f" explained common variance {share}."
    return Table(
        "Reliability of the Scales",
        _frame(["Scale", "Items", "Reversed", "α", "ω", "Variance"], rows),
        note,
    )


def item_statistics(judged: Assessment) -> Table:
    rows = (
        (
            row.scale,
            worded(judged, item),
            "yes" * row["reversed"],
            bare(row.item_rest),
            bare(row.alpha_if_dropped),
        )
        for item, row in judged.item_statistics.fillna({"scale": "none"}).iterrows()
    )
    headings = ["Scale", "Item", "Reversed", "Item–rest r", "α if dropped"]
    return Table("Item Statistics", _frame(headings, rows), text_columns=2)


def thresholds(result: Inference) -> Table:
    rows = (
        (item, ", ".join(f"{cut:.2f}".replace("-", "−") for cut in cuts.dropna()))
        for item, cuts in threshold_table(result.dataset).iterrows()
    )
    note = "Where an item's standard normal latent value passes from one answer to the next."
    return Table("Thresholds", _frame(["Item", "Thresholds"], rows), note, 2)


def about_the_count(result: Inference) -> list[Table]:
    return [eigenvalues(result), rules(result)]


def about_the_solution(judged: Assessment, hide_below: float) -> list[Table]:
    tables = [loadings(judged, hide_below), *factor_correlations(judged), reliability(judged)]
    tables += [item_statistics(judged), fit(judged)]
    tables += [thresholds(judged.result)] if judged.result.dataset.ordinal else []
    return [table for table in tables if len(table.cells)]
