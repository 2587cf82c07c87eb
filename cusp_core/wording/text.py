"""Small helpers for the sentences that users read."""

import math
from collections.abc import Iterable


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(items: Iterable[object], most: int = 6) -> str:
    """ "a, b and c", or "a, b and 7 more"."""
    words = [str(item) for item in items]
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def quoted(text: object, most: int = 40) -> str:
    line = " ".join(str(text).split())
    return f"“{line if len(line) <= most else line[: most - 1] + '…'}”"


def percent(probability: float) -> str:
    """Never 0% or 100%, which a sample cannot show."""
    if probability > 0.99:
        return "over 99%"
    return "under 1%" if probability < 0.01 else f"{probability:.0%}"


def bare(value: float, digits: int = 2) -> str:
    """Without its leading zero, as APA's style has it for what cannot exceed 1."""
    text = "" if math.isnan(value) else f"{value:z.{digits}f}".replace("-", "−")
    return text.replace("0.", ".") if abs(round(value, digits)) < 1 else text


def signed(value: float) -> str:
    """With two decimals, its leading zero and a true minus sign."""
    return f"{value:z.2f}".replace("-", "−")


def p_value(p: float) -> str:
    return "p < .001" if p < 0.001 else f"p = {bare(p, 3)}"


def were(count: int) -> str:
    return "was" if count == 1 else "were"


def markdown_table(header: Iterable[object], rows: Iterable[Iterable[object]]) -> str:
    names = list(header)
    lines: list[Iterable[object]] = [names, ["---"] * len(names), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
