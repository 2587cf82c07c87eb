"""What a lesson is made of."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from cusp_core.plots.style import Figure


@dataclass(frozen=True)
class Control:
    name: str  # in the link, and as the argument of `scene`
    label: str
    options: tuple[Any, ...]
    default: Any


@dataclass(frozen=True)
class Scene:
    figures: dict[str, Figure]
    reading: str  # what the figures show at these settings


@dataclass(frozen=True)
class Lesson:
    title: str
    question: str
    story: str
    controls: tuple[Control, ...]
    scene: Callable[..., Scene]
    notice: str
