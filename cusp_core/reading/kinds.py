"""The two kinds of table, and the words that the users of each expect."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["questionnaire", "measurements"]


@dataclass(frozen=True)
class Terms:
    """The nouns for one kind of table. The fields bear the nouns for a questionnaire."""

    item: str
    an_item: str
    scale: str  # the variables that belong to one factor
    questionnaire: str  # a set of columns in a file
    answer: str
    an_answer: str
    people: str
    no_answer: str  # what a code such as −99 stands for

    @property
    def items(self) -> str:
        return f"{self.item}s"

    @property
    def scales(self) -> str:
        return f"{self.scale}s"

    @property
    def answers(self) -> str:
        return f"{self.answer}s"


TERMS: dict[str, Terms] = {
    "questionnaire": Terms(
        "item", "an item", "scale", "questionnaire", "answer", "an answer", "people", "“no answer”"
    ),
    "measurements": Terms(
        "variable", "a variable", "cluster", "block", "value", "a value", "rows", "“no value”"
    ),
}
