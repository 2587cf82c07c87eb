"""Long-published data that ship with the project."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from cusp_core.data.dataset import Dataset
from cusp_core.data.reader import read


@dataclass(frozen=True, eq=False)
class Example:
    label: str
    credit: str
    path: Path
    options: dict[str, Any]

    def dataset(self) -> Dataset:
        return self._read

    @cached_property
    def _read(self) -> Dataset:
        return read(self.path, **self.options)


EXAMPLES = {
    "holzinger": Example(
        "Holzinger–Swineford: 9 ability tests",
        "Nine tests taken by 301 pupils, from Holzinger and Swineford (1939), as distributed "
        "with the R package lavaan. The literature finds three factors.",
        Path(__file__).with_name("holzinger_swineford.csv"),
        {"columns": "x1:x9"},
    ),
    "harman": Example(
        "Harman: 24 psychological tests",
        "Correlations of 24 tests taken by 145 pupils, from Harman (1976) after Holzinger and "
        "Swineford, as distributed with R. The literature finds four factors.",
        Path(__file__).with_name("harman_24_tests.csv"),
        {"n": 145},
    ),
}
