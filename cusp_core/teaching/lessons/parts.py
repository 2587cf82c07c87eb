"""What a lesson is made of."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from markupsafe import Markup, escape

from cusp_core.plots.style import Figure
from cusp_core.teaching.frames import Frame

SHAPES = {"F mixture": 2.5, "Lasso": 1.0, "Horseshoe": 0.5}  # the paper's values of a^θ
_LETTER = r"(?<![A-Za-z&])[A-Za-z](?![A-Za-z])|[α-ω]"


@dataclass(frozen=True)
class Control:
    name: str  # in the link, and as the argument of `scene`
    label: str
    options: tuple[Any, ...]
    default: Any
    seconds_a_step: float = 0  # above 0, it has buttons to step and to play


@dataclass(frozen=True)
class Scene:
    figures: dict[str, Figure]
    reading: str  # what the figures show at these settings
    numbers: tuple[str, ...]  # each of the lesson's equations, at these settings

    @property
    def frame(self) -> Frame:
        numbers = {f"numbers{place}": text for place, text in enumerate(self.numbers)}
        return Frame(self.figures, {"reading": self.reading} | numbers)


@dataclass(frozen=True)
class Question:
    text: str
    answer: Callable[[], str]


@dataclass(frozen=True)
class Lesson:
    name: str  # in the link
    title: str
    question: str
    story: str
    controls: tuple[Control, ...]
    scene: Callable[..., Scene]
    equations: tuple[str, ...]  # see `typeset`
    symbols: str  # what those mean that the story has not explained
    place: str  # in the paper
    notice: str
    questions: tuple[Question, ...]
    is_costly: bool = False  # whether too many fits are needed to store every combination
    apart: tuple[str, ...] = ()  # controls that a lecture does not store in combination

    @property
    def defaults(self) -> dict[str, Any]:
        return {control.name: control.default for control in self.controls}


def typeset(equation: str) -> Markup:
    """Lone letters in italics, and `_h`, `^θ` or `_{h−1}` lowered or raised. It needs no font."""
    text = re.sub(_LETTER, r"<i>\g<0></i>", str(escape(equation)))
    for sign, tag in (("^", "sup"), ("_", "sub")):
        marked = re.escape(sign) + r"(?:\{(.*?)\}|(<i>.</i>|.))"
        text = re.sub(marked, rf"<{tag}>\1\2</{tag}>", text)
    return Markup(text)


def equations_as_html(lesson: Lesson, frame: Frame) -> Markup:
    """The page and the lecture change the numbers by their class, as a slider moves."""
    row = Markup('<p class="formula">{}</p><p class="live-text live-text-numbers{}">{}</p>')
    rows = (
        row.format(typeset(equation), place, frame.texts[f"numbers{place}"])
        for place, equation in enumerate(lesson.equations)
    )
    box = Markup('<div class="equations">{}</div><p class="symbols">{} In the paper: {}</p>')
    return box.format(Markup().join(rows), lesson.symbols, lesson.place)
