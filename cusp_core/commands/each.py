"""`cusp fit --each`: a row for each questionnaire of a file."""

import json
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from cusp_core.commands.fitting import Outputs, sample
from cusp_core.commands.parsing import Planner
from cusp_core.errors import InputError
from cusp_core.factors.inference import Inference
from cusp_core.reading.guessing.evidence import examine
from cusp_core.reading.guessing.resolver import decide
from cusp_core.reading.options import ReadOptions
from cusp_core.reading.reader import dataset_of, read_table
from cusp_core.report import verdict
from cusp_core.report.advice import doubts
from cusp_core.report.caveats import answer_count, h_star_count


def _row(result: Inference) -> dict[str, object]:
    return {
        "items": len(result.dataset.columns),
        "people": result.dataset.n_rows,
        "factors": answer_count(result).after(str(result.answer.mode)),
        "90% set": result.answer.credible_text,
        "counted by": "scales" if result.counts.by_scales else "H*",
        "H*": h_star_count(result).after(str(result.draws.h_star.mode)),
    }


def fit_each(file: Path, stated: dict[str, Any], planned: Planner, outputs: Outputs) -> int:
    """Returns the exit status. A questionnaire that cannot be fitted does not stop the rest."""
    if outputs.run or outputs.report or outputs.tables:
        raise InputError("--each writes no files: for those, fit one questionnaire with --block.")
    options = ReadOptions(**stated)
    table = read_table(file, options)
    guess = decide(examine(table, options), options)
    if not guess.in_use:
        dataset_of(guess, table)  # says why
    rows, summaries, remarks, status = {}, {}, [], 0
    for name in guess.in_use:
        others = set(guess.recipe.questionnaires[name]).symmetric_difference(guess.analysed)
        loose = {k for k in others if guess.recipe.by_name[k].questionnaire in ("", name)}
        alone = {"block": [name], "columns": None, "exclude": sorted(loose) or None}
        try:
            recipe = decide(guess.evidence, ReadOptions(**stated | alone))
            state, status = sample(planned(dataset_of(recipe, table)))
        except InputError as error:
            print(f"Error in {name}: {error.sentence('terminal')}", file=sys.stderr)
            continue
        if status:
            break
        result = Inference(state)
        rows[name] = {"questionnaire": name, "answers": guess.recipe.answers_to(name)} | _row(
            result
        )
        summaries[name] = verdict.summary(result) if outputs.as_json else None
        remarks += [
            f"Warning for {name}: {notice.sentence('terminal')}" for notice in doubts(result)
        ]
    if outputs.as_json:
        print(json.dumps(summaries, indent=2))
    elif rows:
        print("\n".join([pd.DataFrame(rows.values()).to_string(index=False), *remarks]))
    return status or (0 if rows else 2)
