"""The data that Explore and Compare add to their priors. Only what is public goes in a link."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace

import streamlit as st

from cusp_core.data.dataset import Dataset
from cusp_core.data.examples import EXAMPLES
from cusp_core.errors import InputError, unknown_name
from cusp_core.studies.designs import SIZES, Design
from cusp_ui import links
from cusp_ui.controls import choice
from cusp_ui.design_form import design_controls
from cusp_ui.fit.draft import resume_draft
from cusp_ui.server import service

SIMULATED, UPLOAD, RUN = "simulated", "upload", "run"


def _upload() -> Dataset | None:
    resume_draft()
    reading = st.session_state.get("reading")
    return reading.dataset if reading else None


def is_data_key(name: str) -> bool:
    return name.partition(".")[0] == "data"


@dataclass(frozen=True)
class ChosenData:
    source: str = ""  # none, an example's key, or one of the three above
    design: Design = field(default_factory=Design)
    run: str = ""

    @classmethod
    def of_run(cls, run_id: str, data: Dataset) -> "ChosenData":
        for key, example in EXAMPLES.items():
            if example.dataset().fingerprint == data.fingerprint and data.standardize:
                return cls(key)
        return cls(RUN, run=run_id)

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
        if self.source == UPLOAD and not _upload():
            raise InputError("Fit no longer holds data that can be analysed: choose them there.")
        return _upload() if self.source else None

    def to_query(self) -> dict[str, str]:
        if self.source == SIMULATED:
            return {"data": SIMULATED} | {
                f"data.{k}": str(v) for k, v in asdict(self.design).items()
            }
        return {"data": self.source} if self.source in EXAMPLES else {}

    def from_query(self, query: links.Query) -> "ChosenData":
        """Private data stay where a link names none, or Back would drop them."""
        source, usual = query.get("data", ""), Design()
        if not source:
            return self if self.source in (UPLOAD, RUN) else ChosenData()
        if source not in (*EXAMPLES, SIMULATED):
            raise unknown_name("data", source, (*EXAMPLES, SIMULATED))
        sizes = {
            name: links.whole_number(query, f"data.{name}", getattr(usual, name), most)
            for name, (_, most) in SIZES.items()
        }
        return ChosenData(source, Design(query.get("data.kind", usual.kind), **sizes))


def data_control(
    key: str, get: Callable[[], ChosenData], put: Callable[[ChosenData], None]
) -> None:
    chosen = get()
    labels = {"": "No data: the prior alone"} | {k: e.label for k, e in EXAMPLES.items()}
    labels[SIMULATED] = "Simulated data"
    if _upload() or chosen.source == UPLOAD:
        labels[UPLOAD] = "Your data from Fit"
    if chosen.run:
        labels[RUN] = "The data of your run"
    choice(
        "Data",
        f"{key}_data",
        chosen.source,
        labels,
        lambda source: put(replace(get(), source=source)),
        label_visibility="collapsed",
        width=205,
    )
    if chosen.source == SIMULATED:
        with st.popover("Design", key=f"{key}_design"):
            design_controls(
                key,
                chosen.design,
                lambda **changes: put(replace(get(), design=replace(get().design, **changes))),
            )
