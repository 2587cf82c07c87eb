"""The confirmatory fits in one group: of the scales found, their rivals and the intended ones."""

from functools import partial
from itertools import combinations

import numpy as np

from cusp_core.factors.holding import checking, keys
from cusp_core.factors.holding.checking import Check
from cusp_core.factors.holding.confirming import CFI_DROP, Confirmation, judged_by
from cusp_core.factors.solution.assessment import Assessment
from cusp_core.plots import path_diagram
from cusp_core.report import tables
from cusp_core.report.parts import Exhibit, Figure, Paragraph, Table, cite, paragraph, see
from cusp_core.report.sections.holding import verdicts
from cusp_core.report.sections.holding.topic import Topic
from cusp_core.report.tables import text_frame, worded
from cusp_core.wording.text import bare, listing, plural

# The usual cut-offs. That of the average variance extracted is Fornell and Larcker's (1981), and
# that of the heterotrait–monotrait ratio is the stricter one of Henseler et al. (2015).
_LEAST_RELIABILITY, _LEAST_AVE, _MOST_HTMT = 0.7, 0.5, 0.85


def _method(fit: Confirmation) -> str:
    if not fit.is_robust:
        return "maximum likelihood"
    return f"robust maximum likelihood (MLR; {cite('mlr')})"


def _cfi(fit: Confirmation) -> float:
    return judged_by(fit.indices)["cfi"] if fit.converged else np.nan


def _fit_table(name: str, title: str, fits: dict[str, Confirmation]) -> Table:
    rows = (
        (label, len(fit.key), *tables.fit_cells(judged_by(fit.indices)))
        for label, fit in fits.items()
        if fit.converged
    )
    unscaled = [label for label, fit in fits.items() if fit.converged and not fit.is_robust]
    note = (
        f"χ² is scaled, and the RMSEA ({cite('robust_rmsea')}), TLI and CFI "
        f"({cite('robust_indices')}) are robust"
    )
    note += f", except for {listing(unscaled)}." if unscaled else "."
    cells = text_frame(["Scales", "Items", *tables.FIT_HEADINGS], rows)
    cells = cells if cells["Items"].nunique() > 1 else cells.drop(columns="Items")
    return Table(name, title, cells, note if len(unscaled) < len(cells) else "Maximum likelihood.")


def _rivals(check: Check) -> str:
    """Compares the CFI of the chosen count with those of other counts, in the held-out rows."""
    cfis = {count: _cfi(fit) for count, fit in check.rivals.items() if not np.isnan(_cfi(fit))}
    failed = [plural(count, "factor") for count, fit in check.rivals.items() if not fit.converged]
    unfitted = f" The model with {listing(failed)} did not converge." if failed else ""
    if not cfis or np.isnan(chosen_cfi := _cfi(check.scales_fit)):
        return unfitted.strip()
    clauses = listing(
        (f"{plural(k, 'factor')} had CFI = {bare(x, 3)}" for k, x in cfis.items()), 12
    )
    count, best = len(check.scales_fit.validity), max(cfis, key=lambda k: cfis[k])
    smaller_ties = [k for k, cfi in cfis.items() if k < count and cfi >= chosen_cfi - CFI_DROP]
    if cfis[best] > chosen_cfi + CFI_DROP:
        outcome = f"favour {best} over the {count} chosen beforehand, which leaves the count open"
    elif smaller_ties:
        outcome = f"give no reason to prefer {count} to {min(smaller_ties)}"
    else:
        outcome = f"favour no other count over {count}"
    return (
        f"With the same items, {clauses}. If a difference of {bare(CFI_DROP)} counts, these rows "
        f"{outcome}.{unfitted}"
    )


def _validity(fit: Confirmation) -> Paragraph:
    table, htmt = fit.validity.dropna(), fit.htmt

    def judged(measure: str, column: str, cut_off: float) -> str:
        scales_below = list(table.index[table[column] < cut_off])
        if not scales_below or len(scales_below) == len(table):
            return f"{measure} {'was under' if scales_below else 'reached'} {bare(cut_off)}" + (
                " in every scale" if len(table) > 1 else ""
            )
        return f"{measure} was under {bare(cut_off)} in {listing(scales_below)}"

    pairs = [pair for pair in combinations(htmt.index, 2) if not np.isnan(htmt.loc[pair])]
    overlapping_pairs = [" with ".join(pair) for pair in pairs if htmt.loc[pair] > _MOST_HTMT]
    htmt_clause = (
        f"exceeded {bare(_MOST_HTMT)} for {listing(overlapping_pairs)}, which may not be distinct"
        if overlapping_pairs
        else f"was at most {bare(_MOST_HTMT)} for every pair of scales"
    )
    first, second, residual = fit.residuals.iloc[0]
    sizes = fit.loadings.sum(axis=1).abs()
    return paragraph(
        f"The loadings were from {bare(sizes.min())} to {bare(sizes.max())} in size"
        f"{see('held_out_loadings', 'held_out_diagram')}.",
        f"{judged('Composite reliability', 'composite_reliability', _LEAST_RELIABILITY)}, and "
        f"{judged('the average variance extracted', 'ave', _LEAST_AVE)}{see('held_out_validity')}."
        if len(table)
        else "",
        f"The HTMT ratio {htmt_clause}{see('held_out_correlations')}." if pairs else "",
        f"The largest residual correlation was {bare(residual)}, between {first} and "
        f"{second}{see('held_out_residuals')}."
        if fit.indices["df"]
        else "",
    )


def _estimates(assessment: Assessment, fit: Confirmation) -> list[Exhibit]:
    exploratory, confirmatory, errors = (
        assessment.scales["loading"],
        fit.loadings.sum(axis=1),
        fit.loading_errors,
    )
    rows = (
        (
            scale,
            worded(assessment, item),
            bare(exploratory[item]),
            bare(confirmatory[item]),
            bare(errors[item], 3),
        )
        for item, scale in fit.key.items()
    )
    cells = text_frame(["Scale", "Item", "Exploratory", "Held out", "SE"], rows)
    note = f"SE is the {'sandwich ' * fit.is_robust}standard error of the held-out loading."
    if assessment.result.dataset.ordinal:
        note += " The exploratory loadings are of the latent values, and so higher."
    exhibits: list[Exhibit] = [
        Table("held_out_loadings", "Standardised Loadings in Each Part", cells, note, 2)
    ]
    if len(fit.key) <= path_diagram.MOST_ITEMS:
        plot = partial(path_diagram.path_diagram, fit.loadings, fit.factor_correlations)
        note = "Standardised estimates. Each item also has its own error."
        note += " The arcs are correlations." if len(fit.validity) > 1 else ""
        exhibits.append(Figure("held_out_diagram", "The Confirmatory Model", plot, note, True))
    validity_rows = ((name, *(bare(x, 3) for x in row)) for name, row in fit.validity.iterrows())
    note = (
        "CR is the composite reliability, with reversed items turned, and AVE the average variance "
        f"extracted ({cite('ave')})."
    )
    title = "Convergent Validity in the Held-Out Rows"
    exhibits.append(
        Table("held_out_validity", title, text_frame(["Scale", "CR", "AVE"], validity_rows), note)
    )
    phi, htmt, largest_error = fit.factor_correlations, fit.htmt, fit.correlation_errors.max().max()
    exhibits += tables.triangles(
        "held_out_correlations",
        "Factor Correlations in the Held-Out Rows",
        list(phi),
        lambda *pair: f"{bare(phi.iat[pair])} ({bare(htmt.iat[pair])})".removesuffix(" ()"),
        f"In parentheses, the heterotrait–monotrait ratio (HTMT; {cite('htmt')}). The "
        f"standard error of a correlation is at most {bare(largest_error, 3)}.",
    )
    pairs = ((a, b, bare(residual)) for a, b, residual in fit.residuals.to_numpy())
    cells = text_frame(["Item", "With", "Residual"], pairs)
    note = "The correlation in the held-out rows, less the one that the model implies."
    residuals = Table("held_out_residuals", "The Largest Residual Correlations", cells, note, 2)
    return [*exhibits, *([residuals] if fit.indices["df"] else [])]


def held_out(topic: Topic, assessment: Assessment) -> None:
    check = Check(assessment, checking.stated_key(assessment.result.state))
    fit, unplaced = check.scales_fit, assessment.unplaced
    topic.paragraphs.append(
        paragraph(
            f"By {_method(fit)}, we fitted the scales to the {fit.rows:,} held-out rows as a "
            "confirmatory model, in which each item loads on one factor.",
            f"It left out {listing(unplaced)}, for want of a scale." if unplaced else "",
            f"It had {'a scaled ' if fit.is_robust and fit.indices['df'] else ''}"
            f"{tables.fit_in_words(judged_by(fit.indices))}{see('held_out')}."
            if fit.converged
            else "",
        )
    )
    topic.paragraphs.append(Paragraph(verdicts.of_fit(fit), "verdict"))
    if fit.converged:
        topic.paragraphs += [Paragraph(_rivals(check)), _validity(fit)]
        table = _fit_table("held_out/fit", "Confirmatory Fit in the Held-Out Rows", check.distinct)
        topic.exhibits += [table, *_estimates(assessment, fit)]
    topic.warn([*check.doubts, *fit.troubles, *fit.caveats])


def intended(topic: Topic, assessment: Assessment) -> None:
    state = assessment.result.state
    key, is_held = keys.checked_key(state.key, state.dataset), state.dataset.people.held_rows
    agreement, check = keys.agreement(assessment, key), Check(assessment, key)
    intended_fit, found_fit = check.intended.values()
    unchanged = keys.partition(intended_fit.key) == keys.partition(found_fit.key)
    topic.paragraphs.append(
        paragraph(
            f"{verdicts.of_agreement(agreement)[:-1]}{see('intended')}.",
            "The intended scales played no part in the count.",
        )
    )
    rows = (
        (name, listing(f"{n_items} in {scale}" for scale, n_items in row.items() if n_items))
        for name, row in agreement.table.iterrows()
    )
    cells = text_frame(["Intended scale", "Its items, by the scale found"], rows)
    topic.exhibits.append(Table("intended/items", "Intended Scales and Those Found", cells, "", 2))
    if is_held and keys.partition(key) == keys.partition(check.scales_fit.key):
        return  # the intended scales are those found, whose held-out fit is already reported
    found_cfi, intended_cfi = (
        bare(_cfi(fit), 3) or "no value" for fit in (found_fit, intended_fit)
    )
    where = f"in the {'held-out' if is_held else 'analysed'} rows"
    where += "" if is_held else f" by {_method(intended_fit)}"
    text = f"Fitted {where} as a confirmatory model, the intended scales had CFI = {intended_cfi}"
    text += "" if unchanged else f"; with the same items, those found had {found_cfi}"
    topic.paragraphs.append(Paragraph(f"{text}{see('held_out' if is_held else 'intended_fit')}."))
    troubles = [*intended_fit.troubles_as(" of the intended scales"), *intended_fit.caveats]
    topic.warn([*check.doubts, *troubles])
    if not is_held:
        fits = (
            {"Intended": intended_fit}
            if unchanged
            else {"Intended": intended_fit, "Found": found_fit}
        )
        topic.exhibits.append(_fit_table("intended_fit", "Fit of the Intended Scales", fits))
