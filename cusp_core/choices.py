"""What the public functions accept, for type checkers. The tests hold these to the registries."""

from typing import Literal

Preset = Literal[
    "questionnaire",
    "measurements",
    "survey",
    "scaled",
    "paper",
    "lasso",
    "horseshoe",
    "original",
    "mgp",
]
Likelihood = Literal["gaussian", "ordinal", "student_t", "auto"]
VariableType = Literal["ordinal", "continuous"]
AlphaStep = Literal["auto", "marginal", "conditional"]
Rotation = Literal["oblimin", "varimax", "promax", "none"]
Program = Literal["lavaan", "mplus"]
Shell = Literal["posix", "powershell", "cmd"]
PriorFigure = Literal["pi", "theta", "count", "spike_and_slab"]
PosteriorFigure = Literal[
    "pi",
    "theta",
    "theta_by_size",
    "count",
    "support",
    "ladder",
    "loadings",
    "residuals",
    "scree",
    "factors",
    "strengths",
    "alpha",
    "nu0",
    "kappa",
    "trace",
]
