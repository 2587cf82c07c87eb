"""What a revised run remembers of those before it."""

from typing import Any

from cusp_core.factors.inference import Inference
from cusp_core.factors.run_state import RunState
from cusp_core.factors.solution.assessment import assess
from cusp_core.factors.solution.loadings import solve_if_any
from cusp_core.factors.solution.naming import is_given
from cusp_core.reading.likelihood import NAMES
from cusp_core.report.prior_words import prior_from_code, size_of, with_its_changes
from cusp_core.wording.text import listing, plural, quoted

ROWS_STAY_OUT = (
    "Rows that were left out for a missing value in a dropped column stay out. Reading the file "
    "again, as the command for this run does, would take them back."
)


def dropped_so_far(state: RunState) -> list[str]:
    return [item for run in state.earlier for item in run["dropped"]]


def _lost_names(before: dict[str, Any], now: dict[str, Any]) -> list[str]:
    kept = [name for name, _, _ in now["scales"]]
    lost = [quoted(name) for name, _, _ in before["scales"] if is_given(name) and name not in kept]
    if not lost:
        return []
    return [f"No factor has just the variables of {listing(lost, 12)} now, so none is called so."]


def outline(result: Inference) -> dict[str, Any]:
    """A run's count, scales and fit as plain data, so that a revision can be compared with it."""
    assessment, count = assess(result, solve_if_any(result, None, "oblimin")), result.answer.mode
    alphas = assessment.reliability["alpha"].dropna().to_dict() if assessment else {}
    return {
        "count": count,
        "h_star": result.draws.h_star.mode,
        "items": len(result.dataset.columns),
        "prior": repr(result.state.prior),
        "transformation": result.dataset.options.get("transform", "none").replace("_", " "),
        "likelihood": result.dataset.likelihood,
        "scales": [
            [name, assessment.members[name], alpha] for name, alpha in alphas.items() if assessment
        ],
        "fit": assessment.fits.loc[count].to_dict()
        if assessment and count in assessment.fits.index
        else {},
    }


def changes(result: Inference) -> list[str]:
    """Sentences on what changed from the run that this one revises."""
    before, now = result.state.earlier[-1], outline(result)
    lines = [f"Dropped {listing(before['dropped'], 12)}."] if before["dropped"] else []
    lines += [f"Put back {before['put_back']}."] if "put_back" in before else []
    size = size_of(result.state)
    codes = before.get("prior", now["prior"]), now["prior"]
    old, new = (with_its_changes(prior_from_code(code), size) for code in codes)
    lines += [f"That run used {old}, and this run uses {new}."] if old != new else []
    lines += [
        f"The {key} went from {NAMES.get(before[key], before[key])} to "
        f"{NAMES.get(now[key], now[key])}."
        for key in ("likelihood", "transformation")
        if before.get(key, now[key]) != now[key]
    ]
    same_count = before["count"] == now["count"]
    how = "stays at" if same_count else f"went from {before['count']} to"
    lines.append(f"The count {how} {now['count']}.")
    if result.counts.by_scales and before.get("h_star", now["h_star"]) != now["h_star"]:
        lines.append(f"H* went from {before['h_star']} to {now['h_star']}.")
    lines += _lost_names(before, now)
    if not result.dataset.is_questionnaire:
        return lines
    for name, items, alpha in now["scales"]:
        old_name, old_items, old_alpha = max(
            before["scales"], key=lambda s: len(set(s[1]) & set(items)), default=("", [], 0)
        )
        if same_count and old_items and set(old_items) != set(items):
            moved = (
                [f"gained {listing(gained)}"]
                if (gained := [i for i in items if i not in old_items])
                else []
            )
            moved += (
                [f"lost {listing(lost)}"]
                if (lost := [i for i in old_items if i not in items])
                else []
            )
            scale = name if name == old_name else f"{old_name} (now {name})"
            lines.append(
                f"{scale} {' and '.join(moved)}; its α went from {old_alpha:.2f} to {alpha:.2f}."
            )
    if before["fit"] and now["fit"]:
        moves = (
            f"{key.upper()} {before['fit'][key]:.3f} to {now['fit'][key]:.3f}"
            for key in ("rmsea", "cfi")
        )
        lines.append(f"Fit: {listing(moves)}.")
    return lines


def dropped_items(state: RunState) -> str:
    """The methods paragraph's sentence on the items that revisions dropped."""
    rounds = [run for run in state.earlier if run["dropped"]]
    if not rounds:
        return ""
    steps = [
        listing((f"{item} ({why})" if why else item for item, why in run["dropped"].items()), 1000)
        for run in rounds
    ]
    total = sum(len(run["dropped"]) for run in rounds)
    return (
        f"Of {rounds[0]['items']} initial {state.dataset.terms.items} we dropped {total} and "
        f"repeated the analysis, in {plural(len(steps), 'step')}: {'; then '.join(steps)}."
    )
