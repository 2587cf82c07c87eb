"""What was analysed, and running it again with changes."""

from functools import partial

import streamlit as st

from cusp_core.factors.inference import Inference
from cusp_core.factors.run_state import RunState
from cusp_core.reading.likelihood import chosen_likelihood
from cusp_core.reading.limits import MOST_LISTED
from cusp_core.report import tables, verdict
from cusp_core.report.frames import threshold_table
from cusp_core.report.trail import dropped_so_far
from cusp_core.runs.revising import revision, same_prior, with_item_back
from cusp_ui.controls import kept
from cusp_ui.fit.likelihood import choose_likelihood
from cusp_ui.messages import bullets, errors_shown, plain
from cusp_ui.prior_form import PriorForm
from cusp_ui.results.solutions import assessment_at, shown_count
from cusp_ui.run_views import start_and_open
from cusp_ui.server import service
from cusp_ui.variables import variables_line

_MOST_REASONS = 20  # further dropped items get no text box


def _reasons(result: Inference, run_id: str, items: list[str]) -> dict[str, str]:
    """Why each item is dropped, for the methods paragraph. A flag's reason is the default."""
    count = shown_count(result)
    has_flags = count and items and result.dataset.is_questionnaire
    assessment = assessment_at(result, run_id, count) if has_flags else None
    reasons = {item: assessment.reason_to_drop(item) if assessment else "" for item in items}
    example = "asks two things at once" if result.dataset.is_questionnaire else "has a break"
    for item in items[:_MOST_REASONS]:
        reasons[item] = kept(
            st.text_input,
            f"Why drop {plain(item)}?",
            f"why_{run_id}_{item}",
            reasons[item],
            max_chars=200,
            placeholder=f"For the report, such as: it {example}",
        )
    return reasons


def _revise(result: Inference, run_id: str) -> None:
    data, key = result.dataset, f"revised_{run_id}"
    # The box of items changes its height as it loses the focus, which would move a button below it
    # from under the pointer in mid-click.
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("Revise and run again", anchor=False, width="content")
        asked = st.button("Run again", type="primary", icon=":material/play_arrow:")
    error_slot = st.container()
    items = kept(
        st.multiselect,
        f"{data.terms.items.capitalize()} to keep",
        f"{key}_items",
        list(data.columns),
        options=data.columns,
        format_func=lambda item: (
            f"{item}: {data.labels[item][:30]}" if item in data.labels else item
        ),
        wrap=True,
    )
    drop = _reasons(result, run_id, [item for item in data.columns if item not in items])
    prepared = choose_likelihood(
        data, data.standardize, f"{key}_likelihood", chosen_likelihood(data)
    )
    st.session_state.setdefault(key, same_prior(result.state))
    with st.expander("Change the prior"):
        PriorForm.in_session(key, size=(data.effective_rows, len(items) or 1)).main_controls()
    if asked:
        with error_slot, errors_shown():
            start_and_open(revision(result, drop, st.session_state[key], prepared), parent=run_id)


def _with_or_without(result: Inference, run_id: str, name: str) -> RunState:
    if name in result.dataset.columns:
        return revision(result, {name: ""})
    return with_item_back(result, name, service().data_with(run_id, name))


def analysed_variables(result: Inference, run_id: str) -> None:
    """Among many items, only the dropped ones are listed."""
    data, key, may_run = result.dataset, f"without_{run_id}", service().owns(run_id)
    if name := st.session_state.pop(key, None):
        with errors_shown():
            start_and_open(_with_or_without(result, run_id, name), parent=run_id)
    analysed = data.columns if len(data.columns) <= MOST_LISTED else ()
    dropped = dropped_so_far(result.state) if may_run else []
    listed = {*analysed, *dropped}
    label = f"The {data.terms.items} that were analysed"
    if may_run:
        label += ". Click one to run again without it."
        label += " A grey one is put back." if dropped else ""
    if listed:
        variables_line(
            label if analysed else "Dropped. Click one to run again with it.",
            run_id,
            [column.name for column in data.recipe.columns if column.name in listed],
            analysed,
            partial(st.session_state.__setitem__, key),
            disabled=not may_run,
        )


def data_tab(result: Inference, run_id: str) -> None:
    data = result.dataset
    st.markdown(plain(f"{data.name}: {data.n_rows:,} rows of {', '.join(data.columns)}."))
    bullets(note.text for note in verdict.notes(result))
    if data.dropped:
        st.table(tables.left_out(result).cells.map(plain).set_index("Reason"))
    if data.ordinal:
        with st.expander("Thresholds, where a latent value passes to the next category"):
            st.dataframe(threshold_table(result).round(2))
    if service().owns(run_id):
        with errors_shown():
            _revise(result, run_id)
