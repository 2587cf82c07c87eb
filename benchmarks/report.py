"""A measured figure, and the target that it is held to."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Measured:
    what: str
    value: float
    unit: str = ""
    at_most: float | None = None
    at_least: float | None = None

    def row(self) -> tuple[str, str, str]:
        digits = ",.0f" if self.value >= 100 else ".3g"
        target = ""
        if self.at_most is not None:
            target = f"≤ {self.at_most:g}: {'met' if self.value <= self.at_most else 'missed'}"
        if self.at_least is not None:
            target = f"≥ {self.at_least:g}: {'met' if self.value >= self.at_least else 'missed'}"
        return self.what, f"{self.value:{digits}} {self.unit}".strip(), target
