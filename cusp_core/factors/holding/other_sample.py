"""A second sample to confirm on, and whether it really is another."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cusp_core.errors import InputError
from cusp_core.factors.correlations.sums import pearson
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.reader import as_dataset, read_like
from cusp_core.wording.text import listing

_BEYOND_CHANCE = 0.25  # the share of rows, beyond chance repeats, that shows an overlap
_SAME_CORRELATION = 0.006  # so that a matrix still matches when it is rounded to two decimals


def other_sample(
    source: Any, analysed: Dataset, items: list[str], options: Mapping[str, Any]
) -> tuple[Dataset, list[str]]:
    """The sample and its warnings. Any source but a dataset is read by the run's recipe."""
    if isinstance(source, Dataset):
        data = as_dataset(source, options)
    else:
        stated = {"columns": items, "na": analysed.options.get("na")} | dict(options)
        data = read_like(analysed.recipe, source, stated)
    if lacking := [item for item in items if item not in data.columns]:
        raise InputError(f"The other sample lacks {listing(lacking)}: it needs the same items.")
    doubts = list(data.warnings)
    if analysed.people.weights and not data.people.weights:
        doubts.append("The run was weighted, and this sample is not: name its weights, if any.")
    return data, doubts


def shares_rows(analysed: Dataset, other: Dataset, items: list[str]) -> bool:
    """Whether far more of the other's rows are among the analysed ones than repeat by chance."""
    first, second = (data.part(slice(None), items) for data in (analysed, other))
    if analysed.is_matrix or other.is_matrix:
        return bool(np.allclose(pearson(first), pearson(second), atol=_SAME_CORRELATION))
    analysed_hashes, other_hashes = (
        pd.util.hash_pandas_object(pd.DataFrame(data.values.round(6) + 0.0), index=False)
        for data in (first, second)
    )
    if np.array_equal(np.sort(analysed_hashes), np.sort(other_hashes)):
        return True
    return bool(
        other_hashes.isin(analysed_hashes).mean()
        > analysed_hashes.duplicated(keep=False).mean() + _BEYOND_CHANCE
    )
