"""A second sample to confirm on, and whether it really is another."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cusp_core.data.dataset import Dataset
from cusp_core.data.reader import as_dataset, read_like
from cusp_core.errors import InputError
from cusp_core.wording.text import listing

_BEYOND_CHANCE = 0.25  # of the rows


def other_sample(
    source: Any, own: Dataset, items: list[str], options: Mapping[str, Any]
) -> tuple[Dataset, list[str]]:
    """Read by the run's own recipe, for the columns that both have; and its warnings."""
    if isinstance(source, Dataset):
        data = as_dataset(source, options)
    else:
        stated = {"columns": items, "na": own.options.get("na")} | dict(options)
        data = read_like(own.recipe, source, stated)
    if lacking := [item for item in items if item not in data.columns]:
        raise InputError(f"The other sample lacks {listing(lacking)}: it needs the same items.")
    doubts = list(data.warnings)
    if own.people.weights and not data.people.weights:
        doubts.append("The run was weighted, and this sample is not: name its weights, if any.")
    return data, doubts


def shares_rows(own: Dataset, other: Dataset, items: list[str]) -> bool:
    """Whether far more of the other's rows are among ours than answers repeat by chance."""
    first, second = (data.part(slice(None), items) for data in (own, other))
    if own.is_matrix or other.is_matrix:
        return bool(np.allclose(first.correlation, second.correlation, atol=0.006))
    ours, theirs = (
        pd.util.hash_pandas_object(pd.DataFrame(data.values.round(6) + 0.0), index=False)
        for data in (first, second)
    )
    if np.array_equal(np.sort(ours), np.sort(theirs)):
        return True
    return bool(theirs.isin(ours).mean() > ours.duplicated(keep=False).mean() + _BEYOND_CHANCE)
