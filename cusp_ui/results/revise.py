"""What was analysed, and running it again with changes."""

import streamlit as st

from cusp_core.posterior import verdict
from cusp_core.posterior.inference import Inference
from cusp_core.report import tables
from cusp_core.report.frames import threshold_table
from cusp_core.runs.revising import revision, same_prior
from cusp_ui.controls import kept
from cusp_ui.fit.likelihood import choose_likelihood
from cusp_ui.messages import bullets, errors_shown, plain
from cusp_ui.prior_form import PriorForm
from cusp_ui.results.solutions import assessment_at, shown_count
from cusp_ui.run_views import start_and_open
from cusp_ui.server import service


def _revise(result: Inference, run_id: str) -> None:
    data, key = result.dataset, f"revised_{run_id}"
    st.subheader("Revise and run again", anchor=False)
    items = kept(
        st.multiselect,
        "Items to keep",
        f"{key}_items",
        list(data.columns),
        options=data.columns,
        format_func=lambda item: (
            f"{item}: {data.labels[item][:30]}" if item in data.labels else item
        ),
        wrap=True,
    )
    usual = "auto" if data.why_likelihood else "ordinal" if data.ordinal else "gaussian"
    prepared = choose_likelihood(data, data.standardize, f"{key}_likelihood", usual)
    st.session_state.setdefault(key, same_prior(result.state))
    with st.expander("Change the prior"):
        PriorForm.in_session(key, size=(data.effective_rows, len(items) or 1)).main_controls()
    if st.button("Run again", type="primary", icon=":material/play_arrow:"):
        count = shown_count(result)
        flags = assessment_at(result, run_id, count).flags if count else []
        reasons = {flag.item: flag.why for flag in flags[::-1]}
        drop = {item: reasons.get(item, "") for item in data.columns if item not in items}
        start_and_open(revision(result, drop, st.session_state[key], prepared))


def data_tab(result: Inference, run_id: str) -> None:
    data = result.dataset
    st.markdown(plain(f"{data.name}: {data.n_rows:,} rows of {', '.join(data.columns)}."))
    bullets(note.text for note in verdict.notes(result))
    if data.dropped:
        st.table(tables.left_out(result).cells.map(plain).set_index("Reason"))
    if data.ordinal:
        with st.expander("Thresholds, where an item's latent value passes to the next answer"):
            st.dataframe(threshold_table(result).round(2))
    if service().owns(run_id):
        with errors_shown():
            _revise(result, run_id)
