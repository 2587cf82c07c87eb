from functools import partial
from typing import Any

import streamlit as st

from cusp_core.errors import InputError
from cusp_ui import links
from cusp_ui.controls import bound
from cusp_ui.figures import show
from cusp_ui.layout import page
from cusp_ui.learn import data_lessons, prior_lessons

LESSONS = dict(enumerate((*prior_lessons.LESSONS, *data_lessons.LESSONS), start=1))


def opened(number: int) -> tuple[int, dict[str, Any]]:
    return number, {control.name: control.default for control in LESSONS[number].controls}


def go_to(number: int) -> None:
    st.session_state.learn = opened(number)


def decode(query: links.Query) -> tuple[int, dict[str, Any]]:
    number, values = opened(max(links.whole_number(query, "lesson", 1, len(LESSONS)), 1))
    for control in LESSONS[number].controls:
        options = {str(option): option for option in control.options}
        text = query.get(control.name, str(control.default))
        if text not in options:
            raise InputError(f"{control.name} must be one of {', '.join(options)}.")
        values[control.name] = options[text]
    return number, values


with page("Learn"):
    current, chosen = links.restore("learn", opened(1), decode)
    links.publish("learn", {"lesson": str(current)} | {k: str(v) for k, v in chosen.items()})
    lesson = LESSONS[current]
    bound(
        st.pills,
        "Lesson",
        "lesson_choice",
        current,
        go_to,
        options=list(LESSONS),
        format_func=lambda number: f"{number} · {LESSONS[number].title}",
        required=True,
        label_visibility="collapsed",
    )
    st.title(lesson.question, anchor=False)
    st.markdown(lesson.story)
    controls, stage = st.columns([1, 3], gap="large")
    with controls:
        for control in lesson.controls:
            keep = partial(chosen.__setitem__, control.name)
            key = f"lesson_{current}_{control.name}"
            widget: Any = st.radio if isinstance(control.default, str) else st.select_slider
            bound(widget, control.label, key, chosen[control.name], keep, options=control.options)
    with stage:
        with st.spinner("Sampling…"):
            scene = lesson.scene(**chosen)
        cells = st.columns(len(scene.figures), gap="medium")
        for cell, (title, figure) in zip(cells, scene.figures.items(), strict=True):
            with cell:
                show(figure, title)
        st.markdown(f"**{scene.reading}**")
    st.info(f"**What to notice.** {lesson.notice}", icon=":material/lightbulb:")
    if current < len(LESSONS):
        st.button(
            f"Next: {LESSONS[current + 1].title}",
            type="primary",
            on_click=go_to,
            args=(current + 1,),
        )
