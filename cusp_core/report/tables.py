"""The tables of reports and pages, as text in APA's style. Each fits an upright page."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np
import pandas as pd

from cusp_core.factors.counting.panel_rules import most_factors
from cusp_core.factors.inference import Inference
from cusp_core.factors.solution.assessment import Assessment
from cusp_core.factors.solution.tables import is_oblique
from cusp_core.reading.reasons import by_reason
from cusp_core.report.frames import (
    convergence_table,
    rules_table,
    scale_correlations_if_any,
    threshold_table,
)
from cusp_core.report.parts import Table, cite
from cusp_core.wording.text import bare, listing, p_value, signed

MOST_FACTORS_ABREAST = 6  # columns of estimates with intervals that fit across a page
FIT_HEADINGS = ("χ²", "df", "RMSEA [90% CI]", "TLI", "CFI", "SRMR")
_CORRELATIONS_ABREAST, _MOST_NAMES = 9, 40
_DESCRIPTIVES = {"mean": "M", "sd": "SD", "skewness": "Skew", "kurtosis": "Kurtosis"}


def interval(value: float, low: float, high: float, digits: int = 2) -> str:
    ends = f"[{bare(low, digits)},\N{NO-BREAK SPACE}{bare(high, digits)}]"
    return "" if np.isnan(value) else f"{bare(value, digits)} {ends}"


def text_frame(headings: list[str], rows: Iterable[Iterable[object]]) -> pd.DataFrame:
    return pd.DataFrame(
        [[str(cell) for cell in row] for row in rows], columns=headings, dtype=object
    )


def worded(assessment: Assessment, item: str) -> str:
    wording = assessment.solution.wording.get(item)
    return f"{item}: {wording}" if wording else item


def eigenvalues(result: Inference) -> Table:
    values, n_shown = result.correlations.eigenvalues, max(result.answer.mode + 3, 6)
    shares = 100 * values / len(values)
    columns = zip(
        values[:n_shown], shares, np.cumsum(shares), result.counts.findings.noise_line, strict=False
    )
    rows = (
        (k, f"{value:.2f}", f"{share:.1f}", f"{total:.1f}", f"{noise:.2f}")
        for k, (value, share, total, noise) in enumerate(columns, start=1)
    )
    headings = ["Component", "Eigenvalue", "% of the total", "Cumulative %", "Noise"]
    note = (
        "Shares are those of principal components. Noise is the 95th percentile of parallel "
        "analysis."
    )
    note += " Extreme rows are weighed down, as in the model." if result.tails else ""
    return Table(
        "eigenvalues", "Eigenvalues of the Correlation Matrix", text_frame(headings, rows), note
    )


def rules(result: Inference) -> Table:
    counts = rules_table(result)["factors"].astype("string").fillna("not available")
    note = (
        f"Parallel analysis: {cite('parallel')}. Graph analysis: {cite('graph')}. Empirical "
        f"Kaiser criterion: {cite('empirical_kaiser')}. MAP: {cite('map')}. BIC: {cite('bic')}. "
        f"Eigenvalues above 1: {cite('kaiser')}."
    )
    if not result.dataset.is_questionnaire:
        note = (
            f"Eigenvalues above 1: {cite('kaiser')}. Empirical Kaiser criterion: "
            f"{cite('empirical_kaiser')}. Parallel analysis: {cite('parallel')}."
        )
    if "bai_ng" in result.counts.suited_rules:
        most = most_factors(result.correlations.eigenvalues, result.correlations.effective_rows)
        note += (
            f" The three rules for panels ({cite('bai_ng', 'ahn_horenstein', 'onatski')}) use the "
            f"standardised variables, and search up to {most} factors."
        )
    return Table(
        "rules",
        "Number of Factors by Each Rule",
        text_frame(["Rule", "Factors"], counts.items()),
        note,
    )


def fit_cells(fit: Mapping[str, float]) -> list[str]:
    rmsea = interval(fit["rmsea"], fit["rmsea_lower"], fit["rmsea_upper"], 3)
    others = (bare(fit[name], 3) for name in ("tli", "cfi", "srmr"))
    return [f"{fit['chi2']:,.2f}", f"{fit['df']:,.0f}", rmsea, *others]


def fit_in_words(fit: Mapping[str, float]) -> str:
    if not fit["df"]:
        return "no degrees of freedom, and so no fit to judge"
    rmsea, low, high, tli, cfi, srmr = (
        bare(fit[name], 3) for name in ("rmsea", "rmsea_lower", "rmsea_upper", "tli", "cfi", "srmr")
    )
    return (
        f"χ²({fit['df']:,.0f}) = {fit['chi2']:,.2f}, {p_value(fit['p'])}, RMSEA = {rmsea}, 90% CI "
        f"[{low}, {high}], TLI = {tli}, CFI = {cfi} and SRMR = {srmr}"
    )


def fit(assessment: Assessment) -> Table:
    rows = ((count, *fit_cells(row)) for count, row in assessment.fits.iterrows())
    headings = ["Factors", *FIT_HEADINGS]
    note = "Maximum-likelihood models, fitted directly to the answers as numbers."
    return Table(
        "fit", "Fit of This Number of Factors and Its Neighbours", text_frame(headings, rows), note
    )


def loadings(assessment: Assessment, hide_below: float) -> Table:
    """A column for each factor; if they are many, the item's loading and its cross-loadings."""
    solution = assessment.solution
    pattern, low, high, communality = (
        solution.pattern,
        solution.lower,
        solution.upper,
        solution.communalities,
    )
    rotated = f" after {solution.rotation} rotation" if assessment.count > 1 else ""
    rotated = ", unrotated" if solution.rotation == "none" else rotated
    data = assessment.result.dataset
    terms, communality_heading = data.terms, "h²" if data.is_questionnaire else "R²"
    note = (
        f"Standardised pattern loadings{rotated}, with 90% intervals from "
        f"{solution.interval_source}. Loadings under {bare(hide_below)} are hidden, except on "
        f"{terms.an_item}'s own {terms.scale}. {communality_heading} is the "
        f"{'communality' if data.is_questionnaire else 'share of its variance that is explained'}."
    )
    is_abreast, rows = len(pattern.columns) <= MOST_FACTORS_ABREAST, []
    for item in assessment.item_order:
        item_scale = assessment.scales.at[item, "scale"]
        visible = list(pattern.columns[pattern.loc[item].abs() >= hide_below])
        cells = {
            k: interval(pattern.at[item, k], low.at[item, k], high.at[item, k])
            for k in pattern
            if k in visible or k == item_scale
        }
        if is_abreast:
            row = [cells.get(k, "") for k in pattern]
        else:
            cross_loadings = ", ".join(
                f"{k} {bare(pattern.at[item, k])}" for k in visible if k != item_scale
            )
            row = [cells.get(item_scale, ""), cross_loadings]
        scale = item_scale if item_scale in cells else "none"
        rows.append([scale, worded(assessment, item), *row, bare(communality[item])])
    headings = [terms.scale.capitalize(), terms.item.capitalize()]
    headings += [*(pattern if is_abreast else ["Loading", "Also on"]), communality_heading]
    return Table("loadings", "Factor Loadings", text_frame(headings, rows), note, 2)


def triangles(
    key: str, title: str, names: list[str], cell: Callable[[int, int], str], note: str
) -> list[Table]:
    """A matrix below its diagonal, in as many tables as the page needs."""
    tables = []
    for first in range(0, len(names) - 1, _CORRELATIONS_ABREAST):
        block = range(first, min(first + _CORRELATIONS_ABREAST, len(names) - 1))
        rows = [
            [f"{i + 1}. {names[i]}", *(cell(i, j) if j < i else "—" * (i == j) for j in block)]
            for i in range(first, len(names))
        ]
        cells = text_frame(["Factor", *(str(j + 1) for j in block)], rows)
        heading = f"{title}, Continued" if first else title
        tables.append(Table(f"{key}/{first}", heading, cells, note))
    return tables


def factor_correlations(assessment: Assessment) -> list[Table]:
    solution = assessment.solution
    if not is_oblique(solution):
        return []
    names, phi = solution.factor_names, solution.factor_correlations
    ends = solution.factor_correlations_lower, solution.factor_correlations_upper
    has_room = len(names) <= MOST_FACTORS_ABREAST

    def cell(i: int, j: int) -> str:
        return interval(*(t.iat[i, j] for t in (phi, *ends))) if has_room else bare(phi.iat[i, j])

    note = f"After {solution.rotation} rotation"
    note += ", with 90% intervals that allow for its pull towards zero." if has_room else "."
    return triangles("correlations", "Factor Correlations", names, cell, note)


def scale_correlations(assessment: Assessment) -> list[Table]:
    if (phi := scale_correlations_if_any(assessment)) is None:
        return []
    note = (
        "From the model in which each item loads on its own scale's factor alone. They are usually "
        "larger than rotated ones, which leave a part to small cross-loadings; and, being free of "
        "measurement error, than those of the scale means."
    )
    title = "Factor Correlations Without Cross-Loadings"
    return triangles(
        "scale_correlations", title, list(phi), lambda *pair: bare(phi.iat[pair]), note
    )


def reliability(assessment: Assessment) -> Table:
    shares = assessment.solution.variance_explained
    rows = (
        (
            name,
            *(f"{row[k]:.0f}" for k in ("items", "reversed")),
            *(interval(*row[[k, f"{k}_lower", f"{k}_upper"]]) for k in ("alpha", "omega")),
            f"{shares[name]:.1%}",
        )
        for name, row in assessment.reliability.iterrows()
    )
    note = (
        "Cronbach's α and McDonald's ω, with reversed items turned, and 90% intervals from "
        f"{assessment.reliability_source}. Variance is the factor's share of the total."
    )
    if (general := assessment.general_factor) is not None:
        hierarchical, share = (interval(*row) for row in general.to_numpy())
        note += f" For one general factor, ω hierarchical is {hierarchical}, and the"
        note += f" explained common variance {share}."
    return Table(
        "reliability",
        "Reliability of the Scales",
        text_frame(["Scale", "Items", "Reversed", "α", "ω", "Variance"], rows),
        note,
    )


def response_scale_note(assessment: Assessment) -> str:
    items_by_range: dict[str, list[str]] = {}
    for item, (low, high) in assessment.response_scales.items():
        items_by_range.setdefault(f"{low:.3g} to {high:.3g}".replace("-", "−"), []).append(item)
    if not items_by_range or not assessment.item_statistics["reversed"].any():
        return ""
    ends = (
        next(iter(items_by_range))
        if len(items_by_range) == 1
        else "; ".join(f"{span} for {listing(items, 3)}" for span, items in items_by_range.items())
    )
    return f"Scale means turn reversed items within the response scale: {ends}."


def item_statistics(assessment: Assessment) -> Table:
    table = assessment.item_statistics.fillna({"scale": "none"})
    descriptives = _DESCRIPTIVES if "mean" in table else {}
    rows = (
        (
            row.scale,
            worded(assessment, item),
            *(signed(row[name]).replace("nan", "") for name in descriptives),
            "yes" if row["reversed"] else "",
            bare(row.item_rest),
            bare(row.alpha_if_dropped),
        )
        for item, row in table.iterrows()
    )
    headings = ["Scale", "Item", *descriptives.values(), "Reversed", "Item–rest r", "α if dropped"]
    given = "M, SD, skewness and excess kurtosis are of the answers as given, with no item turned. "
    note = ((given if descriptives else "") + response_scale_note(assessment)).strip()
    return Table("items", "Item Statistics", text_frame(headings, rows), note, text_columns=2)


def thresholds(assessment: Assessment) -> Table:
    table = threshold_table(assessment.result)
    rows = (
        (item, ", ".join(map(signed, table.loc[item].dropna())))
        for item in assessment.item_order
        if item in table.index
    )
    terms = assessment.result.dataset.terms
    note = (
        f"Where {terms.an_item}'s standard normal latent value passes from one {terms.answer} to "
        "the next."
    )
    cells = text_frame([terms.item.capitalize(), "Thresholds"], rows)
    return Table("thresholds", "Thresholds", cells, note, 2)


def flags(assessment: Assessment) -> Table:
    order = {item: position for position, item in enumerate(assessment.item_order)}
    sorted_flags = sorted(assessment.flags, key=lambda flag: order[flag.item])
    rows = ((flag.item, f"{flag.finding[0].upper()}{flag.finding[1:]}.") for flag in sorted_flags)
    return Table("flags", "Items to Look At", text_frame(["Item", "Finding"], rows), text_columns=2)


def left_out(result: Inference) -> Table:
    groups = by_reason(result.dataset.dropped)
    rows = ((why, listing(names, _MOST_NAMES)) for why, names in groups.items())
    cells = text_frame(["Reason", "Columns"], rows)
    return Table("left_out", "Columns That Were Not Analysed", cells, text_columns=2)


def convergence(result: Inference) -> Table:
    def formatted(value: float, spec: str) -> str:
        return "not available" if np.isnan(value) else format(value, spec)

    rows = (
        (
            name,
            formatted(row["mean"], ".3g"),
            formatted(row["effective draws"], ",.0f"),
            formatted(row["R-hat"], ".2f"),
        )
        for name, row in convergence_table(result).iterrows()
    )
    return Table(
        "convergence",
        "Convergence",
        text_frame(["Quantity", "Mean", "Effective draws", "R-hat"], rows),
    )
