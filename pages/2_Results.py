import streamlit as st

from cusp_core.export.tables import threshold_table
from cusp_core.posterior import verdict
from cusp_core.posterior.advice import result_warnings
from cusp_core.posterior.inference import Inference
from cusp_core.runs.store import FAILED, NO_DRAWS
from cusp_ui.layout import PAGES, page
from cusp_ui.messages import bullets, plain, warn
from cusp_ui.results.downloads import downloads
from cusp_ui.results.firmness import firmness
from cusp_ui.results.how_many import how_many, strong_line, warnings_at
from cusp_ui.results.meaning import meaning
from cusp_ui.results.sampler import sampler
from cusp_ui.run_actions import manage_run
from cusp_ui.run_views import advise, finished
from cusp_ui.server import service
from cusp_ui.setting_names import described


def data_notes(result: Inference, run_id: str) -> None:
    data = result.dataset
    st.markdown(plain(f"{data.name}: {data.n_rows:,} rows of {', '.join(data.columns)}."))
    bullets(
        [
            *verdict.notes(result),
            *(f"Left out {name}: {why}." for name, why in data.dropped.items()),
        ]
    )
    if data.ordinal:
        st.markdown(
            "**Thresholds**, where an item's latent value passes from one answer to the next"
        )
        st.dataframe(threshold_table(data).round(2))


TABS = {
    "How many": how_many,
    "What they mean": meaning,
    "How firm": firmness,
    "Sampler checks": sampler,
    "Data": data_notes,
    "Download": downloads,
}


def run_to_show() -> str | None:
    """The one in the link, else the one last seen, else the visitor's newest."""
    own = [record.id for record in service().records()]
    last_seen = st.session_state.get("run")
    return st.query_params.get("run") or (last_seen if last_seen in own else next(iter(own), None))


def show_run(run_id: str) -> None:
    record = service().record(run_id)
    st.session_state.run = run_id
    if "run" not in st.query_params:
        st.query_params["run"] = run_id
    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        heading = st.empty()
        heading.caption(plain(record.name), width="stretch")
        if service().owns(run_id):
            manage_run(record)
        else:
            st.badge("Results only", color="gray", help="The rows stay with the run's owner.")
    if not finished([run_id]):
        return
    record = service().record(run_id)
    if record.status == FAILED:
        st.error(f"This run failed. {plain(record.outcome)}", icon=":material/error:")
    if record.status == FAILED or record.outcome == NO_DRAWS:
        st.markdown("" if record.status == FAILED else "It was stopped before its first draw.")
        if service().owns(run_id) and st.button("Resume this run", type="primary"):
            service().resume(run_id)
            st.rerun()
        return

    result = service().result(run_id)
    heading.caption(f"**{plain(record.name)}** · {plain(described(result.state))}", width="stretch")
    st.title(plain(verdict.headline(result, strong_line())), anchor=False)
    for paragraph in verdict.explanation(result):
        st.markdown(plain(paragraph))
    advise(result, run_id, warnings_at(result, beside_h_star=False))
    for warning in result.dataset.warnings:
        if warning not in result_warnings(result).values():
            warn(warning)
    tabs = st.tabs(list(TABS), key="results_tab", on_change="rerun")
    for tab, draw in zip(tabs, TABS.values(), strict=True):
        if tab.open:
            with tab:
                draw(result, run_id)


with page("Results"):
    if chosen := run_to_show():
        show_run(chosen)
    else:
        st.title("No results yet", anchor=False)
        st.page_link(
            PAGES["Fit"], label="Fit your data or an example", icon=":material/arrow_forward:"
        )
