"""`cusp compare`."""

import json
import re
from pathlib import Path
from typing import Any

from cusp_core.model.priors.prior import Prior
from cusp_core.reading.examples import or_example
from cusp_core.reading.reader import read
from cusp_core.studies.comparison import compare

_LEGEND = (
    "credible_set holds 90% of the probability. log_score is per unseen row, and higher is better; "
    "difference is from the best prior. Rows without a count are classical estimates."
)


def _prior(text: str, default: str) -> Prior:
    """A comma starts a setting only before a name, since stick shapes are listed with commas."""
    parts = [part.strip() for part in re.split(r"[,\s]+(?=\w+=)", text)]
    preset = default if "=" in parts[0] else parts.pop(0)
    return Prior(preset, **dict(part.split("=", 1) for part in parts))


def print_comparison(
    file: Path, options: dict[str, Any], priors: list[str], settings: dict[str, Any], as_json: bool
) -> None:
    data = read(or_example(file), **options)
    named = {text: _prior(text, data.kind) for text in priors}
    table = compare(data, named, classical=True, **settings)
    doubts = [
        n.sentence("terminal") for n in data.notices if n.is_warning or n.kind == "questionnaires"
    ]
    if as_json:
        rows = json.loads(table.reset_index().to_json(orient="records"))
        print(json.dumps({"rows": rows} | table.attrs | {"warnings": doubts}, indent=2))
        return
    cells = table.round(3).astype(object).where(table.notna(), "")
    cells.loc[table.attrs["unsettled"], ["H_star", "probability", "credible_set"]] = ""
    cells.loc[table.attrs["unsettled"], "H_star"] = "not settled"
    for name in table.attrs["at_limit"]:
        cells.at[name, "H_star"] = f"{cells.at[name, 'H_star']}, may be higher"
    print(f"{data.name}: {data.n_rows:,} rows of {len(data.columns):,} variables")
    print(cells.rename_axis(None).to_string(), _LEGEND, table.attrs["verdict"], sep="\n\n")
    for doubt in doubts:
        print(f"Warning: {doubt}")
