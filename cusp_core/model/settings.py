"""How long and by which algorithm to sample."""

from dataclasses import dataclass
from numbers import Integral

from cusp_core.errors import InputError, unknown_name

ALPHA_STEPS = ("auto", "marginal", "conditional")
RANGES = {
    "chains": (1, 64),
    "draws": (10, 10_000_000),
    "warmup": (0, 10_000_000),
    "seed": (0, 2**53 - 1),
    "algorithm": (1, 2),
}


@dataclass(frozen=True)
class Settings:
    chains: int = 4
    draws: int | None = None  # per chain; None goes on until the count is precise enough
    warmup: int = 1000
    seed: int = 1
    algorithm: int = 1  # 1 classifies columns by θ (F), 2 by their loadings (t)
    alpha_step: str = "auto"
    as_written: bool = False  # the published sampler: its start, boosting and no other move

    def __post_init__(self) -> None:
        for name, (low, high) in RANGES.items():
            value = getattr(self, name)
            if name == "draws" and value is None:
                continue
            whole = isinstance(value, Integral) and not isinstance(value, bool)
            if not whole or not low <= value <= high:
                raise InputError(
                    f"{name} must be a whole number from {low:,} to {high:,}, not {value!r}."
                )
            object.__setattr__(self, name, int(value))
        object.__setattr__(self, "as_written", bool(self.as_written))
        if self.alpha_step not in ALPHA_STEPS:
            raise unknown_name("alpha_step", self.alpha_step, ALPHA_STEPS)
