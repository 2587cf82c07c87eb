"""Signs in a single column that it is no item."""

import re

import numpy as np

from cusp_core.arrays import Array
from cusp_core.data.columns import reasons
from cusp_core.data.columns.codings import MOST_LABELS
from cusp_core.data.tables.table import Column

_IDENTIFIER = re.compile(
    r"(?i:(.*[ _.])?id|id[ _.].*|(subj(ect)?|participant|respondent|response|case|row|record|obs"
    r"|person|student|pupil|patient|user|p|s|u)[ _.]?(id|no|nr|num|number)?|row\.?names|index"
    r"|no\.?|nr\.?|#|x|time ?stamp)|.*[a-z]I[Dd]"
)
# Qualtrics and SurveyMonkey; LimeSurvey; SoSci Survey; Unipark and REDCap; jsPsych and others.
_SURVEY_TOOL = re.compile(
    r"Status|Progress|Duration \(in seconds\)|Finished|Location(Latitude|Longitude|Accuracy)"
    r"|.*(First Click|Last Click|Page Submit|Click Count)|Q_\w*(Score|Duration)"
    r"|Collector ID"
    r"|(?i:last ?page|seed|interview ?time|group ?time.*|total time|question time.*)"
    r"|[A-Z]\w*\dTime"
    r"|TIME(\d{3}|_SUM|_RSI)|MAXPAGE|FINISHED|Q_VIEWER|MISSING|MISSREL|DEG_TIME"
    r"|lfdn|dispcode|rts\d+|\w+_complete|filter_\$"
    r"|rt|trial_index|time_elapsed|(?i:time[ _]?(taken|spent).*|total points|ip[ _]?addr(ess)?)"
)
# No table has these as measurements.
_PERSONAL = (
    r"age|alter|edad|idade|âge|età|leeftijd|yaş|usia|umur|возраст|年龄"
    r"|age ?(yr|mo|year|month)s?"
    r"|sex|gender|geschlecht|sexo|g[eé]nero|sexe|sesso|cinsiyet|jenis kelamin|пол|性别|date|year"
)
_CATEGORIES = (
    r"edu|educ|education\w*|grade|income|group|condition|wave|country|race|ethnic\w*|region|children"
    r"|household|marital|married|religion|occupation|employ\w*|nationality|semester|orientation"
    r"|school|class|site|cohort|female|male|language|consent|treatment|study|state|city|bildung"
    r"|^time$|session|occasion|visit"
)
_DESIGN = re.compile(
    r"(\w+ )?(sampl\w*|survey|design|post\w*|final|case|person|pop\w*|[pdwf]|psp) ?"
    r"(weights?|wg?h?t)( \w+)?|psu|strat(um|a)( \w+)?|cluster( \w+)?"
)
_WEIGHT = re.compile(r"(\w+ )?(weights?|wg?h?t|w|gewicht\w*)( \w+)?")
_CHECK = re.compile(
    r"attention|attn|att ?ch|\b(check|catch|trap|bogus|imc|instructed|infrequency)"
    r"|please (select|choose|tick|mark|answer)"
)


def words_of(name: str) -> str:
    """In lower case, with a space between the words of SumScore, sum_score or age2."""
    return " ".join(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))).casefold()


def is_named_as_id(column: Column) -> bool:
    return column.unnamed or bool(_IDENTIFIER.fullmatch(column.name))


def why_not_numeric(column: Column) -> str:
    if column.holds_dates:
        return "dates or times"
    distinct = column.words.nunique()
    if distinct == 1 and len(column.words) == column.filled:
        return reasons.CONSTANT
    if is_named_as_id(column) and distinct > max(column.filled / 5, min(column.filled / 2, 15)):
        return reasons.IDENTIFIER
    return reasons.NO_ORDER if distinct <= MOST_LABELS else reasons.FREE_TEXT


def why_not_an_item(column: Column, observed: Array, distinct: Array) -> str | None:
    """Where the values leave no doubt."""
    if column.is_weight:
        return reasons.DESIGN
    if np.any(distinct[:1000] % 1) or np.any(distinct % 1):
        return None
    unique = len(distinct) == len(observed)
    if unique and len(observed) >= 8 and np.mean(np.abs(np.diff(observed)) == 1) > 0.8:
        return reasons.ROW_NUMBERS
    ascending = unique and len(observed) >= 20 and np.all(np.diff(observed) > 0)
    many = len(distinct) > 0.9 * len(observed)
    # Codes with leading zeros, or with more digits than a number has.
    is_code = column.verbatim is not None and (
        distinct[-1] > 1e15 or (unique and len(observed) > 20)
    )
    if column.name.lower() == "id" or (is_named_as_id(column) and many) or ascending or is_code:
        return reasons.IDENTIFIER
    return None


def named_as(column: Column, distinct: Array, counts: Array) -> str | None:
    """What its name suggests, if the values allow it. Its neighbours may still show it an item."""
    if _SURVEY_TOOL.fullmatch(column.name):
        return reasons.TOOL
    words, whole = words_of(column.name), not np.any(distinct[:1000] % 1)
    is_short = words.count(" ") < 4
    if _CHECK.search(f"{words} {column.label.casefold()}"):
        usual = counts.max() / counts.sum()
        if usual > 0.75 and (is_short or column.label or "please" in words):
            return reasons.CHECK
    if distinct[0] >= 0 and (
        _DESIGN.fullmatch(words)
        or (
            _WEIGHT.fullmatch(words)
            and not whole
            and distinct[0] > 0
            and abs(np.average(distinct, weights=counts) - 1) < 0.2
        )
    ):
        return reasons.DESIGN
    if whole and len(distinct) > MOST_LABELS and words.split()[-1:] == ["id"]:
        return reasons.DESIGN
    if is_short:
        if re.search(rf"\b({_PERSONAL})\b", words) and (whole or distinct[0] >= 0):
            return reasons.BACKGROUND
        if whole and len(distinct) <= MOST_LABELS and re.search(rf"\b({_CATEGORIES})\b", words):
            return reasons.BACKGROUND
    return None
