from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import streamlit as st

from cusp_core.errors import InputError
from cusp_core.plots.style import with_fixed_margins
from cusp_core.teaching import data_lessons, prior_lessons
from cusp_core.teaching.frames import Frame
from cusp_core.teaching.lesson import Control
from cusp_ui import links
from cusp_ui.controls import bound
from cusp_ui.figures import show
from cusp_ui.layout import page
from cusp_ui.live import Track, follow, live_text
from cusp_ui.stage import present_button, presenting_in, presenting_query, set_stage, swipe_hint

LESSONS = dict(enumerate((*prior_lessons.LESSONS, *data_lessons.LESSONS), start=1))


@dataclass(frozen=True)
class Place:
    """The open lesson, and the value of each of its controls."""

    number: int
    chosen: dict[str, Any]
    presenting: bool = False

    def choosing(self, name: str, value: Any) -> "Place":
        return replace(self, chosen=self.chosen | {name: value})


def defaults(number: int) -> dict[str, Any]:
    return {control.name: control.default for control in LESSONS[number].controls}


def change(**changes: Any) -> None:
    st.session_state.learn = replace(st.session_state.learn, **changes)


def go_to(number: int) -> None:
    change(number=number, chosen=defaults(number))


def choose(name: str, value: Any) -> None:
    st.session_state.learn = st.session_state.learn.choosing(name, value)


def decode(query: links.Query) -> Place:
    number, values = max(links.whole_number(query, "lesson", 1, len(LESSONS)), 1), {}
    for control in LESSONS[number].controls:
        options = {str(option): option for option in control.options}
        text = query.get(control.name, str(control.default))
        if text not in options:
            raise InputError(f"{control.name} must be one of {', '.join(options)}.")
        values[control.name] = options[text]
    return Place(number, values, presenting_in(query))


def frame(place: Place) -> Frame:
    scene = LESSONS[place.number].scene(**place.chosen)
    figures = {title: with_fixed_margins(figure) for title, figure in scene.figures.items()}
    return Frame(figures, {"reading": scene.reading})


def draw_control(place: Place, control: Control) -> dict[str, Track]:
    """Returns the track of a slider, and nothing for a choice among names."""
    key, value = f"lesson_{place.number}_{control.name}", place.chosen[control.name]
    on_change = partial(choose, control.name)
    if isinstance(value, str):
        bound(st.radio, control.label, key, value, on_change, options=control.options)
        return {}
    with st.container(key=f"slider_{key}"):
        bound(st.select_slider, control.label, key, value, on_change, options=control.options)
    stops = {str(option): option for option in control.options}
    return {key: Track(stops, str(value), partial(place.choosing, control.name))}


with page("Learn"):
    current = links.restore("learn", Place(1, defaults(1)), decode)
    settings = {"lesson": current.number} | current.chosen | presenting_query(current.presenting)
    links.publish({name: str(value) for name, value in settings.items()})
    lesson = LESSONS[current.number]
    tracks: dict[str, Track] = {}
    set_stage(current.presenting)
    if not current.presenting:
        bound(
            st.pills,
            "Lesson",
            "lesson_choice",
            current.number,
            go_to,
            options=list(LESSONS),
            format_func=lambda number: f"{number} · {LESSONS[number].title}",
            required=True,
            label_visibility="collapsed",
        )
    st.title(lesson.question, anchor=False)
    if not current.presenting:
        st.markdown(lesson.story)
    controls, stage = st.columns([1, 4], gap="medium")
    with controls:
        for lesson_control in lesson.controls:
            tracks |= draw_control(current, lesson_control)
        if current.number < len(LESSONS):
            following = current.number + 1
            label = f"Next: {LESSONS[following].title}"
            st.button(label, type="primary", on_click=go_to, args=(following,))
        present_button(current.presenting, change)
    with stage:
        with st.spinner("Sampling…"):
            shown = frame(current)
        with st.container(key="lesson_stage"):
            cells = st.columns(len(shown.figures))
            for cell, (title, drawn) in zip(cells, shown.figures.items(), strict=True):
                with cell:
                    show(drawn, title)
        swipe_hint(len(shown.figures))
        live_text("reading", shown)
    follow("learn", tracks, frame, shown)
    if not current.presenting:
        st.info(f"**What to notice.** {lesson.notice}", icon=":material/lightbulb:")
