"""Signs in a single column that it is no item: proofs in its values, and hints in its name."""

import re

import numpy as np

from cusp_core.arrays import Array
from cusp_core.data import reasons
from cusp_core.data.columns.codings import MOST_LABELS
from cusp_core.data.tables.table import Column

_IDENTIFIER = re.compile(
    r"(?i:(.*[ _.])?id|id[ _.].*|(subj(ect)?|participant|respondent|response|case|row|record|obs"
    r"|person|student|pupil|patient|user|p|s|u)[ _.]?(id|no|nr|num|number)?|row\.?names|index"
    r"|no\.?|nr\.?|#|x|time ?stamp)|.*[a-z]I[Dd]"
)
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
    r"|^time$|session|occasion|visit|demo\w*"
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
_OBEDIENT = 0.6  # an attention check gets its instructed answer from more than this share
_LEAST_CONSECUTIVE = 0.8  # of the steps from row to row are ±1, in a column of row numbers
_LEAST_DISTINCT = 0.9  # of the values differ, in a column that is named as an id and is one
_MEAN_WEIGHT_TOLERANCE = 0.2  # sampling weights are usually scaled to a mean of 1


def words_of(name: str) -> str:
    """In lower case, with a space between the words of SumScore, sum_score or age2."""
    return " ".join(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))).casefold()


def is_named_as_id(column: Column) -> bool:
    return column.unnamed or bool(_IDENTIFIER.fullmatch(column.name))


def is_named_as_personal(name: str) -> bool:
    return bool(re.search(rf"\b({_PERSONAL})\b", words_of(name)))


def why_not_numeric(column: Column) -> str:
    if column.holds_dates:
        return reasons.DATES
    distinct = column.words.nunique()
    if distinct == 1 and len(column.words) == column.filled:
        return reasons.CONSTANT
    if is_named_as_id(column) and distinct > max(column.filled / 5, min(column.filled / 2, 15)):
        return reasons.IDENTIFIER
    return reasons.NO_ORDER if distinct <= MOST_LABELS else reasons.FREE_TEXT


def why_not_an_item(column: Column, observed: Array, distinct: Array) -> str | None:
    """Why a numeric column is no item, where its values or the file leave no doubt."""
    if column.is_weight:
        return reasons.DESIGN
    if np.any(distinct[:1000] % 1) or np.any(distinct % 1):
        return None
    unique = len(distinct) == len(observed)
    if (
        unique
        and len(observed) >= 8
        and np.mean(np.abs(np.diff(observed)) == 1) > _LEAST_CONSECUTIVE
    ):
        return reasons.ROW_NUMBERS
    ascending = unique and len(observed) >= 20 and np.all(np.diff(observed) > 0)
    mostly_distinct = len(distinct) > _LEAST_DISTINCT * len(observed)
    # Codes with leading zeros, or with more digits than a number has.
    is_code = column.verbatim is not None and (
        distinct[-1] > 1e15 or (unique and len(observed) > 20)
    )
    if (
        column.name.lower() == "id"
        or (is_named_as_id(column) and mostly_distinct)
        or ascending
        or is_code
    ):
        return reasons.IDENTIFIER
    return None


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
    is_cluster = whole and len(distinct) > MOST_LABELS and words.split()[-1:] == ["id"]
    if is_weight or is_cluster or (distinct[0] >= 0 and _DESIGN.fullmatch(words)):
        return reasons.DESIGN
    for name in (words, words_of(column.label)):
        is_personal = re.search(rf"\b({_PERSONAL}|date|year)\b", name) and (
            whole or distinct[0] >= 0
        )
        is_category = (
            whole and len(distinct) <= MOST_LABELS and re.search(rf"\b({_CATEGORIES})\b", name)
        )
        if name.count(" ") < 4 and (is_personal or is_category):
            return reasons.BACKGROUND
    return None
