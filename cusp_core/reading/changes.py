"""A run's dataset with fewer items, people or answers. The file is no longer at hand, so each
change is made to the values, and to the recipe that would give them."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from cusp_core.arrays import Array
from cusp_core.errors import InputError
from cusp_core.reading import dependence, persistence
from cusp_core.reading.dataset import Dataset, People, missing_cells_note
from cusp_core.reading.kinds import Kind
from cusp_core.reading.options import PEOPLE_TO_EXCLUDE
from cusp_core.reading.reasons import NOT_CHOSEN, STATED, TRANSFORMED_KIND
from cusp_core.reading.transforms import codes_for, transformed
from cusp_core.wording.notices import Notice, applied
from cusp_core.wording.text import listing, plural


def _omitting(data: Dataset, rows: Array) -> People:
    omitted = sorted([*data.people.omitted_rows, *rows.tolist()])
    return replace(data.people, omitted_rows=tuple(omitted))


def _without_rows(data: Dataset, is_dropped: Array, kind: str, why: str) -> Dataset:
    """Drop the rows of a mask, and update the notices about rows and missing cells."""
    rows = data.file_rows[is_dropped]
    notices = [notice for notice in data.notices if notice.kind != "missing_cells"]
    if len(rows):
        text = f"Left out {plural(len(rows), 'more row')} {why}."
        notices.append(Notice(f"without_{kind}", text, rows=tuple(rows)))
    return replace(
        data,
        n_rows=data.n_rows - len(rows),
        values=data.values[~is_dropped],
        people=_omitting(data, rows),
        notices=(*notices, *missing_cells_note(np.isnan(data.values[~is_dropped]))),
    )


def _with_values(data: Dataset, values: Array, held_values: Array, **changes: Any) -> Dataset:
    """Replace the values, and drop the rows that `read` would now drop for missing cells."""
    people, gaps = replace(data.people, held_values=held_values), np.isnan(values)
    changed = replace(data, values=values, people=people, **changes)
    if data.is_matrix:
        return changed
    is_dropped = gaps.any(axis=1) if data.options.get("missing") == "drop" else gaps.all(axis=1)
    return _without_rows(changed, np.asarray(is_dropped), "missing", "for missing values")


def _remedied(data: Dataset, kind: str) -> Dataset:
    """Remove the notice of this kind, and record its remedy in the options."""
    notice = data.notice(kind)
    options = data.options | applied(notice.remedy if notice else {}, data.options)
    notices = tuple(other for other in data.notices if other is not notice)
    return replace(data, notices=notices, recipe=data.recipe.changed({}, options))


def without_items(data: Dataset, reasons: dict[str, str]) -> Dataset:
    """Drop the items in `reasons` (name → why), and the notices that concern only them."""
    positions = [i for i, name in enumerate(data.columns) if name not in reasons]
    names, held = [data.columns[i] for i in positions], data.people.held_values
    options = {k: v for k, v in data.options.items() if k not in ("block", "exclude")}
    options["columns"] = names
    if "types" in options:
        options["types"] = {k: v for k, v in options["types"].items() if k not in reasons}
    if "roles" in options:  # an item by its role would be analysed beside these
        options["roles"] = {k: v for k, v in options["roles"].items() if v != ["item"]}
    notices = [notice for notice in data.notices if notice.kind not in dependence.KINDS]
    left_out = {name: {"role": "left out", "reason": why} for name, why in reasons.items()}
    data = _with_values(
        data,
        data.values[np.ix_(positions, positions)] if data.is_matrix else data.values[:, positions],
        held[:, positions] if len(held) else held,
        columns=tuple(names),
        recipe=data.recipe.changed(left_out, options),
        notices=tuple(n for n in notices if not n.columns or set(n.columns) - set(reasons)),
        ordinal=tuple(name for name in data.ordinal if name not in reasons),
    )
    return replace(data, notices=(*data.notices, *dependence.dependence_notices(data)))


def only_questionnaire(data: Dataset, name: str) -> Dataset:
    others = [column for column in data.columns if column not in data.blocks[name]]
    data = without_items(_remedied(data, "questionnaires"), dict.fromkeys(others, NOT_CHOSEN))
    if list(data.columns) != data.blocks[name]:
        return data
    options = {option: value for option, value in data.options.items() if option != "columns"}
    return replace(data, recipe=data.recipe.changed({}, options | {"block": name}))


def with_suspects_missing(data: Dataset) -> Dataset:
    """Treat the suspected codes for "no answer" as missing, in the held-out rows too."""
    values, held = data.values.copy(), data.people.held_values.copy()
    for (name, codes), rows in product(data.suspects.items(), filter(len, (values, held))):
        column = rows[:, data.columns.index(name)]
        column[np.isin(column, codes)] = np.nan
    declared = {}
    for name, codes in data.suspects.items():
        coding = data.recipe.by_name[name].coding
        missing = (*coding.missing, *(f"{code:.15g}" for code in codes))
        declared[name] = {"suspect_codes": (), "coding": replace(coding, missing=missing)}
    data = _remedied(data, "suspect_codes")
    return _with_values(data, values, held, recipe=data.recipe.changed(declared, data.options))


def as_it_stands(data: Dataset) -> Dataset:
    """A copy for a run to keep. Its owner may have edited the values, or may do so later."""
    if np.isinf(data.values).any() or (data.is_matrix and np.isnan(data.values).any()):
        raise InputError("The values were changed to infinite or missing ones: read them again.")
    if data.suspects and not any(
        np.isin(data.values[:, data.columns.index(name)], codes).any()
        for name, codes in data.suspects.items()
    ):
        data = with_suspects_missing(data)
    copy = _with_values(data, data.values.copy(), data.people.held_values.copy())
    if flat := copy.constant_columns:
        raise InputError(f"Nothing varies in {listing(flat)}: leave that out.")
    is_same = {*copy.notes, *copy.warnings} == {*data.notes, *data.warnings}
    return replace(copy, notices=data.notices) if is_same else copy


def with_kind(data: Dataset, kind: Kind) -> Dataset:
    recipe = data.recipe.changed({}, data.options | {"kind": kind})
    return replace(data, recipe=replace(recipe, kind=kind, why_kind=STATED))


def can_transform(data: Dataset) -> bool:
    """False under options that may have removed rows, since differences would need those rows."""
    return not data.options.keys() & {"where", "missing", "exclude_people", "weights", "holdout"}


def with_transform(data: Dataset, transform: str) -> Dataset:
    codes = codes_for(data.recipe, transform)
    everyone = np.ones(data.n_rows, bool)
    values, is_lost, transform_notices = transformed(
        data.values, codes, data.file_rows, data.row_dates, everyone, data.notice("units")
    )
    outdated = (*persistence.KINDS, *dependence.KINDS, "repeated")
    recipe = data.recipe.changed({}, data.options | {"transform": transform})
    if "kind" not in data.options:
        recipe = replace(recipe, kind="measurements", why_kind=TRANSFORMED_KIND)
    data = replace(
        data,
        n_rows=data.n_rows - int(is_lost.sum()),
        values=values[~is_lost],
        people=_omitting(data, data.file_rows[is_lost]),
        recipe=recipe,
        notices=(
            *(n for n in data.notices if n.kind not in outdated),
            *transform_notices,
        ),
    )
    data = _with_values(data, data.values, data.people.held_values)
    notices = (
        *persistence.series_notices(data),
        *data.notices,
        *dependence.dependence_notices(data),
    )
    return replace(data, notices=notices)


def without_people(data: Dataset, kind: str) -> Dataset:
    """Drop the rows that the notice of this kind names, whether analysed or held out."""
    notice, people = data.notice(kind), data.people
    rows = notice.rows if notice else ()
    is_still_held = ~np.isin(people.held_rows, rows)
    held_rows = tuple(np.array(people.held_rows)[is_still_held].tolist())
    people = replace(people, held_rows=held_rows, held_values=people.held_values[is_still_held])
    remedied = replace(_remedied(data, kind), people=people)
    return _without_rows(remedied, np.isin(data.file_rows, rows), kind, PEOPLE_TO_EXCLUDE[kind])
