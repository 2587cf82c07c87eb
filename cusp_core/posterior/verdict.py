"""The result in sentences, and as plain data."""

import json
from dataclasses import asdict
from typing import Any

from cusp_core.posterior.advice import all_warnings, worst_rhat
from cusp_core.posterior.classical import RULES
from cusp_core.posterior.diagnostics import RHAT_LIMIT
from cusp_core.posterior.inference import STRONG_SCORE, Inference
from cusp_core.text import listing, percent, plural


def headline(result: Inference, score_correlation: float = STRONG_SCORE) -> str:
    mode, strong = result.count.mode, result.strong(score_correlation)
    text = f"{plural(mode, 'factor')} (90% set: {result.count.credible_text})"
    if strong > mode:
        return f"{text}, but the data show {strong} strong"
    if mode == 1:
        return f"{text}, a {'strong' if strong else 'weak'} one"
    share = "all" if strong == mode else strong or "none"
    return f"{text}, {share} of them strong" if mode else text


def certainty(result: Inference) -> str:
    law = result.count
    text = (
        f"The probability of exactly {plural(law.mode, 'factor')} is {percent(law.pmf[law.mode])}."
    )
    others = [f"{k} ({percent(p)})" for k, p in enumerate(law.pmf) if k != law.mode and p >= 0.02]
    return f"{text} Also possible: {listing(others)}." if others else text


def convergence(result: Inference) -> str:
    settings, count = result.state.settings, result.diagnostics["H_star"]
    made = f"{plural(settings.chains, 'chain')} of {result.state.draws:,} draws"
    if worst_rhat(result) > RHAT_LIMIT:
        return f"The sampler has not settled: {made} still give different answers."
    if result.count.pmf.max() == 1:
        return f"The sampler has settled: {made} gave {result.count.mode} every time."
    return (
        f"The sampler has settled: {made} hold as much as {count.ess:,.0f} independent draws of "
        f"the count, so each probability is good to about ±{max(result.count_error, 0.001):.3f}."
    )


def agreement(result: Inference) -> str:
    """How the classical rules compare with the count, and the usual reasons."""
    counts = {rule: count for rule, count in result.classical.items() if count is not None}
    plausible = result.count.credible_set
    fewer = [rule for rule, count in counts.items() if count < plausible[0]]
    more = [rule for rule, count in counts.items() if count > plausible[-1]]
    same = sum(count == result.count.mode for count in counts.values())
    if same == len(counts):
        return f"All {same} classical rules agree with our count."
    parts = [
        f"Of {len(counts)} classical rules, {same or 'none'} give{'s' * (same < 2)} our count."
    ]
    if inside := len(counts) - same - len(fewer) - len(more):
        parts.append(f"Another {inside} stay{'s' * (inside == 1)} within our 90% set.")
    if fewer:
        parts.append(
            f"Below our 90% set: {listing(RULES[rule] for rule in fewer)}. Rules like these pass "
            "over factors that are weak or highly correlated; see how strong the last ones are."
        )
    if more:
        parts.append(
            f"Above it: {listing(RULES[rule] for rule in more)}. They count directions that this "
            "prior treats as too small to matter, or as noise."
        )
    return " ".join(parts)


def summary(result: Inference) -> dict[str, Any]:
    state, data, law = result.state, result.dataset, result.count
    diagnostics = {name: asdict(found) for name, found in result.diagnostics.items()}
    content = {
        "verdict": headline(result),
        "n_rows": data.n_rows,
        "columns": data.columns,
        "dropped": data.dropped,
        "prior": {"preset": state.prior.preset} | result.prior.values,
        "sampler": asdict(state.settings) | {"draws": state.draws},
        "factors": {
            "mode": law.mode,
            "mean": law.mean,
            "pmf": law.pmf.tolist(),
            "credible_set": law.credible_set,
            "strong": result.strong(),
            "ess": diagnostics["H_star"]["ess"],
            "rhat": diagnostics["H_star"]["rhat"],
            "mcse": result.count_error,
        },
        "strengths": result.mean_strengths.tolist(),
        "log_det_omega": diagnostics["log_det_omega"],
        "diagnostics": diagnostics,
        "warnings": all_warnings(result),
        "notes": [*data.notes, *state.notes],
        "seconds": {"sampling": state.sampling_seconds, "total": state.total_seconds},
    }
    # Strict JSON has neither NaN nor infinity, and no tuples.
    return json.loads(json.dumps(content), parse_constant=lambda _: None)
