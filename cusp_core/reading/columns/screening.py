"""Signs in a single column that it is no item: proofs in its values, and hints in its name."""

import re

import numpy as np

from cusp_core.arrays import Array
from cusp_core.reading import reasons
from cusp_core.reading.columns.codings import MOST_LABELS
from cusp_core.reading.tables.table import Column

_PERSON = (
    r"(subj(ect)?|participant|respondent|person|student|pupil|patient|user|proband|teilnehmer|vp)"
    r"[ _.]?(id|no|nr|num|number|code)?"
)
_IDENTIFIER = re.compile(
    rf"(?i:(.*[ _.])?[ps]?id|id[ _.].*|{_PERSON}|(response|case|row|record|obs|p|s|u)[ _.]?"
    r"(id|no|nr|num|number)|row\.?names|#|(.*[ _.])?time ?stamp)|.*[a-z]I[Dd]"
)
# Also the names of phosphorus, a coordinate or a price index.
_MAY_IDENTIFY = re.compile(r"(?i)response|case|row|record|obs|p|s|u|x|index|no\.?|nr\.?")
_SURVEY_TOOL = re.compile(
    r"Status|Progress|Duration \(in seconds\)|Finished|Location(Latitude|Longitude|Accuracy)"
    r"|.*(First Click|Last Click|Page Submit|Click Count)|Q_\w*(Score|Duration)|Collector ID"
    r"|(?i:last ?page|seed|(interview|group|total|question) ?time.*|time[ _]?(taken|spent).*)"
    r"|[A-Z]\w*\dTime|TIME(\d{3}|_SUM|_RSI)|MAXPAGE|FINISHED|Q_VIEWER|MISSING|MISSREL|DEG_TIME"
    r"|lfdn|dispcode|rts\d+|\w+_complete|filter_\$|rt|trial_index|time_elapsed"
)
# Words for age and sex, which mark background and show that the rows are people.
_PERSONAL = (
    r"age|alter|edad|idade|âge|età|leeftijd|yaş|usia|umur|возраст|年龄"
    r"|age ?(yr|mo|year|month)s?"
    r"|sex|gender|geschlecht|sexo|g[eé]nero|sexe|sesso|cinsiyet|jenis kelamin|пол|性别"
)
_CATEGORIES = (
    r"edu|educ\w*|grade|income|group|condition|wave|country|race|ethnic\w*|region|children"
    r"|household|marital|married|religion|occupation|employ\w*|nationality|semester|sexual"
    r"|school|class|site|cohort|female|male|language|consent|treatment|study|state|city"
    r"|^time$|session|occasion|visit|demo(graph\w*)?"
)
_NOT_OF_A_BODY = r"(?!.*\b(body|kg|lbs?|birth)\b)"
# Names that mark the sampling design by themselves: qualified weights, strata and clusters.
_DESIGN = re.compile(
    rf"{_NOT_OF_A_BODY}"
    r"(\w+ )?(sampl\w*|survey|design|post\w*|final|case|person|pop\w*|[pdwf]|psp) ?"
    r"(weights?|wg?h?t)( \w+)?|psu|strat(um|a)( \w+)?|cluster( \w+)?"
)
# Names that may be those of a sampling weight, if the values agree.
_WEIGHT = re.compile(rf"{_NOT_OF_A_BODY}(.* )?(\w*(weights?|wg?h?t|gewicht)|w)( \w+)?")
_BODY_WEIGHTS = 30, 250  # in kilograms or pounds
_CHECK = re.compile(r"\b(attention|attn|att ?ch|check|catch|trap|bogus|imc|instructed|infrequency)")
_INSTRUCTION = re.compile(
    r"\b(select|choose|tick|mark|click|pick|answer|respond|wählen|kreuzen|marque|seleccione|selecione"
    r"|cochez|sélectionnez|seleziona|kies)\b"
)
_COMMENT_OR_ADDRESS = r"@|://|\d\.\d+\.\d|^\+\d|(?:\S+ +){4}|.{65}"
_OLDEST = 120  # the highest median of an age in years
YEARS = 1600, 2200  # numbers outside this range are not read as years
_OBEDIENT = 0.6  # an attention check gets its instructed answer from more than this share
_LEAST_CONSECUTIVE = 0.8  # of the steps from row to row are ±1, in a column of row numbers
_FEWEST_NUMBERED = 8  # fewer rows may run on by chance
_BEYOND_CHANCE = 7  # minus the logarithm of one in a thousand
_LEAST_DISTINCT = 0.9  # of the values differ, in a column that is named as an id and is one
_MEAN_WEIGHT_TOLERANCE = 0.2  # sampling weights are usually scaled to a mean of 1


def words_of(name: str) -> str:
    """In lower case, with a space between the words of SumScore, sum_score or age2."""
    return " ".join(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))).casefold()


def is_named_as_id(column: Column) -> bool:
    return column.unnamed or any(p.fullmatch(column.name) for p in (_IDENTIFIER, _MAY_IDENTIFY))


def is_named_as_person(name: str) -> bool:
    """Whether it is named as the id of a person, unlike that of a school or a household."""
    return bool(re.search(rf"^[ps]?id$|\b{_PERSON}( \w+ id)?$|\bpid$", words_of(name)))


def is_named_as_check(column: Column) -> bool:
    return bool(_CHECK.search(words_of(column.name)))


def is_named_as_personal(name: str) -> bool:
    return bool(re.search(rf"\b({_PERSONAL})\b", words_of(name)))


def labels_the_rows(column: Column) -> bool:
    """Whether each row has a short word of its own. An id is saved with a run, so comments and
    addresses do not count."""
    if len(column.words) <= column.filled / 2 or column.filled < _LEAST_DISTINCT * len(
        column.numbers
    ):
        return False
    if column.holds_dates:
        return False
    is_private = column.words.head(200).str.contains(_COMMENT_OR_ADDRESS)
    return bool(is_private.mean() < 0.2 and column.levels().max() + 1 == column.filled)


def why_not_numeric(column: Column) -> str:
    if column.holds_dates:
        return reasons.DATES
    distinct = column.words.nunique()
    if distinct == 1 and len(column.words) == column.filled:
        return reasons.CONSTANT
    if is_named_as_id(column) and distinct > max(column.filled / 5, min(column.filled / 2, 15)):
        return reasons.IDENTIFIER
    return reasons.NO_ORDER if distinct <= MOST_LABELS else reasons.FREE_TEXT


def numbers_the_rows(distinct: Array, rows: int) -> bool:
    """Whether whole numbers all differ, though they lie so close that measurements would repeat.

    Drawn from a range of r numbers, n of them all differ with probability about exp(−n² / 2r).
    """
    return len(distinct) == rows and rows**2 / (2 * np.ptp(distinct) + 2) > _BEYOND_CHANCE


def why_not_an_item(column: Column, observed: Array, distinct: Array) -> str | None:
    """Why a numeric column is no item, where its values or the file leave no doubt."""
    if column.is_weight:
        return reasons.DESIGN
    if np.any(distinct[:1000] % 1) or np.any(distinct % 1):
        return None
    unique = len(distinct) == len(observed)
    steps = np.diff(observed) if unique and len(observed) >= _FEWEST_NUMBERED else np.zeros(1)
    if np.mean(np.abs(steps) == 1) > _LEAST_CONSECUTIVE:
        return reasons.ROW_NUMBERS
    if column.unnamed or _IDENTIFIER.fullmatch(column.name):
        is_varied = len(distinct) > min(_LEAST_DISTINCT * len(observed), MOST_LABELS)
        return reasons.IDENTIFIER if is_varied or column.name.lower() == "id" else None
    if _MAY_IDENTIFY.fullmatch(column.name) and numbers_the_rows(distinct, len(observed)):
        return reasons.IDENTIFIER
    if column.verbatim is None:
        return None
    # Codes with leading zeros, or with more digits than a number has.
    is_code = distinct[0] > 1e15 or (distinct[-1] < 1e15 and unique and len(observed) > 20)
    return reasons.IDENTIFIER if is_code else None


def looks_like_weights(column: Column) -> bool:
    if len(column.words) or not column.filled or not _WEIGHT.fullmatch(words_of(column.name)):
        return False
    low, median, high = np.nanquantile(column.numbers, [0, 0.5, 1])
    is_body = _BODY_WEIGHTS[0] < median < _BODY_WEIGHTS[1] and high < 4 * median
    return bool(0 <= low < high and not is_body and np.any(np.nan_to_num(column.numbers) % 1))


def named_as(column: Column, distinct: Array, counts: Array) -> str | None:
    """Why its name suggests that it is no item, if the values agree. Its correlations may still
    show it to be one."""
    if _SURVEY_TOOL.fullmatch(column.name):
        return reasons.TOOL
    words, whole = words_of(column.name), not np.any(distinct[:1000] % 1)
    text = f"{words} {column.label.casefold()}"
    if counts.max() > _OBEDIENT * counts.sum() and (
        _CHECK.search(text) or _INSTRUCTION.search(text)
    ):
        return reasons.CHECK
    is_weight = (
        looks_like_weights(column)
        and abs(np.average(distinct, weights=counts) - 1) < _MEAN_WEIGHT_TOLERANCE
    )
    if is_weight or (distinct[0] >= 0 and _DESIGN.fullmatch(words)):
        return reasons.DESIGN
    names = (name for name in (words, words_of(column.label)) if name.count(" ") < 4)
    is_background = any(_is_background(name, distinct, whole) for name in names)
    return reasons.BACKGROUND if is_background else None


def _is_background(words: str, distinct: Array, is_whole: bool) -> bool:
    """Whether the words name an age, a year or a category, and the values can be those."""
    is_coded = is_whole and len(distinct) <= MOST_LABELS and np.abs(np.median(distinct)) < _OLDEST
    if re.search(rf"\b({_PERSONAL})\b", words):
        oldest = _OLDEST * (12 if re.search(r"mo(nth)?s?\b", words) else 1)
        is_age = (is_whole or distinct[0] >= 0) and np.median(distinct) < oldest
        return bool(is_coded or is_age)
    if re.search(r"\b(date|year)\b", words):
        return bool(is_coded or YEARS[0] < np.median(distinct) < YEARS[1])
    return bool(is_coded and re.search(rf"\b({_CATEGORIES})\b", words))
