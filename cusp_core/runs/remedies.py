"""The run that each warning advises."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from cusp_core.factors.correlations.twins import near_twins
from cusp_core.factors.inference import Inference
from cusp_core.factors.run_state import RunState
from cusp_core.factors.sensitivity import with_spike_times
from cusp_core.model.priors.parameters import MAX_COLUMNS
from cusp_core.model.priors.presets import identifiable_factors
from cusp_core.model.priors.prior import Prior, revised
from cusp_core.reading import changes
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.kinds import Kind
from cusp_core.reading.likelihood import with_likelihood, with_same_likelihood
from cusp_core.reading.limits import MIN_COLUMNS
from cusp_core.reading.options import PEOPLE_TO_EXCLUDE
from cusp_core.reading.persistence import remedies_for_trend
from cusp_core.reading.transforms import ACTIONS
from cusp_core.report.advice import preset_with_smaller_spike
from cusp_core.runs.revising import revision
from cusp_core.wording.text import listing

_OF_DOUBTFUL_COLUMNS = ("dependent", "near_total", "labels", "strangers", "prices")
_SPIKE_FACTOR = 0.25  # multiplies the spike's size where no other preset is advised


@dataclass(frozen=True)
class Remedy:
    """A new run or, without a `plan`, this run continued: by `more_draws`, or to its end."""

    label: str
    plan: Callable[[], RunState] | None = None
    more_draws: int | None = None
    otherwise: "Remedy | None" = None  # the other answer, where the warning asks a question


def _revision_plan(result: Inference, **revisions: Any) -> Callable[[], RunState]:
    return partial(revision, result, **revisions)


def _longer(result: Inference) -> Remedy | None:
    more = max(3 * result.state.draws, 2000)
    return Remedy(f"Add {more:,} draws", more_draws=more) if result.state.finished else None


def _smaller_spike(result: Inference) -> Remedy:
    if preset := preset_with_smaller_spike(result):
        return Remedy(f"Run with the “{preset}” prior", _revision_plan(result, prior=Prior(preset)))
    return Remedy(
        "Run with a smaller spike",
        _revision_plan(result, prior=with_spike_times(result, _SPIKE_FACTOR)),
    )


def _more_room(result: Inference) -> Remedy | None:
    columns = result.resolved.H
    raised = min(
        max(2 * columns, 10), identifiable_factors(len(result.dataset.columns)), MAX_COLUMNS
    )
    if raised <= columns or result.resolved.threshold:
        return None
    return Remedy(
        f"Run with H = {raised}",
        _revision_plan(result, prior=revised(result.state.prior, H=raised)),
    )


def _without_twins(result: Inference) -> Remedy | None:
    data, names = result.dataset, result.dataset.columns
    twins = near_twins(result.correlations)
    reasons = {names[j]: f"it nearly repeated {names[i]}" for i, j, _ in reversed(twins)}
    if not reasons or len(data.columns) - len(reasons) < MIN_COLUMNS:
        return None
    return Remedy(f"Run without {listing(reasons, 4)}", _revision_plan(result, drop=reasons))


def _on_changed_data(label: str, result: Inference, change: Callable[[], Dataset]) -> Remedy:
    return Remedy(label, lambda: revision(result, data=with_same_likelihood(change())))


def _without_trend(result: Inference) -> Remedy | None:
    data = result.dataset
    if not (transforms := remedies_for_trend(data)) or not changes.can_transform(data):
        return None
    change = partial(changes.with_transform, data, transforms[0])
    return _on_changed_data(ACTIONS[transforms[0]], result, change)


def _under_likelihood(likelihood: str, label: str, result: Inference) -> Remedy | None:
    if result.dataset.people.weights:
        return None
    return Remedy(label, _revision_plan(result, data=with_likelihood(result.dataset, likelihood)))


def _without_codes(result: Inference) -> Remedy | None:
    if not result.dataset.suspects:
        return None
    label = f"Run with {listing(result.dataset.suspect_codes)} as missing"
    return _on_changed_data(label, result, partial(changes.with_suspects_missing, result.dataset))


def _without_people(kind: str, result: Inference) -> Remedy:
    change = partial(changes.without_people, result.dataset, kind)
    return _on_changed_data("Run without these rows", result, change)


def _without_columns(kind: str, result: Inference) -> Remedy | None:
    data = result.dataset
    notice = data.notice(kind)
    names = (
        [name for name in notice.remedy.get("exclude", ()) if name in data.columns]
        if notice
        else []
    )
    if not names or len(data.columns) - len(names) < MIN_COLUMNS:
        return None
    label = f"Run without {listing(names, 4)}"
    return Remedy(label, _revision_plan(result, drop=dict.fromkeys(names, "")))


def _either_kind(result: Inference) -> Remedy:
    def as_kind(kind: Kind) -> Callable[[], RunState]:
        return _revision_plan(result, data=changes.with_kind(result.dataset, kind))

    as_assumed = Remedy("They are ratings or test scores", as_kind("questionnaire"))
    return Remedy("They are measurements", as_kind("measurements"), otherwise=as_assumed)


_REMEDIES: dict[str, Callable[[Inference], Remedy | None]] = {
    "suspect_codes": _without_codes,
    **{kind: partial(_without_people, kind) for kind in PEOPLE_TO_EXCLUDE},
    **{kind: partial(_without_columns, kind) for kind in _OF_DOUBTFUL_COLUMNS},
    "unfinished": lambda result: Remedy("Resume this run"),
    "kind_in_doubt": _either_kind,
    "chains_disagree": _longer,
    "imprecise": _longer,
    "spike_holds_factors": _smaller_spike,
    "presses_against_limit": _more_room,
    "uniqueness_near_zero": _without_twins,
    "perfect_prediction": _without_twins,
    "taken_as_numbers": partial(_under_likelihood, "ordinal", "Run as ordinal"),
    "heavy_tails": partial(_under_likelihood, "student_t", "Run with heavy tails"),
    "trend": _without_trend,
    "small_scale": lambda result: Remedy(
        "Run on standardised data",
        _revision_plan(result, data=result.dataset.with_standardize(True)),
    ),
}


def remedy_for(kind: str, result: Inference) -> Remedy | None:
    return None if kind not in _REMEDIES or result.dataset.withheld else _REMEDIES[kind](result)
