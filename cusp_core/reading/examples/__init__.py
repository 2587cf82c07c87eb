"""The data that ship with the project: two long-published sets, and a simulated one."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from cusp_core.errors import unknown_name
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.reader import read


@dataclass(frozen=True, eq=False)
class Example:
    label: str
    credit: str
    path: Path
    options: dict[str, Any]

    def dataset(self) -> Dataset:
        return self._read

    @property
    def columns(self) -> set[str]:
        return set(self._read.recipe.by_name)

    @cached_property
    def _read(self) -> Dataset:
        return read(self.path, **self.options)


EXAMPLES = {
    "holzinger": Example(
        "Holzinger–Swineford: 9 ability tests",
        "Nine tests taken by 301 pupils, from Holzinger and Swineford (1939), as distributed "
        "with the R package lavaan. The literature finds three factors.",
        Path(__file__).with_name("holzinger_swineford.csv"),
        {},
    ),
    "harman": Example(
        "Harman: 24 psychological tests",
        "Correlations of 24 tests taken by 145 pupils, from Harman (1976) after Holzinger and "
        "Swineford, as distributed with R. The literature finds four factors.",
        Path(__file__).with_name("harman_24_tests.csv"),
        {"n": 145},
    ),
    "stocks": Example(
        "Simulated: daily prices of 20 stocks",
        "Two years of made-up prices in four sectors, which share a market. Their returns have "
        "heavy tails (Student t, 4 degrees of freedom). There are four factors.",
        Path(__file__).with_name("simulated_stocks.csv"),
        {"transform": "log_returns"},
    ),
}


def or_example(file: Path) -> Path:
    """A bare name that no file has, but an example does, means that example."""
    named = (own.path for own in EXAMPLES.values() if str(file) == own.path.name)
    return file if file.exists() else next(named, file)


def example(name: Literal["holzinger", "harman", "stocks"]) -> Path:
    """The file of an example that comes with the package.

    Parameters
    ----------
    name : {"holzinger", "harman", "stocks"}
        The scores of 301 pupils on nine tests, x1 to x9, by Holzinger and Swineford (1939); the
        correlations of 24 tests for n = 145, from Harman (1976); or simulated daily prices of 20
        stocks in four sectors.

    Returns
    -------
    Path

    Examples
    --------
    >>> len(cusp_core.read(cusp_core.example("harman"), n=145).columns)
    24
    """
    if name not in EXAMPLES:
        raise unknown_name("example", name, EXAMPLES)
    return EXAMPLES[name].path
