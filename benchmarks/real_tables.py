"""The count on real tables of measurements: the folder `tables` beside the reference data."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.report import Measured
from benchmarks.sweeps import reference_file
from cusp_core import fit
from cusp_core.choices import Likelihood
from cusp_core.studies.batches import executor_for


def _counts(folder: Path, likelihood: Likelihood, entry: dict[str, Any]) -> dict[str, Any]:
    posterior = fit(
        folder / entry["file"],
        columns=entry["variables"],
        n=entry.get("n"),
        transform=entry["transform"],
        likelihood=likelihood,
    )
    answer = posterior.summary()["answer"]
    counts = {"answer": answer["count"], "always 2": 2} | posterior.classical()
    return counts | {"firm": answer["firm"], "set": answer["credible_set"]}


def real_tables() -> Iterator[Measured]:
    if not (index := reference_file("../tables/index.json")):
        return
    entries = json.loads(index.read_bytes())
    defended = [{entry["count"], *entry["also"]} for entry in entries]
    for likelihood in ("gaussian", "auto"):
        with executor_for(None) as pool:
            table = pd.DataFrame(pool.map(partial(_counts, index.parent, likelihood), entries))
        is_firm, sets = table.pop("firm"), table.pop("set")
        is_right = table.apply(lambda counts: list(map(set.__contains__, defended, counts)))
        is_low = table.lt([min(counts) for counts in defended], axis=0)
        shares = {
            "firm": is_firm.mean(),
            "defensible where firm": is_right["answer"][is_firm].mean(),
            "defensible where not firm": is_right["answer"][~is_firm].mean(),
            "90% set holds one": 1 - pd.Series(map(set.isdisjoint, defended, sets)).mean(),
        }
        for rule in table if likelihood == "gaussian" else ["answer"]:
            shares[f"{rule}, defensible"] = is_right[rule].mean()
            shares[f"{rule}, too few"] = is_low[rule].mean()
        yield from (Measured(f"{likelihood}: {k}", 100 * v, "%") for k, v in shares.items())
