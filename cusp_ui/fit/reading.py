"""One source, the user's choices about it, and what the reader makes of the two."""

from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from cusp_core.data.choosing.assembly import dataset_of
from cusp_core.data.choosing.design import held_out_rows
from cusp_core.data.choosing.selection import Contents, Selection, choose, contents_of
from cusp_core.data.columns.names import expand_columns
from cusp_core.data.dataset import Dataset
from cusp_core.data.options import ReadOptions
from cusp_core.data.reader import read_table
from cusp_core.data.tables.table import Table
from cusp_core.errors import InputError
from cusp_core.notices import Remedy, applied
from cusp_core.option_words import as_list
from cusp_core.structure.adequacy import Adequacy, adequacy
from cusp_core.structure.moments import correlations_of
from cusp_core.structure.overview import Overview, overview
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
    "transpose",
    "frequencies",
)
_CELL_OPTIONS = ("na", "na_in", "order", "response_scale")


def _names_columns(part: str, names: list[str]) -> bool:
    try:
        return bool(expand_columns(part, names))
    except InputError:
        return False


@dataclass
class Reading:
    """Each stage is None if it, or one before it, failed with `error`."""

    source: Source
    choices: dict[str, Any]
    table: Table | None = None
    contents: Contents | None = None
    selection: Selection | None = None
    dataset: Dataset | None = None
    adequacy: Adequacy | None = None
    error: InputError | None = None
    sheets: list[str] = field(default_factory=list)
    lapsed: list[str] = field(default_factory=list)  # chosen, but not in the table as now read
    _overviews: list[Overview] | None = None
    _picked: dict[str, tuple[str, ...]] = field(default_factory=dict)  # the blocks as last seen
    _stale: bool = True

    def __copy__(self) -> "Reading":
        """With choices of its own. What was read is never changed, and so shared."""
        return replace(self, choices=dict(self.choices))

    @property
    def needs_n(self) -> bool:
        return bool(self.error and "n" in self.error.remedy)

    @property
    def overviews(self) -> list[Overview]:
        if self._overviews is None and self.contents:
            rows = self.selection.rows if self.selection else None
            if self.choices.get("holdout") and not self.contents.matrix:
                size, options = len(self.contents.table.row_numbers), ReadOptions(**self.choices)
                rows = ~held_out_rows(size, options) & (True if rows is None else rows)
            self._overviews = [overview(self.contents, b, rows) for b in self.contents.blocks]
        return self._overviews or []

    def choose(self, **choices: Any) -> None:
        if not choices.keys().isdisjoint(FILE_OPTIONS):
            self.table = None
        if not choices.keys().isdisjoint((*FILE_OPTIONS, *_CELL_OPTIONS)):
            self.contents = None
        if self.contents is None or "where" in choices or "holdout" in choices:
            self._overviews = None
        self.choices |= choices
        self._stale = True

    def apply(self, remedy: Remedy) -> None:
        self.choose(**applied(remedy, self.choices))

    def pick(self, blocks: list[str] | None) -> None:
        """These questionnaires, whole; None for all of them."""
        self.choose(block=blocks, columns=None, exclude=None)

    def analyse(self, names: list[str]) -> None:
        """Just these columns, stated as changes to the questionnaires that are picked."""
        blocks = {b.name: b.columns for b in self.contents.blocks} if self.contents else {}
        picked = [name for name, own in blocks.items() if not set(own).isdisjoint(names)]
        inside = [column for name in picked for column in blocks[name]]
        added = [name for name in names if name not in inside]
        self.choose(
            block=picked,
            columns=added or None,
            exclude=[name for name in inside if name not in names] or None,
        )

    def _follow(self, options: dict[str, Any], table: Table) -> None:
        """A choice outlasts a new reading of the file wherever its columns do."""
        names = [column.name for column in table.columns]
        for option in ("groups", "weights"):
            if options.get(option) and options[option] not in names:
                self.lapsed.append(options.pop(option))
        for option in ("columns", "exclude", "where", "order", "na_in", "response_scale"):
            if not (given := options.get(option)):
                continue
            parts = list(given) if isinstance(given, dict) else as_list(given)
            kept = [part for part in parts if _names_columns(part, names)]
            self.lapsed += [part for part in parts if part not in kept]
            if len(kept) < len(parts):
                options[option] = (
                    {k: given[k] for k in kept} if isinstance(given, dict) else kept or None
                )

    def _follow_blocks(self, options: dict[str, Any], contents: Contents) -> None:
        """A questionnaire that is no longer found as it was lives on as its columns."""
        now = {block.name: block.columns for block in contents.blocks}
        picked = options.get("block") or []
        if gone := [
            name
            for name in picked
            if name not in now or now[name] != self._picked.get(name, now[name])
        ]:
            columns = [
                c for name in gone for c in self._picked.get(name, ()) if c in contents.names
            ]
            self.lapsed += [] if columns else gone
            options["columns"] = [*as_list(options.get("columns") or []), *columns] or None
            options["block"] = [name for name in picked if name not in gone] or None

    def _read(self) -> None:
        # The choices themselves stay, so that undoing a wrong reading brings everything back.
        options = dict(self.choices)
        if self.table is None:
            self.table = read_table(self.source.content, ReadOptions(**options), self.source.name)
        self.sheets = self.table.sheets
        self._follow(options, self.table)
        self.contents = self.contents or contents_of(self.table, ReadOptions(**options))
        self._follow_blocks(options, self.contents)
        self._picked = {block.name: block.columns for block in self.contents.blocks} | {
            name: own
            for name, own in self._picked.items()
            if name in (self.choices.get("block") or [])
        }
        if self.contents.matrix:
            options |= {
                "where": {},
                "exclude_people": (),
                **dict.fromkeys(("groups", "weights", "holdout")),
            }
        else:
            options["n"] = None
        self.selection = choose(self.contents, ReadOptions(**options))
        self.dataset = dataset_of(self.selection)
        self.adequacy = adequacy(correlations_of(self.dataset))

    def refresh(self) -> None:
        if not self._stale:
            return
        self.selection = self.dataset = self.adequacy = self.error = None
        self.lapsed = []
        try:
            self._read()
        except InputError as error:
            self.error = error
        self._stale = False


def current_reading(source: Source) -> Reading:
    reading = st.session_state.get("reading")
    if reading is None or reading.source.identity != source.identity:
        reading = st.session_state.reading = Reading(source, dict(source.options))
    with st.spinner("Reading…"):
        reading.refresh()
    return reading
