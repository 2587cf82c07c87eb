from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from cusp_core.errors import InputError
from cusp_core.model.priors.catalogue import FAMILIES
from cusp_core.model.priors.parameters import PARAMETERS
from cusp_core.model.priors.prior import Prior
from cusp_core.model.priors.resolved import implied_correlations
from cusp_core.plots import heatmaps
from cusp_core.reading.dataset import Dataset
from cusp_core.runs.planning import prior_for
from cusp_core.teaching.frames import ALPHA, COUNT, OFF, SIZES, SPIKE, Frame, frame
from cusp_core.teaching.mapping import Grid, usual_axes
from cusp_core.teaching.posterior_frames import THRESHOLD, Seen
from cusp_core.teaching.prior_views import at_size, resolved, size_of
from cusp_core.teaching.sliders import Slider, main_sliders
from cusp_ui import links
from cusp_ui.chosen_data import warn_of
from cusp_ui.controls import bound, choice
from cusp_ui.explore.arriving import on_a_stop, play_on, rows_slider, seen_at
from cusp_ui.explore.lecturing import lecture_progress
from cusp_ui.explore.mapping import count_map, stop_mapping
from cusp_ui.explore.state import Exploring, change
from cusp_ui.explore.toolbar import full_run_button, lecture_buttons, toolbar
from cusp_ui.figures import show
from cusp_ui.layout import page
from cusp_ui.live import Track, follow, live_text
from cusp_ui.messages import plain, warn
from cusp_ui.prior_form import PriorForm, is_for_teaching
from cusp_ui.quick_fits import identity
from cusp_ui.setting_names import in_symbols
from cusp_ui.stage import set_stage, swipe_hint

DRAWN_VARIABLES = 20


def controls(form: PriorForm, state: Exploring, shown_frame: Frame) -> None:
    family = FAMILIES[form.values["family"]]
    if state.presenting:
        st.title(family.label, anchor=False)
    elif state.map and state.data.source:
        st.title("Does the count depend on the prior?", anchor=False)
    elif "precision" in shown_frame.texts:
        st.title("What do the data make of it?", anchor=False)
    else:
        st.title("What does the prior believe?", anchor=False)
        st.caption(rf"{family.story} &nbsp; ${family.formula}$")
    form.main_sliders()
    if state.presenting:
        with st.container(horizontal=True, gap="xsmall"):
            lecture_buttons(state)
    if pin := state.pinned:
        st.caption(f"Pinned, in pink dashes: {in_symbols(pin)}.")
    if state.presenting:
        return
    if "room" in shown_frame.texts:
        live_text("room", shown_frame)
    with st.expander("More settings"):
        form.alpha_prior()
        form.switches()
        form.spike()
    on_a_survey = "precision" in shown_frame.texts and state.data.truth is None
    if on_a_survey and is_for_teaching(state.prior) and not state.pinned:
        st.caption("The paper's prior often finds too few in real data.")
        data = state.data.dataset()
        default = prior_for(data) if data else Prior()
        st.button("Use the default prior", on_click=change, kwargs={"prior": default})


def draws_or_boxes(state: Exploring) -> None:
    bound(
        st.segmented_control,
        "Show as",
        "as_boxes",
        "Box plots" if state.boxes else "Draws",
        lambda shown: change(boxes=shown != "Draws"),
        options=["Draws", "Box plots"],
        required=True,
        label_visibility="collapsed",
    )


def switch(label: str, name: str, is_on: bool) -> None:
    bound(st.toggle, label, f"switch_{name}", is_on, lambda on: change(**{name: on}))


def figures(state: Exploring, shown_frame: Frame) -> None:
    if COUNT not in shown_frame.figures:
        show(shown_frame.figures[SIZES], SIZES)
        st.info("This prior never switches a factor off. Add data to count by a threshold.")
        if resolved(state.prior).shrinks_increasingly:
            st.info("With $a_2 > 2$, each factor is on average smaller than the one before.")
        else:
            st.warning(r"With $a_2 \le 2$, the factors do not get smaller on average.")
        return
    beside: dict[str, Callable[[], None]] = {COUNT: partial(live_text, "count", shown_frame)}
    if "crossing" in shown_frame.texts:
        beside |= {
            OFF: partial(draws_or_boxes, state),
            SPIKE: partial(live_text, "crossing", shown_frame),
        }
    last = ALPHA if ALPHA in shown_frame.figures else SPIKE
    if "precision" in shown_frame.texts:
        beside[SIZES] = partial(switch, "Sort by size", "by_size", state.by_size)
        if "alpha_shape" in resolved(state.prior).values:
            beside[last] = partial(switch, "Show α", "of_alpha", state.of_alpha)
    for row in ((OFF if OFF in shown_frame.figures else THRESHOLD, COUNT), (SIZES, last)):
        for cell, title in zip(st.columns([6, 5]), row, strict=True):
            if title in shown_frame.figures:
                with cell:
                    show(shown_frame.figures[title], title, beside=beside.get(title))


def notes(state: Exploring, shown_frame: Frame) -> None:
    sentences = ["Boxes and dark bands hold 50% of the probability, whiskers and light bands 90%."]
    if "precision" in shown_frame.texts:
        sentences = ["Boxes hold 50%, whiskers 90%."]
    elif resolved(state.prior).shows("spike"):
        sentences.append("The 90% set lists the fewest counts that together hold 90%.")
        sentences.append(f"Spike and slab: {resolved(state.prior).spike_slab.caption}")
        live_text("loss", shown_frame)
    st.caption(" ".join(sentences))


def unsettled_warnings(state: Exploring, fits: Seen) -> None:
    """These go under the figures: above, a warning that came and went would move the sliders."""
    by_role = {"this": (state.prior, fits.glimpse), "the pinned": (state.pinned, fits.pinned)}
    for which, (prior, glimpse) in by_role.items():
        if prior and glimpse and not glimpse.settled:
            name = f"“{prior.preset}”{' with changes' if prior.settings else ''}"
            with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
                warn(
                    f"Under {which} prior, {name}, the quick fit has not settled: its chains "
                    "disagree, so do not rely on its figures."
                )
                label = f"Full run of {which} prior"
                full_run_button(label, prior, fits.data, icon=":material/play_arrow:")


def track(state: Exploring, slider: Slider, fits: Seen | None) -> Track:
    def state_at(value: float) -> Exploring:
        return replace(state, prior=slider.applied(state.prior, value))

    fit_identity = (state.prior, state.rows, identity(fits.data)) if fits else None
    return Track(
        {f"{stop:g}": stop for stop in slider.stops}, f"{slider.shown:g}", state_at, fit_identity
    )


def the_map(state: Exploring, data: Dataset) -> None:
    names = list(main_sliders(resolved(at_size(state.prior, data)).values))
    is_valid = len(state.map) == len(set(state.map) & set(names)) == 2
    x, y = state.map if is_valid else usual_axes(state.prior)
    grid = Grid.of(data, state.prior, x, y)

    def set_axis(axis: int, setting: str) -> None:
        axes = [x, y]
        axes[axis] = setting
        change(map=(y, x) if axes[0] == axes[1] else tuple(axes))

    with st.container(horizontal=True):
        for axis, side in enumerate(() if state.presenting else ("Across", "Up")):
            options = {name: f"{side}: {PARAMETERS[name].label.lower()}" for name in names}
            appearance = {"label_visibility": "collapsed", "width": 270}
            choice(
                side, f"map_{side}", (x, y)[axis], options, partial(set_axis, axis), **appearance
            )
    count_map(grid, lambda cell: change(prior=grid.moved(st.session_state.explore.prior, cell)))


def consequences(prior: Prior, draw: int) -> None:
    first, second = st.columns(2, gap="medium")
    loadings = resolved(prior).sample_loadings(DRAWN_VARIABLES, draw)
    with first:
        caption = f"For {DRAWN_VARIABLES} standardised variables."
        show(heatmaps.drawn_loadings(loadings), "One drawn loading matrix", caption)
    with second:
        show(heatmaps.correlations(implied_correlations(loadings)), "The correlations it implies")


with page("Explore"):
    current = links.restore("explore", Exploring(), Exploring.from_query)
    links.publish(current.to_query())
    set_stage(current.presenting)
    data, fits, refusal = None, None, ""
    try:  # the slow part first, so that the page arrives in one piece
        data = current.data.dataset()
        if data and not current.map:
            current = st.session_state.explore = on_a_stop(current, data)
            fits = seen_at(current, data)
    except InputError as error:
        refusal = error.text
    draw = fits.frame if fits else partial(frame, data=data)
    shown = draw(current)
    prior_form = PriorForm(
        "explore",
        lambda: st.session_state.explore.prior,
        lambda prior: change(prior=prior),
        size_of(data),
    )
    if not current.presenting:
        toolbar(prior_form, current, data)
    if refusal:
        st.info(plain(f"{refusal} These figures show the prior alone."))
    with st.container():  # so that a warning more or less does not rebuild what follows
        if data:
            warn_of(current.data, data)
        lecture_progress()
    control_side, figure_side = st.columns([1, 3], gap="medium")
    with control_side, st.container(key="controls"):
        controls(prior_form, current, shown)
    if data and current.map:
        with figure_side:
            the_map(current, data)
        st.stop()
    stop_mapping()
    tracks = {key: track(current, slider, fits) for key, slider in prior_form.moves.items()}
    with figure_side:
        if fits:
            tracks |= rows_slider(current, fits.data, (current.prior, identity(fits.data)))
        with st.container(key="stage"):
            figures(current, shown)
        swipe_hint(len(shown.figures))
    follow("explore", tracks, draw, shown)
    if fits:
        unsettled_warnings(current, fits)
        with st.container(horizontal=True, key="one_screen"):
            with st.container(width="content"):
                live_text("precision", shown)
            if not current.presenting:
                notes(current, shown)
    elif not current.presenting:
        notes(current, shown)
        more = st.expander("What follows: one drawn model", key="more", on_change="rerun")
        if more.open:
            with more:
                consequences(current.prior, current.draw)
    play_on(current, fits.data if fits else None)
