import streamlit as st

from cusp_core.export.code import prior_code
from cusp_core.plots import columns, counts, densities, heatmaps
from cusp_core.plots.style import Figure, with_fixed_margins
from cusp_core.priors.catalogue import FAMILIES
from cusp_core.priors.elicitation import elicit_alpha
from cusp_core.priors.prior import Prior
from cusp_core.priors.resolved import implied_correlations
from cusp_core.text import percent
from cusp_ui import links
from cusp_ui.controls import kept, recall
from cusp_ui.figures import BOXES, show
from cusp_ui.fit.run_form import FIT_PRIOR
from cusp_ui.layout import PAGES, page
from cusp_ui.messages import errors_shown, warn
from cusp_ui.prior_form import PriorForm
from cusp_ui.prior_views import count_view, resolved, theta_quantiles

DEFAULT = Prior("paper")
PATHS, DRAWN_VARIABLES, MOST_DRAWS = 8, 20, 10**6
SPLIT = [3, 4, 4]
# Fading out what is about to be redrawn costs more time than it bridges.
NO_FADING = """<style>
* { transition: none !important; animation: none !important; }
[data-stale="true"] { opacity: 1 !important; }
</style>"""


def show_live(figure: Figure, title: str, caption: str = "") -> None:
    show(with_fixed_margins(figure), title, caption)


def decode(query: links.Query) -> tuple[Prior, int]:
    settings = {name: value for name, value in query.items() if name != "draw"}
    return links.prior_from_query(settings), links.whole_number(query, "draw", 1, MOST_DRAWS)


def keep(prior: Prior | None = None, draw: int | None = None) -> None:
    old_prior, old_draw = st.session_state.explore
    st.session_state.explore = prior or old_prior, draw or old_draw


def expectation(form: PriorForm) -> None:
    low, high = kept(st.slider, "I expect this many factors", "expected", (2, 6), max_value=30)
    if st.button(r"Solve for the prior of $\alpha$"):
        found = elicit_alpha(resolved(form.get()), low, high)
        form.set_alpha(found.mean, found.shape)
        st.session_state.solved = form.get(), found, f"{low} to {high} factors"
        st.rerun()


def toolbar(form: PriorForm, prior: Prior, draw: int) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        with st.container(width=270):
            form.family()
        with st.container(width=130):
            form.preset()
        with st.popover("I expect…"), errors_shown():
            expectation(form)
        st.button(
            "Draw again",
            icon=":material/casino:",
            on_click=keep,
            args=(None, draw % MOST_DRAWS + 1),
        )
        st.button("Reset", icon=":material/undo:", on_click=keep, args=(DEFAULT, 1))
        with st.popover("Python"):
            st.code(prior_code(prior), "python", wrap_lines=True)
        if st.button("Use in Fit", type="primary", disabled=not resolved(prior).has_count):
            st.session_state[FIT_PRIOR] = prior
            st.switch_page(PAGES["Fit"])
    family = FAMILIES[form.values["family"]]
    st.markdown(rf"{family.story} &nbsp; ${family.formula}$")
    solved_prior, found, wanted = st.session_state.get("solved", (None, None, ""))
    if solved_prior == prior and found.met:
        st.success(f"This prior gives {wanted} a chance of {percent(found.probability)}.")
    elif solved_prior == prior:
        warn(
            f"No prior for α gives {wanted} a chance of 90%, because the count varies even when "
            f"α is known. This one comes closest, with {percent(found.probability)}. Widen the "
            "range, or lower H."
        )


def how_many(form: PriorForm, prior: Prior, draw: int) -> None:
    controls, first, second = st.columns(SPLIT, gap="medium")
    with controls:
        st.subheader("These move the count", anchor=False)
        form.count_controls()
    view = count_view(prior)
    if view is None:
        first.info("This prior never switches a column off, so it has no count and no spike.")
        return
    with first:
        title = "Chance that a column is switched off"
        if recall("as_boxes"):
            show_live(columns.pi_boxes(view.pi_quantiles), title, BOXES)
        else:
            show_live(
                columns.pi_paths(view.pi_quantiles, resolved(prior).sample(PATHS, draw).pi), title
            )
        kept(st.toggle, "Box plots", "as_boxes", False)
    with second:
        caption = (
            f"On average **{view.law.mean:.1f}** factors; 90% set **{view.law.credible_text}**."
        )
        if view.truncation_loss:
            caption += f" Stopping at $H$ cuts off {view.truncation_loss:.2%} of the stick."
        show_live(counts.count_law(view.law), "Number of factors", caption)


def how_large(form: PriorForm, prior: Prior) -> None:
    controls, first, second = st.columns(SPLIT, gap="medium")
    with controls:
        st.subheader("These move the sizes", anchor=False)
        form.size_controls()
        form.spike()
    with first:
        if resolved(prior).has_count:
            caption = resolved(prior).spike_slab.caption
            show_live(
                densities.spike_and_slab(resolved(prior).spike_slab), "Spike and slab", caption
            )
        elif resolved(prior).shrinks_increasingly:
            st.info("With $a_2 > 2$, each column is on average smaller than the one before.")
        else:
            st.warning(r"With $a_2 \le 2$, the columns do not get smaller on average.")
    with second:
        show_live(columns.theta_boxes(theta_quantiles(prior)), "Size of each column", BOXES)


def consequences(prior: Prior, draw: int) -> None:
    first, second, third = st.columns(3, gap="medium")
    loadings = resolved(prior).sample_loadings(DRAWN_VARIABLES, draw)
    with first:
        epsilon = recall("epsilon", 0.1)
        chances = {"Prior": resolved(prior).theta_cdf(epsilon)}
        show(columns.chance_of_small(chances, epsilon), "Chance that a column is small")
        label = r"“Small” means below $\varepsilon$"
        kept(st.select_slider, label, "epsilon", 0.1, options=(0.001, 0.01, 0.1, 1.0))
    with second:
        caption = f"For {DRAWN_VARIABLES} standardised variables."
        show(heatmaps.drawn_loadings(loadings), "One drawn loading matrix", caption)
    with third:
        show(heatmaps.correlations(implied_correlations(loadings)), "The correlations it implies")


with page("Explore"):
    current, drawn = links.restore("explore", (DEFAULT, 1), decode)
    links.publish("explore", links.prior_to_query(current) | {"draw": str(drawn)})
    prior_form = PriorForm("explore", lambda: st.session_state.explore[0], keep)
    theta_quantiles(current)  # the slow part first, so that the page arrives in one piece
    st.html(NO_FADING)
    st.title("What does the prior believe?", anchor=False)
    toolbar(prior_form, current, drawn)
    with st.container(border=True):
        how_many(prior_form, current, drawn)
    with st.container(border=True):
        how_large(prior_form, current)
    more = st.expander(
        "What follows: rising shrinkage, and one drawn model", key="more", on_change="rerun"
    )
    if more.open:
        with more:
            consequences(current, drawn)
