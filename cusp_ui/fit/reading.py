"""One source, the user's choices about it, and what the reader makes of the two."""

from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from cusp_core.data.columns.selection import Selection, select
from cusp_core.data.dataset import Dataset
from cusp_core.data.limits import MIN_COLUMNS
from cusp_core.data.options import ReadOptions
from cusp_core.data.reader import read_table
from cusp_core.data.tables.table import Table
from cusp_core.errors import InputError
from cusp_core.structure.adequacy import Adequacy, adequacy
from cusp_core.structure.correlations import correlations_of
from cusp_ui.fit.source import Source

FILE_OPTIONS = (
    "sheet",
    "encoding",
    "delimiter",
    "decimal",
    "header",
    "first_row",
    "last_row",
    "matrix",
    "long",
)


@dataclass
class Reading:
    """Each stage is None if it, or one before it, failed with `error`."""

    source: Source
    choices: dict[str, Any]
    table: Table | None = None
    selection: Selection | None = None
    dataset: Dataset | None = None
    adequacy: Adequacy | None = None
    error: str = ""
    sheets: list[str] = field(default_factory=list)
    set_aside: dict[str, str] = field(default_factory=dict)  # background columns → why
    put_back: set[str] = field(default_factory=set)
    _stale: bool = True

    def __copy__(self) -> "Reading":
        """With choices of its own. The table and the dataset are never changed, and so shared."""
        own = {name: copy(getattr(self, name)) for name in ("choices", "set_aside", "put_back")}
        return replace(self, **own)

    @property
    def needs_n(self) -> bool:
        found = self.selection
        return bool(found and found.matrix and not (found.options.n or found.table.stated_n))

    def choose(self, **choices: Any) -> None:
        if any(name in FILE_OPTIONS for name in choices):
            self.table, self.set_aside = None, {}
            # The columns may be others now.
            choices |= {"columns": None, "order": {}, "n": None}
        self.choices |= choices
        self._stale = True

    def _set_background_aside(self, selection: Selection) -> None:
        if selection.options.columns is None:
            unlike = {k: why for k, why in selection.unlike.items() if k not in self.put_back}
            enough = len(selection.chosen) - len(unlike) >= MIN_COLUMNS
            self.set_aside = unlike if enough else {}
            if selection.unlike and enough:
                selection.chosen = [name for name in selection.chosen if name not in unlike]
                selection.options = replace(selection.options, columns=selection.chosen)
        self.set_aside = {k: why for k, why in self.set_aside.items() if k not in selection.chosen}
        selection.dropped |= {name: f"it {why}" for name, why in self.set_aside.items()}

    def restore(self, name: str) -> None:
        self.put_back.add(name)
        chosen = self.choices.get("columns")
        self.choose(
            columns=chosen
            if chosen is None or not self.selection
            else [*self.selection.chosen, name]
        )

    def refresh(self) -> None:
        if not self._stale:
            return
        self.selection, self.dataset, self.adequacy, self.error = None, None, None, ""
        try:
            options = ReadOptions(**self.choices)
            self.table = self.table or read_table(self.source.content, options, self.source.name)
            self.sheets = self.table.sheets
            self.selection = select(self.table, options)
            if not self.selection.matrix:
                self.selection.options = replace(options, n=None)
                self._set_background_aside(self.selection)
            self.dataset = self.selection.dataset()
            self.adequacy = adequacy(correlations_of(self.dataset))
        except InputError as error:
            self.error = str(error)
        self._stale = False


def current_reading(source: Source) -> Reading:
    reading = st.session_state.get("reading")
    if reading is None or reading.source.identity != source.identity:
        reading = st.session_state.reading = Reading(source, dict(source.options))
    with st.spinner("Reading…"):
        reading.refresh()
    return reading
