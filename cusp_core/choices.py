"""What the public functions accept, for type checkers. The tests hold these to the registries."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

Preset = Literal["questionnaire", "survey", "scaled", "paper", "original", "mgp"]
Likelihood = Literal["gaussian", "ordinal", "auto"]
VariableType = Literal["ordinal", "continuous"]
AlphaStep = Literal["auto", "marginal", "conditional"]
Rotation = Literal["oblimin", "varimax", "promax"]
Program = Literal["lavaan", "mplus"]
Shell = Literal["posix", "powershell", "cmd"]
PriorFigure = Literal["pi", "theta", "count", "spike_and_slab"]
PosteriorFigure = Literal[
    "pi",
    "theta",
    "count",
    "support",
    "ladder",
    "loadings",
    "residuals",
    "scree",
    "strengths",
    "alpha",
    "nu0",
    "kappa",
    "trace",
]


class ReadKeywords(TypedDict, total=False):
    columns: str | Sequence[str] | None
    block: str | Sequence[str] | None
    exclude: str | Sequence[str] | None
    where: Mapping[str, Any]
    exclude_people: Sequence[Literal["repeated", "same_answer"]]
    frequencies: str | None
    weights: str | None
    groups: str | None
    holdout: float | None
    holdout_seed: int
    n: int | None
    missing: Literal["model", "drop"]
    standardize: bool
    na: Sequence[str | float]
    na_in: Mapping[str, Sequence[str | float]]
    response_scale: Sequence[float] | Mapping[str, Sequence[float]] | None
    order: Mapping[str, Sequence[str]]
    sheet: str | None
    encoding: str | None
    delimiter: str | None
    decimal: Literal[".", ","] | None
    header: int | None
    first_row: int | None
    last_row: int | None
    matrix: bool | None
    long: bool | None
    transpose: bool
