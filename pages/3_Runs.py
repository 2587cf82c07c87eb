import time

import streamlit as st

from cusp_core.runs.store import ACTIVE, CANCELLED, FAILED, RunRecord
from cusp_core.storage.opening import from_netcdf
from cusp_core.wording.text import plural
from cusp_ui.fit.draft import hold_draft
from cusp_ui.layout import PAGES, page
from cusp_ui.messages import errors_shown, plain
from cusp_ui.run_actions import manage_run
from cusp_ui.run_views import link_to, progress_bar, side_by_side
from cusp_ui.server import service
from cusp_ui.setting_names import differences

PER_PAGE = 15
BADGES = {CANCELLED: ":orange-badge[Stopped] ", FAILED: ":red-badge[Failed] "}


def age(created: float) -> str:
    minutes = int((time.time() - created) / 60)
    for unit, length in (("day", 1440), ("hour", 60), ("minute", 1)):
        if minutes >= length:
            return f"{plural(minutes // length, unit)} ago"
    return "just now"


@st.fragment(run_every=1)
def live_progress(run_id: str) -> None:
    if service().wait(run_id, 0):
        st.rerun()
    progress_bar(run_id)


def list_runs(records: list[RunRecord]) -> None:
    pages = -(-len(records) // PER_PAGE)
    first = PER_PAGE * (st.number_input("Page", 1, pages, width=160) - 1) if pages > 1 else 0
    for record in records[first : first + PER_PAGE]:
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            with st.container(gap="xsmall"):
                st.markdown(f"**{plain(record.name)}** · {age(record.created)}")
                if record.status == ACTIVE:
                    live_progress(record.id)
                else:
                    with errors_shown():
                        st.markdown(
                            BADGES.get(record.status, "") + plain(service().outcome(record.id))
                        )
            link_to(record.id, "Open")
            manage_run(record)


def compare_two(records: list[RunRecord]) -> None:
    names = {r.id: f"{number}. {r.name}" for number, r in enumerate(records, start=1)}
    chosen = st.multiselect(
        "Compare two runs", names, format_func=names.__getitem__, max_selections=2
    )
    if len(chosen) < 2:
        return
    side_by_side(chosen)
    states = {names[run_id]: service().result(run_id).state for run_id in chosen}
    table = differences({n: s.resolved.values | vars(s.settings) for n, s in states.items()})
    if len(table):
        st.markdown("**Settings that differ**")
        st.table(table.rename(columns=plain))


with page("Runs"):
    hold_draft()
    st.title("Your runs", anchor=False)
    limits, visitor_runs = service().limits, service().records()
    if limits.shared:
        st.caption(
            f"Runs started in this browser. Each is deleted {limits.keep_hours:g} hours after it "
            "ends, so download those you want to keep."
        )
    with st.expander("Open a downloaded run"), errors_shown():
        if file := st.file_uploader("A run saved as netCDF (.nc)"):
            run_id = service().reopen(from_netcdf(file.getvalue()), file.name)
            st.switch_page(PAGES["Results"], query_params={"run": run_id})
    if len(ended := [r for r in visitor_runs if r.status not in (ACTIVE, FAILED)]) > 1:
        with errors_shown():
            compare_two(ended)
    if visitor_runs:
        list_runs(visitor_runs)
    else:
        st.page_link(
            PAGES["Fit"], label="No runs yet. Fit your data", icon=":material/arrow_forward:"
        )
