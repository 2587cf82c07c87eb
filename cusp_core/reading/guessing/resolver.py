"""The one place that decides what each column is for. The user outranks every guess, and the
values mostly outrank the names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cusp_core.arrays import Array
from cusp_core.errors import InputError
from cusp_core.reading import reasons
from cusp_core.reading.applying.people import rows_where
from cusp_core.reading.blocks.families import also_called
from cusp_core.reading.columns.screening import labels_the_rows
from cusp_core.reading.guessing.doubtful_people import same_answer_throughout
from cusp_core.reading.guessing.evidence import Evidence
from cusp_core.reading.guessing.questionnaire import Item, items_of
from cusp_core.reading.guessing.table_kind import kind_of
from cusp_core.reading.guessing.tallies import answers_in_a_line
from cusp_core.reading.limits import MIN_COLUMNS
from cusp_core.reading.names import by_column, expand_columns, is_wildcard, masked, parts_of
from cusp_core.reading.options import OPTIONS, ReadOptions
from cusp_core.reading.recipe import ColumnRecipe, Recipe, Role

_IDS = (reasons.IDENTIFIER, reasons.ROW_NUMBERS)  # the better first
_BACKGROUND = (reasons.BACKGROUND, reasons.NOMINAL)
_NEVER_ITEMS = (
    *_IDS,
    reasons.AMOUNTS,
    reasons.TOOL,
    reasons.FREE_TEXT,
    reasons.DATES,
    reasons.DESIGN,
)
_UNLIKE_ITEMS = (reasons.OFF_SCALE, reasons.APART, reasons.RANKS, *_BACKGROUND)


@dataclass(frozen=True)
class Guess:
    """A recipe, and what it rests on. It exists even where no dataset can be made yet."""

    recipe: Recipe
    evidence: Evidence
    options: ReadOptions
    items: dict[str, Item] = field(default_factory=dict)  # analysed, or in a questionnaire
    rows: Array | None = None  # true for those that `where` keeps

    @property
    def analysed(self) -> list[str]:
        return [column.name for column in self.recipe.with_role("item")]

    @property
    def in_use(self) -> list[str]:
        """The questionnaires with an item that is analysed."""
        used = {column.questionnaire for column in self.recipe.with_role("item")}
        return [name for name in self.recipe.questionnaires if name in used]


def _homes(
    evidence: Evidence, options: ReadOptions, roles: Mapping[str, str]
) -> dict[str, tuple[str, str]]:
    """Column → its questionnaire and the reason, after the user's corrections."""
    homes = dict(evidence.homes)
    for home, columns in options.questionnaires.items():
        for part in columns:
            homes |= dict.fromkeys(expand_columns(part, evidence.names), (home, reasons.STATED))
    return {
        name: homes[name]
        for name in evidence.names
        if name in homes and roles.get(name, "item") == "item"
    }


def _picked(
    evidence: Evidence, picked: str | Sequence[str], homes: Mapping[str, tuple[str, str]]
) -> set[str]:
    """The columns of the questionnaires that the user picked by name."""
    members: dict[str, list[str]] = {}
    for name, (home, _) in homes.items():
        members.setdefault(home, []).append(name)
    known, spelling = list(members), {name.casefold(): name for name in members}
    profiles = evidence.profiles

    def earlier(name: str) -> list[str]:
        blocks = [[profiles[k] for k in names if k in profiles] for names in members.values()]
        items = also_called(name, blocks) or also_called(name, [list(profiles.values())])
        return [item.name for item in items] if len(items) >= MIN_COLUMNS else []

    picked = [picked] if isinstance(picked, str) and "," in picked and earlier(picked) else picked
    wanted = set[str]()
    for part in parts_of(picked, known):
        part = part if part in members else spelling.get(part.casefold(), part)
        if part not in members and (items := earlier(part)):
            wanted.update(items)
        else:
            wanted.update(*map(members.__getitem__, expand_columns([part], known, "questionnaire")))
    return wanted


def _wanted(
    evidence: Evidence, options: ReadOptions, homes: Mapping[str, tuple[str, str]]
) -> set[str]:
    if options.columns is None and options.block is None:
        return set(homes)
    wanted, names = _picked(evidence, options.block or [], homes), evidence.names
    unfit = evidence.unfit.keys() | {
        k for k, why in evidence.no_items.items() if why == reasons.TOOL
    }
    for part in parts_of(options.columns or [], names):
        matched = set(expand_columns([part], names))
        wanted |= matched - unfit if is_wildcard(part, names) else matched
    return wanted


def _items(
    evidence: Evidence, options: ReadOptions, homes: Mapping[str, tuple[str, str]], wanted: set[str]
) -> dict[str, Item]:
    members: dict[str | None, list[str]] = {}
    for name in evidence.names:
        if name in homes or name in wanted:
            members.setdefault(homes[name][0] if name in homes else None, []).append(name)
    stated = by_column(options.response_scale or {}, evidence.names)
    ends, items = (
        {name: (given[-1][0], given[-1][1]) for name, given in stated.items()},
        dict[str, Item](),
    )
    for home, names in members.items():
        measured = sum(map(evidence.is_measured, names))
        items |= items_of(evidence, names, home is not None and 2 * measured < len(names), ends)
    return items


def _stated_roles(evidence: Evidence, options: ReadOptions) -> dict[str, tuple[Role, str]]:
    given = by_column(options.roles, evidence.names)
    roles: dict[str, tuple[Role, str]] = {
        name: (statements[-1][-1], reasons.OF_ROLE[statements[-1][-1]])
        for name, statements in given.items()
        if statements[-1]
    }
    if sum(role == "id" for role, _ in roles.values()) > 1:
        raise InputError("Only one column can be the id: make the others background.")
    design: dict[Role, str | None] = {
        "group": options.groups,
        "weight": options.weights,
        "frequency": options.frequencies,
    }
    for role, name in design.items():
        if name:
            roles[evidence.table.column(name).name] = role, reasons.OF_ROLE[role]
    return roles


def _as_id(column: ColumnRecipe) -> ColumnRecipe:
    reason = column.reason if column.reason in _IDS else reasons.IDENTIFIER
    return replace(column, role="id", reason=reason, coding=replace(column.coding, missing=()))


def _with_id(columns: list[ColumnRecipe], evidence: Evidence) -> list[ColumnRecipe]:
    """Give the role of id to the first column that identifies the rows. Declared missing codes do
    not apply to it, since an id may equal one."""
    unused = [c for c in columns if c.role == "left out"]
    ids = [c for c in columns if c.role == "id"]
    ids = ids or [c for why in _IDS for c in unused if c.reason == why]
    ids = ids or [
        c
        for c in unused
        if c.reason in (reasons.FREE_TEXT, reasons.NO_ORDER)
        and labels_the_rows(evidence.table.column(c.name))
    ]
    return [_as_id(c) if ids and c is ids[0] else c for c in columns]


def _lost_items(columns: Sequence[ColumnRecipe]) -> set[str]:
    """Columns that are not analysed, though they belong to, or stand among, those that are."""
    analysed = [column for column in columns if column.role == "item"]
    homes = {column.questionnaire for column in analysed} - {""}
    patterns = {masked(c.name) for c in analysed if "#" in masked(c.name)}
    lost = set()
    for position, column in enumerate(columns):
        around = {
            c.questionnaire for c in columns[max(position - 1, 0) : position + 2] if c is not column
        }
        is_among = 0 < position < len(columns) - 1 and len(around) == 1 and around <= homes
        is_akin = masked(column.name) in patterns and column.reason not in _UNLIKE_ITEMS
        is_stray = (
            not column.questionnaire and column.reason not in _NEVER_ITEMS and (is_among or is_akin)
        )
        if column.role in ("left out", "background") and (
            column.questionnaire in homes or is_stray
        ):
            lost.add(column.name)
    return lost


def _doubtful_rows(guess: Guess) -> dict[str, list[int]]:
    options = guess.options
    may_repeat = options.frequencies or (
        options.transform and "repeated" not in options.exclude_people
    )
    masks = {} if may_repeat else {"repeated": guess.evidence.repeated_rows}
    analysed, same_answers = set(guess.analysed), []
    for home in guess.in_use:
        items = [
            guess.items[name] for name in guess.recipe.questionnaires[home] if name in analysed
        ]
        if items[0].response_scale:
            same_answers.append(same_answer_throughout([item.reviewed.values for item in items]))
    masks["same_answer"] = np.any(same_answers, axis=0)
    return {kind: np.flatnonzero(rows).tolist() for kind, rows in masks.items() if rows.any()}


def _check_matrix(options: ReadOptions) -> None:
    if options.where or options.exclude_people:
        raise InputError("A matrix has no people to choose from: give the raw data.")
    for name, option in OPTIONS.items():
        if option.needs_rows and getattr(options, name):
            raise InputError(f"A matrix has no rows for {name} to work on: give the raw data.")


def _described(column: ColumnRecipe, evidence: Evidence, item: Item | None) -> ColumnRecipe:
    reviewed = item.reviewed if item else evidence.columns[column.name]
    declared, wording = evidence.declared[column.name], reviewed.column.label
    return replace(
        column,
        coding=replace(reviewed.coding, missing=tuple(declared)),
        wording=wording if wording != column.name else "",
        answers=answers_in_a_line(reviewed, evidence.table.column(column.name), declared),
        response_scale=item.response_scale if item else None,
        suspect_codes=tuple(item.suspect_codes) if item else (),
        transform_code=reviewed.column.transform_code,
    )


def _with_kind(recipe: Recipe, evidence: Evidence, options: ReadOptions) -> Recipe:
    kind, why = options.kind, reasons.STATED
    if not kind and options.transform:
        kind, why = "measurements", reasons.TRANSFORMED_KIND
    elif not kind:
        kind, why = kind_of(evidence, {item.name for item in recipe.with_role("item")})
    may_be_series = not evidence.matrix and (kind == "measurements" or options.transform)
    dated_by = evidence.dated_by if may_be_series else ""
    if dated_by in recipe.by_name and recipe.by_name[dated_by].role != "item":
        dating = {"reason": reasons.DATES, "is_lost_item": False}
        recipe = recipe.changed({dated_by: dating}, recipe.options)
    return replace(recipe, kind=kind, why_kind=why, dated_by=dated_by)


def decide(evidence: Evidence, options: ReadOptions) -> Guess:
    table, names, matrix = evidence.table, evidence.names, evidence.matrix
    if matrix:
        _check_matrix(options)
    stated = _stated_roles(evidence, options)
    homes = _homes(
        evidence,
        options,
        {k: role for k, (role, _) in stated.items() if role in ("id", "background")},
    )
    wanted = _wanted(evidence, options, homes).union(stated)
    wanted -= {name for name, (role, _) in stated.items() if role != "item"}
    wanted -= set(expand_columns(options.exclude or [], names))
    items, rows = {} if matrix else _items(evidence, options, homes, wanted), None
    if options.where:
        filters = [evidence.columns[table.column(name).name].column for name in options.where]
        rows = rows_where(filters, options.where)

    def role_of(name: str) -> tuple[Role, str]:
        why = evidence.unfit.get(name) or evidence.no_items.get(name)
        if name not in wanted:
            if name in stated and stated[name][0] != "item":
                return stated[name]
            if name in options.where and name not in homes and why not in _IDS:
                return "background", reasons.FILTER
            why = reasons.NOT_CHOSEN if name in homes or not why else why
            return "background" if why in _BACKGROUND else "left out", why
        if not matrix:
            reviewed = items[name].reviewed
            if not reviewed.is_usable:
                return "left out", reviewed.flaw or reasons.CONSTANT
            values = reviewed.distinct if rows is None else reviewed.values[rows]
            if not np.fmax.reduce(values) > np.fmin.reduce(values):
                return "left out", reasons.UNVARIED
        return "item", homes[name][1] if name in homes else reasons.STATED

    columns = []
    for name in names:
        is_member = name in homes and (bool(matrix) or items[name].reviewed.is_usable)
        column = ColumnRecipe(name, *role_of(name), homes[name][0] if is_member else "")
        columns.append(column if matrix else _described(column, evidence, items.get(name)))
    if matrix and len(table.columns) > len(names) + 1:
        others = (c.name for c in table.columns if c.name not in names and not c.unnamed)
        columns += [ColumnRecipe(name, "left out", reasons.NOT_IN_MATRIX) for name in others]
    lost = _lost_items(columns := _with_id(columns, evidence))
    columns = [replace(c, is_lost_item=True) if c.name in lost else c for c in columns]
    layout = table.guesses | {"matrix": bool(matrix)}
    recipe = _with_kind(Recipe(tuple(columns), options.chosen(), layout), evidence, options)
    guess = Guess(recipe, evidence, options, items, rows)
    if matrix:
        return guess
    return replace(guess, recipe=replace(guess.recipe, doubtful_rows=_doubtful_rows(guess)))
