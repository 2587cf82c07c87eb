"""One source, the user's options for it, and the one recipe that the two give.

Every act of the page is a method here, and changes the options for the columns that it names.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from cusp_core.data.dataset import Dataset
from cusp_core.data.guessing.evidence import Evidence, examine
from cusp_core.data.guessing.resolver import Guess, decide
from cusp_core.data.names import by_column, expand_columns, in_ranges
from cusp_core.data.options import OPTIONS, ReadOptions
from cusp_core.data.reader import dataset_of, read_table
from cusp_core.data.tables.table import Table
from cusp_core.errors import InputError
from cusp_core.structure.adequacy import Adequacy, adequacy
from cusp_core.structure.moments import correlations_of
from cusp_core.structure.overview import Overview, overview
from cusp_core.wording.notices import Remedy, applied
from cusp_ui.fit.source import Source

_OF_ROWS = ("where", "exclude_people", "groups", "weights", "frequencies", "holdout", "transform")
_BY_COLUMN = ("where", "order", "na_in", "response_scale", "roles")


@dataclass
class Reading:
    """Each stage is None if it, or one before it, failed with `error`."""

    source: Source
    choices: dict[str, Any]
    table: Table | None = None
    evidence: Evidence | None = None
    guess: Guess | None = None
    dataset: Dataset | None = None
    adequacy: Adequacy | None = None
    error: InputError | None = None
    sheets: list[str] = field(default_factory=list)
    lapsed: list[str] = field(default_factory=list)  # chosen, but not in the table as now read
    _overviews: dict[tuple[str, ...], Overview] = field(default_factory=dict)
    _members: dict[str, list[str]] = field(default_factory=dict)  # of questionnaires, as last seen
    _stale: bool = True

    def __copy__(self) -> "Reading":
        """With choices of its own. What was read is never changed, and so shared."""
        return replace(self, choices=dict(self.choices), _overviews=dict(self._overviews))

    @property
    def needs_n(self) -> bool:
        return bool(self.error and "n" in self.error.remedy)

    @property
    def _names(self) -> list[str]:
        return self.guess.evidence.names if self.guess else []

    def overview(self, guess: Guess, questionnaire: str) -> Overview:
        items = tuple(guess.recipe.questionnaires[questionnaire])
        if items not in self._overviews:
            self._overviews[items] = overview(guess, questionnaire)
        return self._overviews[items]

    def choose(self, **choices: Any) -> None:
        stages = {OPTIONS[name].stage for name in choices}
        if "table" in stages:
            self.table = None
        if stages != {"choice"}:
            self.evidence = None
        if self.evidence is None or choices.keys() & {"where", "holdout", "response_scale"}:
            self._overviews = {}
        self.choices |= choices
        self._stale = True

    def apply(self, remedy: Remedy) -> None:
        self.choose(**applied(remedy, self.choices))

    def _is_present(self, columns: str, names: Sequence[str]) -> bool:
        try:
            return bool(expand_columns(columns, names))
        except InputError:
            return False

    def stated(self, option: str) -> dict[str, Any]:
        """Column → its value, of an option such as `order`."""
        given = (self.choices.get(option) or {}).items()
        present = {key: value for key, value in given if self._is_present(key, self._names)}
        values = by_column(present, self._names).items()
        if option == "na_in":
            return {
                name: list(dict.fromkeys(c for own in given for c in own)) for name, given in values
            }
        return {name: given[-1] for name, given in values}

    def restate(self, option: str, columns: Sequence[str], value: Any) -> None:
        """Give these columns that value, or take theirs back with an empty one."""
        values, alike = self.stated(option) | dict.fromkeys(columns, value), dict[str, list[str]]()
        for name in filter(values.get, values):
            alike.setdefault(repr(values[name]), []).append(name)
        given = (self.choices.get(option) or {}).items()
        stated = {key: own for key, own in given if not self._is_present(key, self._names)}
        for names in alike.values():
            stated |= dict.fromkeys(in_ranges(names, self._names), values[names[0]])
        self.choose(**{option: stated})

    def pick(self, questionnaires: list[str] | None) -> None:
        """None for all of them."""
        self.choose(block=questionnaires)

    def tick(self, questionnaire: str, is_wanted: bool) -> None:
        picked = self.choices.get("block")
        picked = list(self._members) if picked is None else picked
        others = [name for name in picked if name != questionnaire]
        self.pick([*others, questionnaire] if is_wanted else others)

    def _leave_out(self, columns: Sequence[str], is_left_out: bool) -> None:
        others = [name for name in self.choices.get("exclude") or () if name not in columns]
        self.choose(exclude=[*others, *columns] if is_left_out else others or None)
        self.restate("roles", columns, None)

    def set_role(self, columns: Sequence[str], role: str) -> None:
        """One of the stated roles, or "left out"."""
        picked = self.choices.get("block")
        wanted = {
            k
            for name, own in self._members.items()
            if picked is None or name in picked
            for k in own
        }
        if role == "id":
            self.restate(
                "roles", [k for k, own in self.stated("roles").items() if own == "id"], None
            )
        self._leave_out(columns, role == "left out")
        if role != "left out":
            self.restate("roles", [k for k in columns if role != "item" or k not in wanted], role)

    def move(self, columns: Sequence[str], questionnaire: str) -> None:
        """They are then analysed if it is. A new questionnaire is, unless its items were not."""
        stated = self.choices.get("questionnaires") or {}
        moved = {
            name: [
                k
                for part in own
                if self._is_present(part, self._names)
                for k in expand_columns(part, self._names)
                if k not in columns
            ]
            for name, own in stated.items()
        }
        moved[questionnaire] = [*moved.get(questionnaire, ()), *columns]
        self.choose(
            questionnaires={k: in_ranges(own, self._names) for k, own in moved.items() if own}
        )
        self._leave_out(columns, False)
        if (picked := self.choices.get("block")) is not None:
            sources = [
                name for name, own in self._members.items() if not set(own).isdisjoint(columns)
            ]
            gone = [
                name
                for name in sources
                if name in picked and set(self._members[name]) <= set(columns)
            ]
            is_new = questionnaire not in self._members and (
                not sources or set(sources) & set(picked)
            )
            kept = [name for name in picked if name not in gone]
            self.pick(list(dict.fromkeys([*kept, questionnaire])) if gone or is_new else kept)

    def _present(self, names: Sequence[str]) -> dict[str, Any]:
        """The choices whose columns the table has. The others stay, in case it has them again."""

        def kept(parts: Sequence[str]) -> list[str]:
            present = [part for part in parts if self._is_present(part, names)]
            self.lapsed += [part for part in parts if part not in present]
            return present

        options = {name: value for name, value in self.choices.items() if value is not None}
        for name in options.keys() & {"groups", "weights", "frequencies"}:
            options[name] = next(iter(kept([options[name]])), None)
        for name in options.keys() & _BY_COLUMN:
            options[name] = {key: options[name][key] for key in kept(list(options[name]))}
        moved = {k: kept(own) for k, own in options.get("questionnaires", {}).items()}
        return options | {
            "exclude": kept(options.get("exclude", [])) or None,
            "questionnaires": moved,
        }

    def _with_picked(self, options: dict[str, Any], evidence: Evidence) -> dict[str, Any]:
        """A picked questionnaire that is no longer found lives on as the columns that it had."""
        found = decide(evidence, ReadOptions(**options | {"block": None, "where": None})).recipe
        for name in set(options["block"]) - found.questionnaires.keys():
            if columns := [k for k in self._members.get(name, ()) if k in evidence.names]:
                options["questionnaires"] = {name: columns} | options["questionnaires"]
            else:
                options["block"] = [other for other in options["block"] if other != name]
                self.lapsed.append(name)
        return options

    def _read(self) -> None:
        if self.table is None:
            self.table = read_table(
                self.source.content, ReadOptions(**self.choices), self.source.name
            )
        self.sheets = self.table.sheets
        options = self._present([column.name for column in self.table.columns])
        evidence = self.evidence = self.evidence or examine(self.table, ReadOptions(**options))
        options |= dict.fromkeys(_OF_ROWS if evidence.matrix else ["n"])
        if options.get("block"):
            options = self._with_picked(options, evidence)
        try:
            self.guess = decide(evidence, ReadOptions(**options))
        except InputError:  # the sheet stays in view while a filter keeps nobody
            self.guess = decide(evidence, ReadOptions(**options | {"where": None}))
            raise
        finally:
            if self.guess:
                picked = {k: own for k, own in self._members.items() if k in self.lapsed}
                self._members = picked | self.guess.recipe.questionnaires
        self.dataset = dataset_of(self.guess, self.table)
        if self.dataset.is_questionnaire:
            self.adequacy = adequacy(correlations_of(self.dataset))

    def refresh(self) -> None:
        if not self._stale:
            return
        self.guess = self.dataset = self.adequacy = self.error = None
        self.lapsed = []
        try:
            self._read()
        except InputError as error:
            self.error = error
        self._stale = False


def current_reading(source: Source) -> Reading:
    """Each way of giving data keeps its reading. The choices outlast an edit of pasted text, and
    the same file once more."""
    readings: dict[str, Reading] = st.session_state.setdefault("readings", {})
    reading = readings.get(source.way)
    if reading is None or reading.source.identity != source.identity:
        is_again = reading and source.way == "Upload" and reading.source.content == source.content
        choices = (
            reading.choices if reading and (is_again or source.way == "Paste") else source.options
        )
        reading = readings[source.way] = Reading(source, dict(choices))
    st.session_state.reading = reading
    with st.spinner("Reading…"):
        reading.refresh()
    return reading
