"""Why a column is an item, or is left out. Like reasons merge where they are shown."""

from collections.abc import Mapping

NUMBERED = "numbered like the other items"
SAME_STEM = "it begins like the other items"
SAME_SCALE = "on one response scale with its neighbours"
MEASURED = "one of the table's measurements"
IN_MATRIX, STATED = "part of the matrix", "you said so"

NOT_CHOSEN = "not chosen"
IDENTIFIER, ROW_NUMBERS = "an identifier", "row numbers"
NO_ORDER, FREE_TEXT = "labels with no known order", "free text"
CONSTANT = "the same value in every row"
EMPTY, UNVARIED = "empty", "empty, or all the same, in the rows chosen"
TOOL = "the survey tool's own record"
BACKGROUND = "a background variable"
DESIGN = "a weight, or part of the sampling design"
FREQUENCIES = "the number of people in each row"
FILTER = "it chooses the rows"
CHECK = "an attention check"
OFF_SCALE = "not on the items' response scale"
APART = "part of no questionnaire"
AMOUNTS = "times or amounts, not ratings"
RANKS = "ranks, positions or choices in turn, not ratings"
NOMINAL, TOO_LARGE = "marked as nominal in the file", "numbers too large to work with"
DATES, NOT_IN_MATRIX = "dates or times", "not part of the matrix"
TRANSFORMED_KIND = "you asked for changes over time"
# Why a table counts as a questionnaire, although it shows no ratings.
MATRIX_KIND = "a matrix does not show what was measured"
NAMED_KIND = "the columns are named like items"
PEOPLE_KIND = "the rows are people, with their age or sex"
DOUBTFUL_KINDS = (MATRIX_KIND, NAMED_KIND, PEOPLE_KIND)

OF_ROLE = {
    "item": STATED,
    "id": IDENTIFIER,
    "background": "background, as you said",
    "group": "it names the groups",
    "weight": "it holds the weights",
    "frequency": FREQUENCIES,
}

# These reasons are completed by column names or a number. `_IN_GENERAL` has their merged forms.
COPY, RECODED, COMPUTED = "an exact copy of ", "a recoding of ", "can be computed exactly from "
LIMIT = "a limit or the margin of error of "
ROUNDED_MEAN, SCORE, FEW_ANSWERS = (
    "is the rounded mean of ",
    "a total or score of ",
    "filled in only ",
)
_IN_GENERAL = {
    COPY: "copies or recodings of other columns",
    RECODED: "copies or recodings of other columns",
    COMPUTED: "computed from other columns",
    ROUNDED_MEAN: "computed from other columns",
    LIMIT: "computed from other columns",
    SCORE: "computed from other columns",
    FEW_ANSWERS: "too few values",
    "answered in only ": "too few values",  # in runs of earlier releases
    "mostly empty": "too few values",  # likewise
}


def by_reason(dropped: Mapping[str, str]) -> dict[str, list[str]]:
    """Group the dropped columns by reason. A reason keeps its detail, such as the name of the
    column that was copied, only if all columns of the group share it."""
    groups: dict[str, list[str]] = {}
    for name, why in dropped.items():
        general = next((text for start, text in _IN_GENERAL.items() if why.startswith(start)), why)
        groups.setdefault(general, []).append(name)
    return {
        dropped[names[0]] if len({dropped[name] for name in names}) == 1 else general: names
        for general, names in groups.items()
    }
