"""A first look at each questionnaire of a file, before any is chosen."""

from dataclasses import dataclass

import numpy as np

from cusp_core.arrays import Array
from cusp_core.data.blocks.finding import Block
from cusp_core.data.choosing.selection import Contents
from cusp_core.data.dataset import Dataset
from cusp_core.structure.ladder import climb
from cusp_core.structure.moments import correlations_of

_MOST_ITEMS, _MOST_ROWS, _FEWEST_ROWS = 120, 20_000, 10  # beyond these, a count is no quick look


@dataclass(frozen=True)
class Overview:
    block: Block
    people: int
    count: int | None  # by scales; None if they are not clear, or would take long


def overview(contents: Contents, block: Block, rows: Array | None = None) -> Overview:
    """Likely missing codes are set aside, since they would make a factor of their own."""
    columns = [contents.reviewed[name] for name in block.columns]
    cells = [np.where(np.isin(c.values, c.suspect_codes), np.nan, c.values) for c in columns]
    answered = np.any([~np.isnan(own) for own in cells], axis=0)
    at = np.flatnonzero(answered if rows is None else answered & rows)
    values = np.column_stack([own[at[:: -(-len(at) // _MOST_ROWS) or 1]] for own in cells])
    if len(columns) > _MOST_ITEMS or len(at) < _FEWEST_ROWS:
        return Overview(block, len(at), None)
    values = values[:, np.fmax.reduce(values) > np.fmin.reduce(values)]
    if values.shape[1] < 3:
        return Overview(block, len(at), None)
    ladder = climb(
        correlations_of(Dataset(block.columns[: values.shape[1]], len(values), values)), quick=True
    )
    return Overview(block, len(at), ladder.count if ladder.has_scales else None)
