import streamlit as st

from cusp_core.factors.inference import Inference
from cusp_core.report import verdict
from cusp_core.report.advice import doubts
from cusp_core.report.trail import changes
from cusp_core.runs.revising import same_prior
from cusp_core.runs.store import FAILED, NO_DRAWS
from cusp_ui import links
from cusp_ui.chosen_data import ChosenData
from cusp_ui.controls import tie
from cusp_ui.explore.state import Exploring
from cusp_ui.fit.draft import hold_draft
from cusp_ui.layout import PAGES, page
from cusp_ui.messages import plain
from cusp_ui.results.downloads import downloads
from cusp_ui.results.firmness import firmness
from cusp_ui.results.holding import holding
from cusp_ui.results.how_many import how_many, strong_line
from cusp_ui.results.meaning import meaning
from cusp_ui.results.revise import analysed_variables, data_tab
from cusp_ui.results.sampler import sampler
from cusp_ui.results.view import TAB_NAMES, View, change_view
from cusp_ui.run_actions import manage_run
from cusp_ui.run_views import advise, finished, offer_questionnaires, offer_resume
from cusp_ui.server import service
from cusp_ui.setting_names import described

TABS = {
    "count": how_many,
    "meaning": meaning,
    "holds": holding,
    "firmness": firmness,
    "sampler": sampler,
    "data": data_tab,
    "download": downloads,
}


def view_to_show() -> View:
    """The run in the link, else the one last seen, else the visitor's newest."""
    view = links.restore("results", View(), View.from_query)
    owned_ids = [record.id for record in service().records()]
    if "run" not in st.query_params and view.run not in owned_ids:
        view = st.session_state.results = View(next(iter(owned_ids), ""))
    return view


@st.cache_resource(max_entries=8, ttl=600, show_spinner="Comparing with the run before…")
def what_changed(_result: Inference, run_id: str, changed: float) -> list[str]:
    """`run_id` and `changed`, the time of the run's last change, are the cache's key."""
    return changes(_result)


def show_run(view: View) -> None:
    run_id = view.run
    record = service().record(run_id)
    links.publish(view.to_query())
    with st.container(horizontal=True, gap="xsmall", vertical_alignment="center"):
        heading = st.empty()
        heading.caption(plain(record.name), width="stretch")
        button_slot = st.container(width="content")
        if service().owns(run_id):
            manage_run(record)
        else:
            st.badge("Results only", color="gray", help="The rows stay with the run's owner.")
    if not finished([run_id]):
        return
    record = service().record(run_id)
    if record.status == FAILED or record.outcome == NO_DRAWS:
        offer_resume(run_id)
        return

    result = service().result(run_id)
    heading.caption(f"**{plain(record.name)}** · {plain(described(result.state))}", width="stretch")
    if service().owns(run_id) and button_slot.button("Try other priors", icon=":material/explore:"):
        run_data = ChosenData.of_run(run_id, result.dataset)
        st.session_state.explore = Exploring(same_prior(result.state), data=run_data)
        st.switch_page(PAGES["Explore"])
    with st.container(gap="xsmall", key="verdict"):
        st.title(plain(verdict.headline(result, strong_line())), anchor=False)
        st.markdown("  \n".join(map(plain, verdict.explanation(result))))
        offer_questionnaires(result, run_id)
        advise(result, run_id, doubts(result))
        analysed_variables(result, run_id)
    if result.state.earlier:
        lines = what_changed(result, run_id, record.changed)
        st.info(f"**Against the run before.** {plain(' '.join(lines))}", icon=":material/history:")
    data = result.dataset
    may_hold = data.is_questionnaire or data.people.held_rows or data.people.groups
    offered = [tab for tab in TAB_NAMES if tab != "holds" or may_hold or view.tab == tab]
    open_tab, tab_by_name = TAB_NAMES[view.tab], {TAB_NAMES[tab]: tab for tab in offered}
    tab_binding = tie("results_tab", open_tab, lambda name: change_view(tab=tab_by_name[name]))
    tabs = dict(
        zip(offered, st.tabs(list(tab_by_name), default=open_tab, **tab_binding), strict=True)
    )
    with tabs[view.tab]:
        TABS[view.tab](result, run_id)


with page("Results"):
    hold_draft()
    if (wanted := view_to_show()).run:
        show_run(wanted)
    else:
        st.title("No results yet", anchor=False)
        st.page_link(
            PAGES["Fit"], label="Fit your data or an example", icon=":material/arrow_forward:"
        )
