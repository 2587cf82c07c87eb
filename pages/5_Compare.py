from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from cusp_core.errors import InputError
from cusp_core.reading.dataset import Dataset
from cusp_core.studies.comparison import unsettled_warning
from cusp_core.teaching.frames import Frame
from cusp_core.teaching.prior_views import resolved, size_of
from cusp_core.teaching.sliders import Slider
from cusp_ui import links
from cusp_ui.chosen_data import SIMULATED, data_control, warn_of
from cusp_ui.compare import views
from cusp_ui.compare.full_runs import full_runs, report, runs_of, start_full_runs
from cusp_ui.compare.repeating import repeating
from cusp_ui.compare.state import (
    LONGEST_NAME,
    MOST_SETTINGS,
    READY_MADE,
    Comparison,
    change,
    current,
    put,
)
from cusp_ui.controls import bound, choice, kept, recall, remember
from cusp_ui.figures import show
from cusp_ui.layout import page
from cusp_ui.live import Track, follow, live_text
from cusp_ui.messages import errors_shown, plain, warn
from cusp_ui.prior_form import PAPER_TRAP, PriorForm, is_for_teaching
from cusp_ui.saving import save_button
from cusp_ui.stage import set_stage, swipe_hint

BEFORE, AFTER = "Before the data", "After the data"
ON_STAGE = 4  # this many figures fill the screen; any others go under the table


def load(title: str) -> None:
    if title:
        ready = Comparison.of(READY_MADE[title], current().data)
        put(replace(ready, boxes=current().boxes, by_size=current().by_size))


def full_runs_button(label: str, comparison: Comparison, data: Dataset, **appearance: Any) -> None:
    if st.button(label, **appearance):
        with errors_shown():
            start_full_runs(comparison, data)
            st.toast("The full runs are under the table.")


def toolbar(comparison: Comparison, data: Dataset | None) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        title = next(
            (title for title, named in READY_MADE.items() if named == comparison.named), ""
        )
        titles = {name: name for name in READY_MADE} | ({} if title else {"": "Your own priors"})
        choice(
            "Ready-made comparison",
            "ready_made",
            title,
            titles,
            load,
            label_visibility="collapsed",
            width=290,
        )
        data_control("compare", lambda: current().data, lambda new: put(current().with_data(new)))
        if data:
            style = {"options": [BEFORE, AFTER], "required": True, "label_visibility": "collapsed"}
            kept(st.segmented_control, "Show", "compare_when", AFTER, **style)
            full_runs_button("Full runs", comparison, data, type="primary")


def add_one() -> None:
    if len(current().names) < MOST_SETTINGS:
        put(current().with_another())
        remember("editing", len(current().names) - 1)


def remove(index: int) -> None:
    if max(index, 1) < len(current().names):
        put(current().without(index))


def controls(comparison: Comparison, index: int, data: Dataset | None) -> PriorForm:
    st.title("Compare priors", anchor=False)
    names = {str(position): f"Change: {name}" for position, name in enumerate(comparison.names)}
    # The browser reports a choice by its label, so new labels need a new widget.
    key, pick = f"editing_{comparison.names}", lambda position: remember("editing", int(position))
    choice("Prior to change", key, str(index), names, pick, label_visibility="collapsed")
    form = PriorForm(
        f"compare_{index}",
        lambda: current().priors[index],
        lambda prior: put(current().with_prior(index, prior)),
        size_of(data),
    )
    form.family(label_visibility="collapsed")
    form.main_sliders()
    with st.container(horizontal=True, gap="xsmall"):
        st.button("Add one", on_click=add_one, disabled=len(names) == MOST_SETTINGS)
        st.button("Remove", on_click=remove, args=(index,), disabled=len(names) == 1)
        with st.popover("More"):
            bound(
                st.text_input,
                "Name",
                f"setting_name_{index}",
                comparison.names[index],
                lambda name: put(current().renamed(index, name)),
                max_chars=LONGEST_NAME,
            )
            form.preset()
            form.alpha_prior()
            form.switches()
            form.spike()
    with st.container(horizontal=True, gap="small"):
        bound(
            st.toggle, "Box plots", "compare_boxes", comparison.boxes, lambda on: change(boxes=on)
        )
        if data and recall("compare_when", AFTER) == AFTER:
            bound(
                st.toggle,
                "Sort by size",
                "compare_by_size",
                comparison.by_size,
                lambda on: change(by_size=on),
            )
    return form


def figures(shown_frame: Frame, titles: list[str], when: str) -> None:
    for first in range(0, len(titles), 2):
        for cell, title in zip(st.columns([6, 5]), titles[first : first + 2], strict=False):
            with cell:
                show(
                    shown_frame.figures[title],
                    title,
                    beside=partial(st.caption, when, width="content"),
                )


def track(comparison: Comparison, index: int, slider: Slider, follows_drag: bool) -> Track:
    """A posterior does not follow a drag: its track has no stops, so its figures dim instead."""

    def state_at(value: float) -> Comparison:
        return comparison.with_prior(index, slider.applied(comparison.priors[index], value))

    stops = {f"{stop:g}": stop for stop in slider.stops if follows_drag}
    return Track(stops, f"{slider.shown:g}", state_at)


def cautions(posterior_view: views.After, comparison: Comparison, data: Dataset) -> None:
    if posterior_view.unsettled and runs_of(current(), data):
        warn(unsettled_warning(posterior_view.unsettled, "See the full runs under the table."))
    elif posterior_view.unsettled:
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            warn(unsettled_warning(posterior_view.unsettled, "A full run goes on for longer."))
            full_runs_button("Start the full runs", comparison, data, icon=":material/play_arrow:")
    for text in posterior_view.count_warnings:
        warn(text)


def key_to(comparison: Comparison) -> str:
    if comparison.boxes:
        return "Boxes hold 50% of the probability, and whiskers 90%."
    return "Lines are medians, with 90% bands."


def show_table(table: pd.DataFrame) -> None:
    st.table(table.rename(index=plain, columns=plain).map(plain).rename_axis("Prior"))


with page("Compare"):
    comparing = links.restore("compare", Comparison.opening(), Comparison.from_query)
    links.publish(comparing.to_query())
    set_stage(False)
    dataset, posterior_view, refusal = None, None, ""
    try:
        dataset = comparing.data.dataset()
        if dataset and recall("compare_when", AFTER) == AFTER:
            posterior_view = views.after(comparing, dataset)
    except InputError as error:
        refusal = error.text
    draw = partial(views.frame_before, data=dataset)
    drawn = posterior_view.frame if posterior_view else draw(comparing)
    stage_titles, further_titles = list(drawn.figures)[:ON_STAGE], list(drawn.figures)[ON_STAGE:]
    editing = min(recall("editing", 0), len(comparing.names) - 1)
    toolbar(comparing, dataset)
    if refusal:
        st.info(plain(f"{refusal} These figures show the priors alone."))
    if dataset:
        warn_of(comparing.data, dataset)
    control_side, figure_side = st.columns([1, 3], gap="medium")
    with control_side, st.container(key="controls"):
        prior_form = controls(comparing, editing, dataset)
    with figure_side:
        with st.container(key="stage"):
            figures(drawn, stage_titles, "posterior" if posterior_view else "prior")
        swipe_hint(len(stage_titles))
    sliders = prior_form.moves.items()
    tracks = {key: track(comparing, editing, slider, not posterior_view) for key, slider in sliders}
    follow("compare", tracks, draw, drawn)
    if posterior_view and dataset:
        cautions(posterior_view, comparing, dataset)
        for paragraph in posterior_view.verdict:
            st.markdown(plain(paragraph))
        show_table(posterior_view.table)
        live_text("precision", drawn)
        st.caption(
            f"{key_to(comparing)} The score is the log density of a held-out row, over five "
            "folds; higher is better. Differences within two errors are ties."
        )
        save_button(
            "Report of the full runs (Word)",
            partial(report, comparing, dataset, posterior_view.scores, posterior_view.why_unscored),
            "cusp-comparison.docx",
            help="It starts them if need be. Their counts may differ from those of the quick fits.",
        )
        rivals = [prior for prior in comparing.priors if resolved(prior).shows("spike")]
        if comparing.data.truth is None and rivals and all(map(is_for_teaching, rivals)):
            st.caption(PAPER_TRAP)
            if st.button("Start each from the default prior"):
                put(comparing.on_default_preset())
                st.rerun()
        figures(drawn, further_titles, "posterior")
    else:
        show_table(views.table_before(comparing, dataset))
        st.caption(f"{key_to(comparing)} Priors that agree lie on one line.")
    with errors_shown():
        full_runs(current(), dataset)
    if comparing.data.source == SIMULATED:
        repeating(comparing)
