"""Whether the scales hold, in a sentence: in other rows, as intended, and across groups."""

import pandas as pd

from cusp_core.factors.holding.compared import Invariance
from cusp_core.factors.holding.confirming import (
    LEAST_CFI,
    MOST_RMSEA,
    Confirmation,
    fits_poorly,
    judged_by,
    misses_cut_offs,
)
from cusp_core.factors.holding.grouping import counts_within
from cusp_core.factors.holding.keys import Agreement
from cusp_core.wording.text import bare, listing, quoted

_MOST_NAMED = 5
_GOOD_CFI, _GOOD_RMSEA = 0.95, 0.06  # Hu and Bentler (1999)


def of_fit(fit: Confirmation) -> str:
    figures = judged_by(fit.indices)
    if not (figures["df"] and fit.converged):
        return ""
    is_good = figures["cfi"] >= _GOOD_CFI and figures["rmsea"] <= _GOOD_RMSEA
    cfi, rmsea = (_GOOD_CFI, _GOOD_RMSEA) if is_good else (LEAST_CFI, MOST_RMSEA)
    cut_offs = (
        f"the usual cut-offs, a CFI of at least {bare(cfi)} and an RMSEA of at most {bare(rmsea)}"
    )
    if misses_cut_offs(figures) and not fits_poorly(figures):
        return f"The scales miss {cut_offs}, but with these rows that may be chance."
    word = "poorly" if fits_poorly(figures) else "well" if is_good else "acceptably"
    return f"By {cut_offs}, the scales fit {word}."


def of_agreement(agreement: Agreement) -> str:
    parts = [f"{listing(map(quoted, names), 12)} merge into one" for names in agreement.merged]
    parts += [f"{quoted(name)} splits" for name in agreement.split]
    if moves := [f"{item} to {place}" for item, place in agreement.strays.items()]:
        parts.append(
            f"{'these items stray' if moves[1:] else 'one item strays'}: {listing(moves, 20)}"
        )
    if not parts:
        return "The scales found are the intended ones, item for item."
    return f"Against the intended scales, {'; '.join(parts)}."


def _most_of_all(compared: Invariance, parameter: str) -> str:
    items = [
        item for item in compared.differing if compared.items.at[item, "differs_in"] == parameter
    ]
    named = listing((items or compared.differing)[:_MOST_NAMED])
    return f"most of all in {named}" if named else "though no one item stands out"


def of_groups(compared: Invariance) -> str:
    if not compared.converged:
        return "Some fit did not converge, so the groups cannot be compared."
    holds, configural = compared.steps["holds"], compared.steps.loc["configural"]
    groups = f"the {len(compared.groups)} groups compared" if compared.left_out else "these groups"
    cfi, rmsea = (bare(configural[k + "_robust" * compared.is_robust], 3) for k in ("cfi", "rmsea"))
    poor = f"Even unconstrained, the scales fit poorly (CFI = {cfi}, RMSEA = {rmsea})"
    if not holds["metric"]:
        text = (
            f"The items measure differently in {groups}, {_most_of_all(compared, 'loading')}, so "
            "compare neither their means nor their correlations."
        )
    elif not holds["scalar"]:
        advice = "compare their correlations but not" if holds["configural"] else "do not compare"
        text = (
            f"{groups.capitalize()} share their loadings but not their intercepts, "
            f"{_most_of_all(compared, 'intercept')}, so {advice} their means."
        )
    elif not holds["configural"]:
        return (
            f"{poor}. Equal loadings and intercepts add little to that misfit, but mend the "
            "scales before you compare any groups."
        )
    else:
        return _when_all_hold(compared, groups)
    return text if holds["configural"] else f"{text} {poor}."


def _when_all_hold(compared: Invariance, groups: str) -> str:
    ending = "so their means can be compared"
    if compared.differing:
        ending += f", with small differences in {listing(compared.differing, _MOST_NAMED)}"
    assert compared.data
    counts = counts_within(compared.data, tuple(compared.lost))[compared.groups]
    doubts = []
    if scaleless := list(counts.index[counts.isna()]):
        doubts.append(
            f"Counted afresh, though, the items form no scales in "
            f"{listing(map(quoted, scaleless))}, so means from there may say nothing."
        )
    elif counts.nunique() > 1:
        doubts.append("Counted afresh, though, the groups differ in their count of scales.")
    if untested := [
        k for k in dict.fromkeys(compared.lost.values()) if k not in compared.key.values()
    ]:
        doubts.append(f"None of this holds for {listing(untested)}, which could not be tested.")
    if not doubts:
        return f"The scales work alike in {groups}, {ending}."
    shared = f"{groups.capitalize()} share their loadings and intercepts, {ending}."
    return " ".join([shared, *doubts])


def invariance_frame(compared: Invariance) -> pd.DataFrame:
    """pandas compares `attrs` when it joins frames, so they hold no frame."""
    frame = compared.steps.copy()
    frame.attrs = {
        "verdict": of_groups(compared),
        "items": list(compared.items.index),
        "differing": compared.differing,
        "loadings": compared.loadings.to_dict(),
        "means": compared.means.to_dict("records") if compared.means_compare else [],
        "warnings": list(compared.warnings),
    }
    return frame
