"""Rows of text cells, held by column in Arrow so that millions of them stay small."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cusp_core.arrays import Array
from cusp_core.reading.limits import check_shape

BATCH_ROWS = 4096


@dataclass
class Grid:
    columns: list[pa.Array]  # trimmed text; "" where a row has no such cell
    lengths: Array  # cells in each row, empty ones included
    filled: Array  # cells in each row that are not empty

    def row(self, position: int) -> list[str]:
        return [column[int(position)].as_py() for column in self.columns]

    def rows(self, positions: Array) -> list[list[str]]:
        by_column = [column.take(positions).to_pylist() for column in self.columns]
        return [list(row) for row in zip(*by_column, strict=True)]


def in_batches(rows: Iterable[list[str]]) -> Iterator[pa.ListArray]:
    stream = iter(rows)
    while batch := list(islice(stream, BATCH_ROWS)):
        yield pa.array(batch, pa.list_(pa.string()))


def collect(batches: Iterable[pa.ListArray]) -> Grid:
    pieces: list[list[pa.Array]] = []
    lengths, filled = [np.empty(0, int)], [np.empty(0, int)]
    height = 0
    for batch in batches:
        cells = pa.concat_arrays([pc.utf8_trim_whitespace(batch.values), pa.array([""])])
        offsets = batch.offsets.to_numpy()
        sizes = np.diff(offsets)
        check_shape(height + len(batch), max(len(pieces), int(sizes.max())))
        while len(pieces) < sizes.max():
            pieces.append([pa.repeat("", height)])
        for position, column in enumerate(pieces):
            cell_positions = np.where(position < sizes, offsets[:-1] + position, len(cells) - 1)
            column.append(cells.take(cell_positions))
        filled_so_far = np.r_[0, np.cumsum(pc.binary_length(cells).to_numpy() > 0)]
        lengths.append(sizes)
        filled.append(np.diff(filled_so_far[offsets]))
        height += len(batch)
    columns = [pa.concat_arrays(pieces.pop(0)) for _ in range(len(pieces))]
    return Grid(columns, np.concatenate(lengths), np.concatenate(filled))
