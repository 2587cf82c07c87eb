from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from cusp_core.data.dataset import Dataset
from cusp_core.errors import InputError
from cusp_core.plots import columns, heatmaps
from cusp_core.priors.catalogue import FAMILIES
from cusp_core.priors.parameters import PARAMETERS
from cusp_core.priors.prior import Prior
from cusp_core.priors.resolved import implied_correlations
from cusp_core.teaching.frames import COUNT, OFF, SIZES, SPIKE, Frame, frame
from cusp_core.teaching.mapping import Grid, usual_axes
from cusp_core.teaching.posterior_frames import THRESHOLD, Seen
from cusp_core.teaching.prior_views import at_size, resolved, size_of
from cusp_core.teaching.sliders import Slider, main_sliders
from cusp_ui import links
from cusp_ui.controls import bound, choice, kept, recall
from cusp_ui.explore.arriving import on_a_stop, play_on, rows_slider, seen_at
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


def controls(form: PriorForm, state: Exploring, now: Frame) -> None:
    family = FAMILIES[form.values["family"]]
    if state.presenting:
        st.title(family.label, anchor=False)
    elif state.map and state.data.source:
        st.title("Does the count depend on the prior?", anchor=False)
    elif "precision" in now.texts:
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
    if "room" in now.texts:
        live_text("room", now)
    with st.expander("More settings"):
        form.alpha_prior()
        form.switches()
        form.spike()
    on_a_survey = "precision" in now.texts and state.data.truth is None
    if on_a_survey and is_for_teaching(state.prior) and not state.pinned:
        st.caption("The paper's prior often finds too few in real data.")
        st.button("Use the default prior", on_click=change, kwargs={"prior": Prior()})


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


def figures(state: Exploring, now: Frame) -> None:
    if COUNT not in now.figures:
        show(now.figures[SIZES], SIZES)
        st.info("This prior never switches a factor off. Add data to count by a threshold.")
        if resolved(state.prior).shrinks_increasingly:
            st.info("With $a_2 > 2$, each factor is on average smaller than the one before.")
        else:
            st.warning(r"With $a_2 \le 2$, the factors do not get smaller on average.")
        return
    beside: dict[str, Callable[[], None]] = {COUNT: partial(live_text, "count", now)}
    if "crossing" in now.texts:
        beside |= {OFF: partial(draws_or_boxes, state), SPIKE: partial(live_text, "crossing", now)}
    for row in ((OFF if OFF in now.figures else THRESHOLD, COUNT), (SIZES, SPIKE)):
        for cell, title in zip(st.columns([6, 5]), row, strict=True):
            if title in now.figures:
                with cell:
                    show(now.figures[title], title, beside=beside.get(title))


def notes(state: Exploring, now: Frame) -> None:
    said = ["Boxes and dark bands hold 50% of the probability, whiskers and light bands 90%."]
    if "precision" in now.texts:
        said = ["Boxes hold 50%, whiskers 90%."]
    elif resolved(state.prior).shows("spike"):
        said.append("The 90% set lists the fewest counts that together hold 90%.")
        said.append(f"Spike and slab: {resolved(state.prior).spike_slab.caption}")
        live_text("loss", now)
    st.caption(" ".join(said))


def unsettled_warnings(state: Exploring, seen: Seen) -> None:
    """Under the figures: above them, a warning that came and went would move the sliders."""
    shown = {"this": (state.prior, seen.glimpse), "the pinned": (state.pinned, seen.pinned)}
    for which, (prior, glimpse) in shown.items():
        if prior and glimpse and not glimpse.settled:
            name = f"“{prior.preset}”{' with changes' if prior.settings else ''}"
            with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
                warn(
                    f"Under {which} prior, {name}, the quick fit has not settled: its chains "
                    "disagree, so do not rely on its figures."
                )
                label = f"Full run of {which} prior"
                full_run_button(label, prior, seen.data, icon=":material/play_arrow:")


def track(state: Exploring, move: Slider, seen: Seen | None) -> Track:
    def state_at(value: float) -> Exploring:
        return replace(state, prior=move.applied(state.prior, value))

    fit = (state.prior, state.rows, identity(seen.data)) if seen else None
    return Track({f"{stop:g}": stop for stop in move.stops}, f"{move.shown:g}", state_at, fit)


def the_map(state: Exploring, data: Dataset) -> None:
    names = list(main_sliders(resolved(at_size(state.prior, data)).values))
    is_valid = len(state.map) == len(set(state.map) & set(names)) == 2
    x, y = state.map if is_valid else usual_axes(state.prior)
    grid = Grid.of(data, state.prior, x, y)

    def set_axis(at: int, new: str) -> None:
        axes = [x, y]
        axes[at] = new
        change(map=(y, x) if axes[0] == axes[1] else tuple(axes))

    with st.container(horizontal=True):
        for at, side in enumerate(() if state.presenting else ("Across", "Up")):
            options = {name: f"{side}: {PARAMETERS[name].label.lower()}" for name in names}
            glimpse = {"label_visibility": "collapsed", "width": 270}
            choice(side, f"map_{side}", (x, y)[at], options, partial(set_axis, at), **glimpse)
    count_map(grid, lambda place: change(prior=grid.moved(st.session_state.explore.prior, place)))


def consequences(prior: Prior, draw: int) -> None:
    first, second, third = st.columns(3, gap="medium")
    loadings = resolved(prior).sample_loadings(DRAWN_VARIABLES, draw)
    with first:
        epsilon = recall("epsilon", 0.1)
        chances = {"Prior": resolved(prior).theta_cdf(epsilon)}
        show(columns.chance_of_small(chances, epsilon), "Chance that a factor is small")
        label = "“Small” means below"
        kept(st.select_slider, label, "epsilon", 0.1, options=(0.001, 0.01, 0.1, 1.0))
    with second:
        caption = f"For {DRAWN_VARIABLES} standardised variables."
        show(heatmaps.drawn_loadings(loadings), "One drawn loading matrix", caption)
    with third:
        show(heatmaps.correlations(implied_correlations(loadings)), "The correlations it implies")


with page("Explore"):
    current = links.restore("explore", Exploring(), Exploring.from_query)
    links.publish(current.to_query())
    set_stage(current.presenting)
    data, seen, refusal = None, None, ""
    try:  # the slow part first, so that the page arrives in one piece
        data = current.data.dataset()
        if data and not current.map:
            current = st.session_state.explore = on_a_stop(current, data)
            seen = seen_at(current, data)
    except InputError as error:
        refusal = error.text
    draw = seen.frame if seen else partial(frame, data=data)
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
    left, right = st.columns([1, 3], gap="medium")
    with left, st.container(key="controls"):
        controls(prior_form, current, shown)
    if data and current.map:
        with right:
            the_map(current, data)
        st.stop()
    stop_mapping()
    tracks = {key: track(current, move, seen) for key, move in prior_form.moves.items()}
    with right:
        if seen:
            tracks |= rows_slider(current, seen.data, (current.prior, identity(seen.data)))
        with st.container(key="stage"):
            figures(current, shown)
        swipe_hint(len(shown.figures))
    follow("explore", tracks, draw, shown)
    if seen:
        unsettled_warnings(current, seen)
        with st.container(horizontal=True, key="one_screen"):
            with st.container(width="content"):
                live_text("precision", shown)
            if not current.presenting:
                notes(current, shown)
    elif not current.presenting:
        notes(current, shown)
        more = st.expander(
            "What follows: rising shrinkage, and one drawn model", key="more", on_change="rerun"
        )
        if more.open:
            with more:
                consequences(current.prior, current.draw)
    play_on(current, seen.data if seen else None)
