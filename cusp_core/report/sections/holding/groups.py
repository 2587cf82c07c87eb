"""The count within each group, measurement invariance, and the groups' means."""

from functools import partial

import numpy as np
import pandas as pd

from cusp_core.factors.holding import checking, grouping
from cusp_core.factors.holding.compared import Invariance
from cusp_core.factors.holding.confirming import CFI_DROP, CLOSE_RMSEA, LEAST_CFI, LEVEL, MOST_RMSEA
from cusp_core.factors.holding.differing_items import SCORE_LEVEL
from cusp_core.factors.holding.invariance import LARGE_DIFFERENCE
from cusp_core.factors.solution.assessment import Assessment
from cusp_core.plots import comparing
from cusp_core.report.parts import Figure, Paragraph, Table, cite, paragraph, see
from cusp_core.report.sections.holding import verdicts
from cusp_core.report.sections.holding.topic import Topic
from cusp_core.report.tables import MOST_FACTORS_ABREAST, text_frame, worded
from cusp_core.wording.text import bare, listing, plural, quoted, signed

_MOST_GROUPS_ABREAST, _MOST_ITEMS_LISTED = 8, 10
_ALIKE = 0.95  # the congruence that Lorenzo-Seva and ten Berge (2006) call equal


def _p(p: float) -> str:
    return "< .001" if p < 0.001 else bare(p, 3)


def within(topic: Topic, assessment: Assessment) -> None:
    data, analysed = checking.group_rows(assessment.result), assessment.result.dataset
    table = grouping.group_table(data, assessment.count)
    counts, mismatched = table["count"].dropna(), table.index[~table["matches"].fillna(True)]
    rows = "analysed rows" if data is analysed else "rows of both halves"
    by_count = (
        f"{count} in {listing(map(quoted, same.index), 3) if len(same) < len(table) else 'each'}"
        for count, same in counts.groupby(counts)
    )
    congruence = table["congruence"][mismatched]
    dissimilar = [f"{quoted(k)} ({bare(x)})" for k, x in congruence[congruence < _ALIKE].items()]
    topic.paragraphs.append(
        paragraph(
            f"The {rows} fall into {len(table)} groups of "
            f"{quoted(next(iter(data.people.groups)))}{see('groups')}.",
            f"The count by scales was {'; '.join(by_count)}." if len(counts) else "",
            f"The exploratory loadings of {listing(dissimilar)} had a congruence under "
            f"{bare(_ALIKE)} with the pooled ones, and lower than random splits give."
            if dissimilar
            else "",
        )
    )
    cells = text_frame(
        ["Group", "n", "Count by scales", "Congruence", "Random splits"],
        (
            (
                label,
                f"{row.n:,}",
                "" if pd.isna(row["count"]) else row["count"],
                bare(row.congruence, 3),
                bare(row.random_splits, 3),
            )
            for label, row in table.iterrows()
        ),
    )
    notes = [
        "Congruence is Tucker's, with the loadings of all groups after removing their means. Of "
        "random groups of the same size, 95% reach the last column.",
        *(f"{quoted(label)}: {note}" for label, note in table["note"].items() if note),
    ]
    title = "The Count and the Loadings in Each Group"
    topic.exhibits.append(Table("groups", title, cells, " ".join(notes)))


def _steps(compared: Invariance) -> Table:
    steps, suffix = compared.steps, "_robust" * compared.is_robust
    is_judged = [steps.at["configural", "df"] > 0, True, steps.at["metric", "holds"]]
    changes = zip(steps[f"delta_chi2{suffix}"], steps["delta_df"], strict=True)
    columns = {
        "Model": steps.index.str.capitalize(),
        "χ²": steps[f"chi2{suffix}"].map("{:,.2f}".format),
        "df": steps["df"].map("{:,.0f}".format),
        "CFI": [bare(x, 3) for x in steps[f"cfi{suffix}"]],
        "RMSEA": [bare(x, 3) for x in steps[f"rmsea{suffix}"]],
        "SRMR": [bare(x, 3) for x in steps["srmr"]],
        "Δχ² (Δdf)": ["" if np.isnan(df) else f"{x:z,.2f} ({df:,.0f})" for x, df in changes],
        "p": steps[f"p{suffix}"].map(_p),
        "ΔCFI": [bare(x, 3) for x in steps[f"delta_cfi{suffix}"]],
        **({"Ordinal p": steps["p_ordinal"].map(_p)} if compared.is_ordinal else {}),
        "Holds": np.where(is_judged, np.where(steps["holds"], "yes", "no"), "—"),
    }
    note = (
        f"χ² is scaled, as is its change ({cite('scaled_difference')}); CFI and RMSEA are robust. "
        "Changes are taken before rounding."
    )
    cells = text_frame(list(columns), zip(*columns.values(), strict=True))
    return Table("invariance/steps", "Measurement Invariance", cells, note * compared.is_robust)


def _items(assessment: Assessment, compared: Invariance) -> Table:
    rows = (
        (
            worded(assessment, item),
            f"{row.differs_in} {'higher' if row.is_higher else 'lower'} in {quoted(row.group)}",
            signed(row["size"]),
            f"{row.chi2:.1f} ({row.df})",
            _p(row.p),
        )
        for item, row in compared.items.loc[compared.differing[:_MOST_ITEMS_LISTED]].iterrows()
    )
    cells = text_frame(["Item", "Above all", "Difference", "χ² (df)", "p"], rows)
    unlisted = len(compared.differing) - len(cells)
    note = (
        f"Score tests for freeing an item in the {'ordinal' if compared.is_ordinal else 'scalar'} "
        "model, after those above it in its scale. The difference is the typical one between two "
        "groups, in standard deviations of the item. Listed are items beyond chance, allowing for "
        f"their number{f'; there are {unlisted} more' if unlisted else ''}."
    )
    return Table("invariance_items", "The Items That Differ", cells, note, 2)


def _means(compared: Invariance) -> tuple[Paragraph, Table]:
    means, reference = compared.means, quoted(compared.groups[0])
    texts = [
        f"{signed(row.difference)} [{signed(row.lower)},\N{NO-BREAK SPACE}{signed(row.upper)}]"
        for row in means.itertuples()
    ]
    scales, groups = list(means["scale"].unique()), compared.groups[1:]
    grid, corner = np.reshape(texts, (len(groups), len(scales))), f"Against {reference}"
    if len(groups) <= min(len(scales), MOST_FACTORS_ABREAST):
        cells = text_frame([corner, *groups], np.c_[scales, grid.T])
    elif len(scales) <= MOST_FACTORS_ABREAST:
        cells = text_frame([corner, *scales], np.c_[groups, grid])
    else:
        cells = text_frame(
            [corner, "Difference"], zip(means.group + ": " + means.scale, texts, strict=True)
        )
    largest = means.loc[means["difference"].abs().idxmax()]
    text = (
        f"The largest difference from {reference} was that of {quoted(largest['group'])} on "
        f"{largest['scale']}: {signed(largest.difference)} standard deviations, 90% CI "
        f"[{signed(largest.lower)}, {signed(largest.upper)}]{see('group_means')}."
    )
    note = (
        f"From the scalar model, in standard deviations of the factor in {reference}, with 90% "
        "intervals that are not adjusted for multiple comparisons."
    )
    return Paragraph(text), Table("group_means", "Differences in Factor Means", cells, note)


def across(topic: Topic, assessment: Assessment) -> None:
    compared = checking.across_groups(assessment)
    method = f"MLR ({cite('mlr')})" if compared.is_robust else "maximum likelihood"
    groups = plural(len(compared.groups), "group")
    if compared.left_out:
        groups += f" of the {len(compared.groups) + len(compared.left_out)}"
    topic.paragraphs += [
        paragraph(
            f"By {method}, we fitted the scales that were found to {groups}: freely "
            "(configural), with equal loadings (metric), and with equal "
            f"intercepts too (scalar){see('invariance')}.",
            f"The first failed if its CFI was significantly under {bare(LEAST_CFI)}, or its RMSEA "
            f"over {bare(MOST_RMSEA)} and significantly over {bare(CLOSE_RMSEA)}.",
            f"A later step failed if its change of χ² had p < {bare(LEVEL, 3)} and the CFI fell by "
            f"over {bare(CFI_DROP)} ({cite('invariance')}), or if one item differed significantly "
            f"and by {LARGE_DIFFERENCE} standard deviations or more{see('invariance_items')}.",
            "Since skewed ratings can fake such differences, a score test in the graded response "
            f"model ({cite('graded')}), which takes the answers as ordered categories, had to "
            f"agree at p < {bare(SCORE_LEVEL)}."
            if compared.is_ordinal
            else "",
        ),
        Paragraph(verdicts.of_groups(compared), "verdict"),
    ]
    if compared.converged:
        topic.exhibits += [
            _steps(compared),
            *([_items(assessment, compared)] if compared.differing else []),
        ]
    if compared.means_compare:
        sentence, table = _means(compared)
        topic.paragraphs.append(sentence)
        topic.exhibits.append(table)
    topic.warn(compared.warnings)
    plotted = compared.loadings.iloc[:, :_MOST_GROUPS_ABREAST]
    note = "Standardised, from the configural model."
    note += (
        f" The first {plotted.shape[1]} groups." if plotted.shape != compared.loadings.shape else ""
    )
    plot = partial(comparing.loadings_by_group, plotted)
    topic.exhibits.append(Figure("group_loadings", "Loadings by Group", plot, note))
