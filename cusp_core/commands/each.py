"""`cusp fit --each`: a row for each questionnaire of a file."""

import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from cusp_core.commands.fitting import INTERRUPTED, Outputs, sample
from cusp_core.commands.parsing import Planner
from cusp_core.data.choosing.assembly import dataset_of
from cusp_core.data.choosing.selection import choose, select
from cusp_core.data.options import ReadOptions
from cusp_core.data.reader import read_table
from cusp_core.errors import InputError
from cusp_core.posterior import verdict
from cusp_core.posterior.advice import doubts
from cusp_core.posterior.inference import Inference


def _row(result: Inference) -> dict[str, object]:
    return {
        "items": len(result.dataset.columns),
        "people": result.dataset.n_rows,
        "factors": result.answer.mode,
        "90% set": result.answer.credible_text,
        "counted by": "scales" if result.by_scales else "H*",
        "H*": result.h_star.mode,
    }


def fit_each(file: Path, stated: dict[str, Any], planned: Planner, outputs: Outputs) -> int:
    """Returns the exit status. A questionnaire that cannot be fitted does not stop the rest."""
    if outputs.run or outputs.report or outputs.tables:
        raise InputError("--each writes no files: for those, fit one questionnaire with --block.")
    options = ReadOptions(**stated)
    selection = select(read_table(file, options), options)
    if not selection.blocks:
        dataset_of(selection)  # says why
    rows, summaries, remarks = {}, {}, []
    for block in selection.blocks:
        unchosen = [name for name in block.columns if name not in selection.chosen]
        own = replace(options, block=[block.name], columns=None, exclude=unchosen or None)
        try:
            state = sample(planned(dataset_of(choose(selection.contents, own))), None)
        except InputError as error:
            print(f"Error in {block.name}: {error.sentence('terminal')}", file=sys.stderr)
            continue
        if not state.finished:
            return INTERRUPTED
        result = Inference(state)
        rows[block.name] = {"questionnaire": block.name, "answers": block.answers} | _row(result)
        summaries[block.name] = verdict.summary(result) if outputs.as_json else None
        remarks += [
            f"Warning for {block.name}: {notice.sentence('terminal')}" for notice in doubts(result)
        ]
    if outputs.as_json:
        print(json.dumps(summaries, indent=2))
    elif rows:
        print("\n".join([pd.DataFrame(rows.values()).to_string(index=False), *remarks]))
    return 0 if rows else 2
