"""Worded answer scales, and coding them as numbers."""

import re
import unicodedata
from collections.abc import Sequence

from cusp_core.data.tables.table import Column

# Low to high; labels that share a step are joined by "|".
_SCALES = (
    (
        "very strongly disagree",
        "strongly disagree|completely disagree|totally disagree|disagree strongly",
        "disagree|moderately disagree|mostly disagree",
        "somewhat disagree|tend to disagree|disagree somewhat",
        "slightly disagree|disagree a little",
        "neutral|neither agree nor disagree|neither disagree nor agree|neither agree or disagree"
        "|neither|undecided",
        "slightly agree|agree a little",
        "somewhat agree|tend to agree|agree somewhat",
        "agree|moderately agree|mostly agree",
        "strongly agree|completely agree|totally agree|agree strongly",
        "very strongly agree",
    ),
    (
        "never",
        "almost never|very rarely",
        "rarely|seldom",
        "occasionally",
        "sometimes",
        "about half the time",
        "fairly often",
        "often|frequently",
        "very often|usually|most of the time",
        "almost always",
        "always|all of the time",
    ),
    ("not at all", "several days", "more than half the days", "nearly every day"),
    (
        "not at all",
        "slightly|a little|a little bit",
        "somewhat",
        "moderately",
        "quite a bit",
        "very|very much|a lot",
        "extremely",
    ),
    *(
        (
            f"extremely {low}",
            f"very {low}",
            f"{low}|moderately {low}",
            f"somewhat {low}|slightly {low}",
            f"neutral|neither {high} nor {low}|neither {low} nor {high}",
            f"somewhat {high}|slightly {high}",
            f"{high}|moderately {high}",
            f"very {high}",
            f"extremely {high}",
        )
        for low, high in (
            ("dissatisfied", "satisfied"),
            ("unlikely", "likely"),
            ("inaccurate", "accurate"),
            ("unimportant", "important"),
        )
    ),
    ("very poor", "poor", "fair|average", "good", "very good", "excellent"),
    ("no|n", "yes|y"),
    ("false", "true"),
    ("incorrect|wrong", "correct|right"),
)
_STEPS = [
    {label: step for step, labels in enumerate(scale) for label in labels.split("|")}
    for scale in _SCALES
]
MOST_LABELS = 15
_NUMBERED_LABEL = re.compile(r"(-?\d{1,2})\s*[-–=.:)( ]\s*[^\W\d].*|[^\W\d]\D*\((-?\d{1,2})\)")
_LEAST_SHARE = 0.7  # of a column's cells must be on the scale; the others are reported


def _normal(label: str) -> str:
    plain = unicodedata.normalize("NFKC", label).casefold().replace("_", " ")
    return " ".join(plain.rstrip(".").split())


def label_codes(columns: Sequence[Column]) -> dict[str, dict[str, float]]:
    """For each column on a known scale, the number that each of its labels stands for.

    Steps are counted over all columns on the scale, so an answer that one item never got
    leaves its gap.
    """
    codes: dict[str, dict[str, float]] = {}
    on_scale: dict[str, tuple[int, dict[str, int]]] = {}
    for column in columns:
        if not len(column.words) or column.words.nunique() > 3 * MOST_LABELS or column.holds_dates:
            continue
        counts = column.words.value_counts()
        matches = {label: _NUMBERED_LABEL.fullmatch(label) for label in counts.index}
        numbered = {label: float(m[1] or m[2]) for label, m in matches.items() if m}
        if len(numbered) > 1 and counts[list(numbered)].sum() >= _LEAST_SHARE * counts.sum():
            codes[column.name] = numbered
            continue
        known = [
            {label: steps[_normal(label)] for label in counts.index if _normal(label) in steps}
            for steps in _STEPS
        ]
        covered = [counts[list(labels)].sum() for labels in known]
        best = covered.index(max(covered))
        labels = known[best]
        distinct = len({_normal(label) for label in labels}) == len(set(labels.values()))
        if covered[best] >= _LEAST_SHARE * column.filled and distinct:
            on_scale[column.name] = best, labels
    for name, (scale, labels) in on_scale.items():
        used = sorted({s for i, other in on_scale.values() if i == scale for s in other.values()})
        first = 0.0 if len(_SCALES[scale]) == 2 else 1.0
        codes[name] = {label: used.index(step) + first for label, step in labels.items()}
    return codes
