"""Analysed columns that may be no variables. No sign here is proof, so each column stays."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cusp_core.reading import reasons
from cusp_core.reading.blocks.impostors import is_tied
from cusp_core.reading.blocks.profiles import Profile
from cusp_core.reading.columns.review import Reviewed
from cusp_core.reading.columns.screening import (
    is_named_as_check,
    is_named_as_id,
    numbers_the_rows,
    words_of,
)
from cusp_core.reading.guessing.resolver import Guess
from cusp_core.reading.limits import MIN_COLUMNS
from cusp_core.wording.notices import Notice, offer_to_exclude
from cusp_core.wording.text import listing

_NAMED_AS_LABEL = re.compile(
    r"(.* )?(code|no|nr|\w*num|number|zip|postcode|rank\w*|plac(e|ing)|position|year|birth|label"
    r"|target|quarter|month|week|weekday|day|trial|index)"
)
_LATITUDE, _LONGITUDE = re.compile("lat(itude)?"), re.compile("lo?ng?|longitude")
_OTHER_PRICES = re.compile(r"\b(open|high|low|volume)\b")
_MANY_VALUES = 20  # whole numbers with more different values are clearly measured
_FEW = 1 / 3  # of the columns; a sign that more of them show is the table's nature


def _guessed(guess: Guess) -> list[Reviewed]:
    """The analysed columns that the user did not name."""
    if guess.options.columns is not None:
        return []
    items = (item for item in guess.recipe.with_role("item") if item.reason != reasons.STATED)
    stated = {name for name, roles in guess.options.roles.items() if roles == ["item"]}
    return [guess.items[item.name].reviewed for item in items if item.name not in stated]


def _if_few(names: list[str], among: int) -> list[str]:
    return names if len(names) <= max(_FEW * among, 1) else []


def _is_label(column: Reviewed, profile: Profile, measured: list[Profile]) -> bool:
    """Whether whole numbers are named like a label, or are ranks, or rise down the file and go with
    nothing else."""
    if not profile.is_whole:
        return False
    if _NAMED_AS_LABEL.fullmatch(words_of(column.name)) and not re.search(r"\d", column.name):
        return True
    if is_named_as_id(column.column) and len(column.name) > 2:
        return True
    if len(column.distinct) < column.counts.sum():
        return False
    return numbers_the_rows(column.distinct, len(column.distinct)) or bool(
        np.all(np.diff(profile.values) > 0) and not is_tied(profile, measured)
    )


def _labels_among_measurements(guess: Guess) -> Iterator[Notice]:
    evidence = guess.evidence
    columns = [column for column in _guessed(guess) if evidence.is_measured(column.name)]
    measured = [evidence.profiles[column.name] for column in columns]
    pairs = list(zip(columns, measured, strict=True))
    labels = [column.name for column, profile in pairs if _is_label(column, profile, measured)]
    places = [
        [column.name for column in columns if pattern.fullmatch(words_of(column.name))]
        for pattern in (_LATITUDE, _LONGITUDE)
    ]
    labels = _if_few(labels, len(columns)) + (places[0] + places[1] if all(places) else [])
    are_measured = 2 * sum(
        not p.is_whole or len(c.distinct) > _MANY_VALUES for c, p in pairs
    ) > len(pairs)
    codes = [
        column.name
        for column, profile in pairs
        if are_measured and profile.may_be_codes
        if column.name not in labels
    ]
    signs = {
        "may be a label, a rank or a place": labels,
        "may be the codes of groups, having only a few whole values": codes,
    }
    if found := [f"{listing(names)} {sign}" for sign, names in signs.items() if names]:
        text = (
            f"{'; '.join(found)}. Such a column is analysed like the rest, and can add a factor: "
            "if it is no measurement, leave it out."
        )
        yield offer_to_exclude("labels", text, labels + codes)


def _strangers_among_items(guess: Guess) -> Iterator[Notice]:
    """Warn of the few columns of a questionnaire that have labels of their own, or are named like a
    check or like background."""
    guessed, profiles, strangers = {c.name: c for c in _guessed(guess)}, guess.evidence.profiles, []
    for members in guess.recipe.questionnaires.values():
        items = [guessed[k] for k in members if k in guessed and not guess.evidence.is_measured(k)]
        uses = Counter(label for item in items for label in set(item.named_points.values()))
        own_labels = [
            item.name
            for item in items
            if len(item.named_points) > 2
            and all(uses[label] == 1 for label in item.named_points.values())
        ]
        checks = [item.name for item in items if is_named_as_check(item.column)]
        rest = [profiles[item.name] for item in items if item.name in profiles]
        background = [p.name for p in rest if p.hint in (reasons.BACKGROUND, reasons.NOMINAL)]
        background = [k for k in _if_few(background, len(items)) if not is_tied(profiles[k], rest)]
        strangers += [*_if_few(own_labels, len(items)), *_if_few(checks, len(items)), *background]
    if names := [name for name in guessed if name in strangers]:
        is_one = len(names) == 1
        text = (
            f"{listing(names)} {'is' if is_one else 'are'} analysed among the items, but by name "
            f"or labels may be background or an attention check. If so, leave "
            f"{'it' if is_one else 'them'} out."
        )
        yield offer_to_exclude("strangers", text, names)


def _several_prices_of_each(guess: Guess) -> Iterator[Notice]:
    words = {column.name: words_of(column.name) for column in _guessed(guess)}
    closes = [name for name in words if re.search(r"\bclose\b", words[name])]
    others = [name for name in words if _OTHER_PRICES.search(words[name]) and name not in closes]
    adjusted = [name for name in closes if "adj" in words[name]]
    if not closes or len(others) < 2 * len(adjusted or closes):
        return
    others += [name for name in closes if adjusted and name not in adjusted]
    text = (
        "The table seems to hold several prices of each stock, such as its open, high, low and "
        "close. They nearly repeat one another, so each stock makes a factor: analyse one closing "
        "price for each of three or more stocks."
    )
    notice = offer_to_exclude("prices", text, others)
    if len(words) - len(others) < MIN_COLUMNS:
        yield replace(notice, remedy={}, action="")
    else:
        yield replace(notice, action="Keep only the closing prices")


CHECKS = (_labels_among_measurements, _strangers_among_items, _several_prices_of_each)
