from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import streamlit as st

from cusp_core.errors import InputError
from cusp_core.plots.style import with_fewer_ticks, with_fixed_margins
from cusp_core.teaching.frames import Frame
from cusp_core.teaching.lessons.course import LESSONS, lesson_in
from cusp_core.teaching.lessons.parts import Control, Lesson, equations_as_html
from cusp_ui import links
from cusp_ui.controls import bound
from cusp_ui.figures import show
from cusp_ui.layout import page
from cusp_ui.live import Track, follow, live_text
from cusp_ui.messages import plain
from cusp_ui.stage import present_button, presenting_in, presenting_query, set_stage, swipe_hint
from cusp_ui.stepper import stepper

MOST_ABREAST = 3  # figures; four stand in two rows
MOST_RADIOS = 3  # with more controls, a choice among names is folded into a menu


@dataclass(frozen=True)
class Place:
    """The open lesson, and the value of each of its controls."""

    index: int
    chosen: dict[str, Any]
    presenting: bool = False

    def choosing(self, name: str, value: Any) -> "Place":
        return replace(self, chosen=self.chosen | {name: value})


def change(**changes: Any) -> None:
    st.session_state.learn = replace(st.session_state.learn, **changes)


def go_to(index: int) -> None:
    change(index=index, chosen=LESSONS[index].defaults)


def choose(index: int, name: str, value: Any) -> None:
    if st.session_state.learn.index == index:  # a stepper may report after its lesson has gone
        st.session_state.learn = st.session_state.learn.choosing(name, value)


def decode(query: links.Query) -> Place:
    lesson, values = lesson_in(query), {}
    for control in lesson.controls:
        options = {str(option): option for option in control.options}
        text = query.get(control.name, str(control.default))
        if text not in options:
            raise InputError(f"{control.name} must be one of {', '.join(options)}.")
        values[control.name] = options[text]
    return Place(LESSONS.index(lesson), values, presenting_in(query))


def frame(place: Place) -> Frame:
    drawn = LESSONS[place.index].scene(**place.chosen).frame
    figures = {title: with_fixed_margins(figure) for title, figure in drawn.figures.items()}
    if len(figures) == MOST_ABREAST:
        figures = {title: with_fewer_ticks(figure) for title, figure in figures.items()}
    return replace(drawn, figures=figures)


def draw_control(place: Place, control: Control) -> dict[str, Track]:
    """Returns the track of a slider, and nothing for a choice among names."""
    key, value = f"lesson_{LESSONS[place.index].name}_{control.name}", place.chosen[control.name]
    on_change = partial(choose, place.index, control.name)
    if isinstance(value, str):
        if len(place.chosen) > MOST_RADIOS:
            bound(st.selectbox, control.label, key, value, on_change, options=control.options)
        else:
            bound(st.radio, control.label, key, value, on_change, options=control.options)
        return {}
    with st.container(key=f"slider_{key}"):
        if control.seconds_a_step:
            stepper(control, key, value, on_change)
        else:
            bound(st.select_slider, control.label, key, value, on_change, options=control.options)
    stops, state_at = {str(k): k for k in control.options}, partial(place.choosing, control.name)
    return {key: Track(stops, str(value), state_at, is_cheap=bool(control.seconds_a_step))}


def questions(lesson: Lesson) -> None:
    for number, question in enumerate(lesson.questions):
        st.markdown(f"**Try it.** {plain(question.text)}")
        answer = st.expander("The answer", key=f"answer_{lesson.name}_{number}", on_change="rerun")
        if answer.open:
            with answer, st.spinner("Working it out…"):
                st.markdown(plain(question.answer()))


def onwards(place: Place) -> None:
    """A presenter's clicker sends the keys that turn the page."""
    index, is_last = place.index, place.index + 1 == len(LESSONS)
    if not place.presenting:
        if not is_last:
            label = f"Next: {LESSONS[index + 1].title}"
            st.button(label, type="primary", on_click=go_to, args=(index + 1,))
        present_button(False, change)
        return
    with st.container(horizontal=True, gap="xsmall", key="turning"):
        back, onward = partial(go_to, index - 1), partial(go_to, index + 1)
        st.button("Back", on_click=back, disabled=not index, shortcut="PageUp")
        st.button("Next", on_click=onward, disabled=is_last, shortcut="PageDown", type="primary")
        present_button(True, change)
        with st.popover("Try it"):
            questions(LESSONS[index])


def figures(shown: Frame) -> None:
    titles = list(shown.figures)
    abreast = len(titles) if len(titles) <= MOST_ABREAST else 2
    with st.container(key="lesson_stage"):
        for first in range(0, len(titles), abreast):
            for cell, title in zip(st.columns(abreast), titles[first:], strict=False):
                with cell:
                    show(shown.figures[title], title)
    swipe_hint(len(titles))


with page("Learn"):
    current = links.restore("learn", Place(0, LESSONS[0].defaults), decode)
    lesson = LESSONS[current.index]
    settings = {"lesson": lesson.name} | current.chosen | presenting_query(current.presenting)
    links.publish({name: str(value) for name, value in settings.items()})
    tracks: dict[str, Track] = {}
    set_stage(current.presenting)
    if not current.presenting:
        bound(
            st.pills,
            "Lesson",
            "lesson_choice",
            current.index,
            go_to,
            options=range(len(LESSONS)),
            format_func=lambda index: f"{index + 1} · {LESSONS[index].title}",
            required=True,
            label_visibility="collapsed",
        )
    with st.container(key="lesson_title"):
        number = f"{current.index + 1} · " if current.presenting else ""
        st.title(number + lesson.question, anchor=False)
    if not current.presenting:
        st.markdown(lesson.story)
    controls, stage = st.columns([1, 4], gap="medium")
    with controls:
        for lesson_control in lesson.controls:
            tracks |= draw_control(current, lesson_control)
        onwards(current)
    with stage:
        with st.spinner("Sampling…"):
            shown = frame(current)
        figures(shown)
    with st.container(key="lesson_words", gap="xsmall"):
        live_text("reading", shown)
        st.html(equations_as_html(lesson, shown))
    follow("learn", tracks, frame, shown)
    if not current.presenting:
        st.info(f"**What to notice.** {lesson.notice}", icon=":material/lightbulb:")
        questions(lesson)
