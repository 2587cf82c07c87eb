"""Runs that are under way, and finished ones side by side."""

from collections.abc import Callable, Iterable, Sequence

import streamlit as st

from cusp_core.factors.inference import Inference
from cusp_core.factors.run_state import RunState
from cusp_core.plots import counts
from cusp_core.plots.style import with_unsettled
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.limits import MIN_COLUMNS
from cusp_core.report.advice import doubts
from cusp_core.report.verdict import h_star_headline, headline
from cusp_core.runs.remedies import remedy_for
from cusp_core.runs.revising import on_one_questionnaire
from cusp_core.runs.store import ACTIVE, FAILED, NO_DRAWS
from cusp_core.wording.notices import Notice
from cusp_ui.figures import show
from cusp_ui.layout import PAGES
from cusp_ui.messages import bullets, errors_shown, plain, warn
from cusp_ui.server import is_warm, service, submit
from cusp_ui.setting_names import described

_QUICK_RUN_SECONDS = 1.0  # a run that ends this soon goes straight to its result
_POLL_SECONDS = 0.7  # between redraws of the progress
_LINGER_SECONDS = 0.4  # a poll waits this long for the end, so that it is seen at once


def progress_bar(run_id: str, name: str = "") -> None:
    progress, place, queued = service().progress(run_id)
    parts = [plain(name)] if name else []
    parts.append(progress.stage)
    if progress.seconds_left is not None:
        seconds = progress.seconds_left
        parts.append(
            f"about {seconds / 60:.0f} min left"
            if seconds > 90
            else f"about {seconds + 0.5:.0f} s left"
        )
    if queued > 1 and place:
        parts.append(f"place {place} of {queued} in the queue, which takes turns")
    st.progress(progress.fraction, " · ".join(parts))


def _active(run_ids: Sequence[str]) -> list[str]:
    return [run_id for run_id in run_ids if service().record(run_id).status == ACTIVE]


@st.fragment(run_every=_POLL_SECONDS)
def _watch(run_ids: Sequence[str]) -> None:
    with errors_shown():
        if not (active := _active(run_ids)):
            st.rerun()
        if len(run_ids) == 1 and (provisional := service().provisional(active[0])):
            st.subheader(f"Provisional: {provisional}", anchor=False)
            st.caption(
                "This is from the correlations alone. The final count, the loadings and "
                "the Bayesian count follow when the run ends."
            )
        for run_id in active:
            progress_bar(run_id, service().record(run_id).name if len(run_ids) > 1 else "")
        owned, cancel_help = (
            [r for r in active if service().owns(r)],
            "The draws made so far are kept.",
        )
        if owned and st.button("Cancel", icon=":material/stop:", help=cancel_help):
            for run_id in owned:
                service().cancel(run_id)
        pmf = service().progress(active[0])[0].pmf
        if len(run_ids) == 1 and pmf is not None:
            show(
                counts.share_of_draws(pmf),
                "The count so far",
                "This is the Bayesian count, H\\*.",
            )
        st.caption("You can use other pages or close this tab: the run goes on.")
        if is_warm() and service().wait(active[-1], _LINGER_SECONDS):
            st.rerun()


def finished(run_ids: Sequence[str]) -> bool:
    """Whether all have ended. Until then it shows their progress, and polls."""
    if not _active(run_ids):
        return True
    _watch(run_ids)
    return False


def offer_resume(run_id: str) -> None:
    """For a run that failed or was cancelled, in place of its results."""
    record = service().record(run_id)
    if record.status == FAILED:
        st.error(f"This run failed. {plain(record.outcome)}", icon=":material/error:")
    elif record.outcome == NO_DRAWS:
        warn("This run was stopped in warm-up, before its first draw.")
    else:
        state = service().result(run_id).state
        warn(f"This run was stopped before its end, after {state.draws:,} draws.")
    label, key = "Resume this run", f"offer_resume_{run_id}"
    if service().owns(run_id) and st.button(label, key, icon=":material/play_arrow:"):
        service().resume(run_id)
        st.rerun()


def advise(
    result: Inference,
    run_id: str,
    notices: Iterable[Notice],
    say: Callable[[str], object] | None = None,
) -> None:
    """Show each notice, as a warning or through `say`, with a button for any remedy."""
    for notice in notices:
        remedy, key = remedy_for(notice.kind, result), f"remedy_{notice.kind}_{run_id}"
        clicked = None
        with st.container(horizontal=not say, vertical_alignment="center", gap="xsmall"):
            if say:
                say(plain(notice.text))
            else:
                warn(notice.text)
            while remedy:
                if st.button(plain(remedy.label), key, icon=":material/play_arrow:"):
                    clicked = remedy
                remedy, key = remedy.otherwise, f"{key}_otherwise"
        if clicked:
            with errors_shown():
                if clicked.plan:
                    start_and_open(clicked.plan(), parent=run_id)
                service().resume(run_id, clicked.more_draws)
                st.rerun()


def offer_questionnaires(result: Inference, run_id: str) -> None:
    """If the run pooled several questionnaires, offer a run of each one alone."""
    if not (notice := result.dataset.notice("questionnaires")):
        return
    st.info(plain(notice.text), icon=":material/library_books:")
    with st.container(horizontal=True, gap="xsmall"):
        for position, (name, items) in enumerate(result.dataset.blocks.items()):
            has_enough_items = len(set(items).intersection(result.dataset.columns)) >= MIN_COLUMNS
            if has_enough_items and st.button(
                plain(name), f"only_{position}", icon=":material/play_arrow:"
            ):
                with errors_shown():
                    start_and_open(on_one_questionnaire(result, name), parent=run_id)


def side_by_side(run_ids: Sequence[str], above: Dataset | None = None) -> None:
    """Both counts of each run, and their posteriors of H* in one figure.

    `above` are the data that the rest of the page is about.
    """
    if not finished(run_ids):
        return
    records, pmfs = [service().record(run_id) for run_id in run_ids], {}
    with_draws = [r.id for r in records if r.status != FAILED and r.outcome != NO_DRAWS]
    results = {run_id: service().result(run_id) for run_id in with_draws}
    fingerprints, unsettled = {result.dataset.fingerprint for result in results.values()}, []
    if above and fingerprints - {above.fingerprint}:
        warn("These runs are of other data than the table above.")
    for number, (record, cell) in enumerate(zip(records, st.columns(len(records)), strict=True), 1):
        with cell:
            st.subheader(plain(record.name), anchor=False)
            if not (result := results.get(record.id)):
                offer_resume(record.id)
                continue
            series = f"{number}. {record.name}"
            pmfs[series] = result.draws.h_star.pmf
            if not result.draws.settled:
                unsettled.append(series)
            st.caption(plain(described(result.state)))
            bullets(dict.fromkeys([headline(result), h_star_headline(result)]))
            advise(result, record.id, doubts(result))
            link_to(record.id, "Full results")
    if pmfs:
        figure = with_unsettled(counts.overlaid_counts(pmfs), unsettled)
        show(figure, "The Bayesian count, H*, in each run")
    if len(fingerprints) > 1:
        st.info("These runs are on different data.")


def link_to(run_id: str, label: str) -> None:
    query = {"run": run_id}
    st.page_link(PAGES["Results"], label=label, icon=":material/arrow_forward:", query_params=query)


def start_and_open(state: RunState, name: str | None = None, parent: str = "") -> None:
    """`parent` is the run that this one was made from."""
    run_id = submit(state, name, parent)
    if is_warm() and not state.dataset.ordinal:  # else waiting would only delay the first count
        service().wait(run_id, _QUICK_RUN_SECONDS)
    st.switch_page(PAGES["Results"], query_params={"run": run_id})
