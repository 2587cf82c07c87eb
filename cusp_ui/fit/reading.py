"""A source of data, the user's options for reading it, and the recipe and dataset that result.

Each correction on the Fit page is a method here, which changes the options of the named columns.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from cusp_core.errors import InputError
from cusp_core.factors.correlations.adequacy import Adequacy, adequacy
from cusp_core.factors.correlations.moments import correlations_of
from cusp_core.factors.counting.overview import Overview, counted_items, overview
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.guessing.evidence import Evidence, examine
from cusp_core.reading.guessing.resolver import Guess, decide
from cusp_core.reading.names import by_column, expand_columns, in_ranges
from cusp_core.reading.options import OPTIONS, ReadOptions
from cusp_core.reading.reader import dataset_of, read_table
from cusp_core.reading.tables.table import Table
from cusp_core.wording.notices import applied
from cusp_core.wording.option_words import Remedy
from cusp_ui.fit.source import Source

_OF_ROWS = ("where", "exclude_people", "groups", "weights", "frequencies", "holdout", "transform")
_BY_COLUMN = ("where", "order", "na_in", "response_scale", "roles")


@dataclass
class Reading:
    """The stages of reading a source: table, evidence, guess, dataset and adequacy.

    A stage is None if it, or one before it, failed with `error`.
    """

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
    on_the_page: dict[str, Any] = field(default_factory=dict)  # while another source is shown
    _overviews: dict[tuple[str, ...], Overview] = field(default_factory=dict)
    _members: dict[str, list[str]] = field(default_factory=dict)  # each questionnaire's columns
    _stale: bool = True

    def __copy__(self) -> "Reading":
        """The copy has separate choices. It shares what was read, which is never changed."""
        return replace(self, choices=dict(self.choices), _overviews=dict(self._overviews))

    @property
    def needs_n(self) -> bool:
        return bool(self.error and "n" in self.error.remedy)

    @property
    def _names(self) -> list[str]:
        return self.guess.evidence.names if self.guess else []

    def overview(self, guess: Guess, questionnaire: str) -> Overview:
        items = counted_items(guess, questionnaire)
        if items not in self._overviews:
            self._overviews[items] = overview(guess, questionnaire)
        return self._overviews[items]

    def choose(self, **choices: Any) -> None:
        """Set reading options, and discard the stages that depend on them."""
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
        """The value that the user gave each column, for a per-column option such as `order`."""
        given = (self.choices.get(option) or {}).items()
        present = {key: value for key, value in given if self._is_present(key, self._names)}
        values = by_column(present, self._names).items()
        if option == "na_in":
            return {
                name: list(dict.fromkeys(code for codes in given for code in codes))
                for name, given in values
            }
        return {name: given[-1] for name, given in values}

    def restate(self, option: str, columns: Sequence[str], value: Any) -> None:
        """Set a per-column option for these columns. An empty value unsets it."""
        values, by_value = (
            self.stated(option) | dict.fromkeys(columns, value),
            dict[str, list[str]](),
        )
        for name in filter(values.get, values):
            by_value.setdefault(repr(values[name]), []).append(name)
        given = (self.choices.get(option) or {}).items()
        stated = {key: earlier for key, earlier in given if not self._is_present(key, self._names)}
        for names in by_value.values():
            stated |= dict.fromkeys(in_ranges(names, self._names), values[names[0]])
        self.choose(**{option: stated})

    def pick(self, questionnaires: list[str] | None) -> None:
        """Choose the questionnaires to analyse; None means all of them."""
        self.choose(block=questionnaires)

    def pick_alone(self, questionnaire: str) -> None:
        """Also undo the adding of columns from elsewhere."""
        members = self._members.get(questionnaire, ())
        added = [k for k, role in self.stated("roles").items() if role == "item"]
        self.restate("roles", [name for name in added if name not in members], None)
        self.pick([questionnaire])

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
        """`role` is one that the option `roles` takes, or "left out"."""
        picked = self.choices.get("block")
        picked_columns = {
            column
            for name, members in self._members.items()
            if picked is None or name in picked
            for column in members
        }
        if role == "id":
            self.restate(
                "roles",
                [column for column, old_role in self.stated("roles").items() if old_role == "id"],
                None,
            )
        self._leave_out(columns, role == "left out")
        if role != "left out":
            self.restate(
                "roles",
                [column for column in columns if role != "item" or column not in picked_columns],
                role,
            )

    def move(self, columns: Sequence[str], questionnaire: str) -> None:
        """Move columns to a questionnaire, with which they are then analysed or left out.

        A new questionnaire is picked unless its columns all came from ones that were not picked.
        """
        stated = self.choices.get("questionnaires") or {}
        moved = {
            name: [
                column
                for part in members
                if self._is_present(part, self._names)
                for column in expand_columns(part, self._names)
                if column not in columns
            ]
            for name, members in stated.items()
        }
        moved[questionnaire] = [*moved.get(questionnaire, ()), *columns]
        self.choose(
            questionnaires={
                name: in_ranges(members, self._names) for name, members in moved.items() if members
            }
        )
        self._leave_out(columns, False)
        if (picked := self.choices.get("block")) is not None:
            sources = [
                name
                for name, members in self._members.items()
                if not set(members).isdisjoint(columns)
            ]
            emptied = [
                name
                for name in sources
                if name in picked and set(self._members[name]) <= set(columns)
            ]
            is_new = questionnaire not in self._members and (
                not sources or set(sources) & set(picked)
            )
            still_picked = [name for name in picked if name not in emptied]
            self.pick(
                list(dict.fromkeys([*still_picked, questionnaire]))
                if emptied or is_new
                else still_picked
            )

    def _present(self, names: Sequence[str]) -> dict[str, Any]:
        """The choices whose columns the table has.

        The others are noted in `lapsed`, and stay in `choices` in case the columns come back.
        """

        def still_present(parts: Sequence[str]) -> list[str]:
            present = [part for part in parts if self._is_present(part, names)]
            self.lapsed += [part for part in parts if part not in present]
            return present

        options = {name: value for name, value in self.choices.items() if value is not None}
        for name in options.keys() & {"groups", "weights", "frequencies"}:
            options[name] = next(iter(still_present([options[name]])), None)
        for name in options.keys() & _BY_COLUMN:
            options[name] = {key: options[name][key] for key in still_present(list(options[name]))}
        moved = {
            k: still_present(members) for k, members in options.get("questionnaires", {}).items()
        }
        return options | {
            "exclude": still_present(options.get("exclude", [])) or None,
            "questionnaires": moved,
        }

    def _with_picked(self, options: dict[str, Any], evidence: Evidence) -> dict[str, Any]:
        """If a picked questionnaire is no longer detected, keep it as the columns that it had."""
        recipe = decide(evidence, ReadOptions(**options | {"block": None, "where": None})).recipe
        for name in set(options["block"]) - recipe.questionnaires.keys():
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
                lapsed_members = {
                    name: members for name, members in self._members.items() if name in self.lapsed
                }
                self._members = lapsed_members | self.guess.recipe.questionnaires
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
