"""The data to which Explore and Compare fit their priors.

A link names public data only. For private data it holds a mark (`server.private_mark`), which leads
back to them for their owner alone.
"""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace

import streamlit as st

from cusp_core.errors import InputError, unknown_name
from cusp_core.factors.run_state import RunState
from cusp_core.model.priors.prior import Prior
from cusp_core.model.settings import Settings
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.examples import EXAMPLES
from cusp_core.reading.likelihood import recommendation, with_likelihood
from cusp_core.report.caveats import data_warnings
from cusp_core.runs.planning import plan
from cusp_core.runs.revising import inheriting
from cusp_core.studies.designs import SIZES, Design
from cusp_core.system.caching import per_object
from cusp_ui import links
from cusp_ui.controls import choice
from cusp_ui.design_form import design_controls
from cusp_ui.fit.draft import keep_source, resume_draft, source_mark
from cusp_ui.layout import PAGES
from cusp_ui.messages import warn
from cusp_ui.server import private_mark, service
from cusp_ui.upload_dialog import ask_for_upload, upload_dialog

SIMULATED, UPLOAD, RUN = "simulated", "upload", "run"
_NEW_FILE = "file"  # in the menu only
_OWN = "data.own"
_NOT_HERE = (
    "This link was made with private data, which stay with their owner's browser: an upload until "
    "a few minutes after its tab closes, a run until it is deleted. To add yours, choose “Upload a "
    "file” in the data menu."
)


def _upload() -> Dataset | None:
    resume_draft()
    reading = st.session_state.get("reading")
    return reading.dataset if reading else None


@per_object
def _needs_another_likelihood(data: Dataset) -> bool:
    return recommendation(data)[0] != "gaussian"


def is_data_key(name: str) -> bool:
    return name.partition(".")[0] == "data"


@dataclass(frozen=True)
class ChosenData:
    source: str = ""  # empty for no data, an example's key, SIMULATED, UPLOAD or RUN
    design: Design = field(default_factory=Design)
    run: str = ""

    @classmethod
    def of_run(cls, run_id: str, data: Dataset) -> "ChosenData":
        """A run's data, named as an example if they are one, so that the link can be shared."""
        for key, example in EXAMPLES.items():
            if example.dataset().fingerprint == data.fingerprint and data.standardize:
                return cls(key, run=run_id)
        return cls(RUN, run=run_id)

    @classmethod
    def _marked(cls, mark: str) -> "ChosenData":
        """The visitor's run or upload that has this mark; failing that, a notice and no data."""
        for record in service().records():
            if private_mark(record.id) == mark:
                return cls(RUN, run=record.id)
        resume_draft(mark)
        if source_mark() == mark:
            return cls(UPLOAD)
        st.info(_NOT_HERE, icon=":material/lock:")
        return cls()

    @property
    def truth(self) -> int | None:
        return self.design.true_count if self.source == SIMULATED else None

    def dataset(self) -> Dataset | None:
        if self.source in EXAMPLES:
            return EXAMPLES[self.source].dataset()
        if self.source == SIMULATED:
            return self.design.dataset()
        if self.source == RUN:
            data = service().result(self.run).dataset
            data.check_not_withheld()
            return data
        if not self.source:
            return None
        if not (upload := _upload()):
            raise InputError("Fit no longer holds data that can be analysed: choose them there.")
        keep_source()
        return upload

    def parent(self, data: Dataset) -> str:
        """The run that these data were taken from, while it is there."""
        is_stored = any(record.id == self.run for record in service().records())
        is_same = is_stored and service().result(self.run).dataset.fingerprint == data.fingerprint
        return self.run if is_same else ""

    def as_fit_takes(self, data: Dataset) -> Dataset:
        """With the likelihood of their run, or else that which Fit would run them with."""
        if self.source == RUN:
            return data
        if self.parent(data):
            return service().result(self.run).dataset
        (read, *_), prepared = st.session_state.get("prepared", ((None,), None))
        if read is data:
            return prepared
        return with_likelihood(data, "auto") if _needs_another_likelihood(data) else data

    def plan(self, data: Dataset, prior: Prior) -> RunState:
        new = plan(self.as_fit_takes(data), prior, Settings())
        return inheriting(new, service().result(self.run)) if self.parent(data) else new

    def to_query(self) -> dict[str, str]:
        if self.source == SIMULATED:
            return {"data": SIMULATED} | {
                f"data.{k}": str(v) for k, v in asdict(self.design).items()
            }
        if self.source == RUN:
            return {_OWN: private_mark(self.run)}
        if self.source == UPLOAD and (mark := source_mark()):
            return {_OWN: mark}
        return {"data": self.source} if self.source in EXAMPLES else {}

    def from_query(self, query: links.Query) -> "ChosenData":
        source, default_design = query.get("data", ""), Design()
        if not source:
            return self._marked(query[_OWN]) if _OWN in query else ChosenData()
        if source not in (*EXAMPLES, SIMULATED):
            raise unknown_name("data", source, (*EXAMPLES, SIMULATED))
        sizes = {
            name: links.whole_number(query, f"data.{name}", getattr(default_design, name), most)
            for name, (_, most) in SIZES.items()
        }
        return ChosenData(source, Design(query.get("data.kind", default_design.kind), **sizes))


def data_control(
    key: str, get: Callable[[], ChosenData], put: Callable[[ChosenData], None]
) -> None:
    chosen = get()
    labels = {"": "No data"} | {name: f"{name.title()} example" for name in EXAMPLES}
    labels[SIMULATED] = "Simulated data"
    if _upload() or chosen.source == UPLOAD:
        labels[UPLOAD] = "Your own file"
    if chosen.run:
        labels[RUN] = "Your run's data"
    labels[_NEW_FILE] = "Upload a file…"

    def pick(source: str) -> None:
        if source == _NEW_FILE:
            ask_for_upload()
        else:
            put(replace(get(), source=source))

    choice(
        "Data", f"{key}_data", chosen.source, labels, pick, label_visibility="collapsed", width=185
    )
    upload_dialog(lambda: pick(UPLOAD))
    if chosen.source == SIMULATED:
        with st.popover("Design", key=f"{key}_design"):
            design_controls(
                key,
                chosen.design,
                lambda **changes: put(replace(get(), design=replace(get().design, **changes))),
            )


def warn_of(chosen: ChosenData, data: Dataset) -> None:
    """The reader's warnings, for a page that fits data which it did not read."""
    for notice in data_warnings(data):
        warn(notice.text)
    if data_warnings(data) and chosen.source == UPLOAD:
        st.page_link(PAGES["Fit"], label="Mend the data on Fit", icon=":material/arrow_forward:")
