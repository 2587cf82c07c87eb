"""Every rule against real instruments whose number of factors is known."""

import json
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cusp_core.errors import InputError, cannot_open
from cusp_core.factors.correlations.moments import correlations_of
from cusp_core.factors.counting.graph import communities
from cusp_core.factors.counting.ladder import WEIGHTS, Ladder, climb
from cusp_core.factors.counting.membership import belongs
from cusp_core.factors.solution.loadings import solve
from cusp_core.factors.solution.scales import place_items
from cusp_core.model.priors.count_law import CountLaw
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.reader import read
from cusp_core.studies import accuracy
from cusp_core.studies.batches import Outcome
from cusp_core.studies.calibration import fitted_weights, left_out_support
from cusp_core.studies.simulation import KINDS, numbered_survey
from cusp_core.system.threads import one_blas_thread

# Of the simulated surveys that join the instruments in fitting the weights.
_TRAINING_SEED, _TRAINING_SETS = 1000, 500
_CROSS_VALIDATED = "Our answer, cross-validated"


def _index(folder: Path) -> list[dict[str, Any]]:
    path = folder / "index.json"
    try:
        entries = json.loads(path.read_bytes())
        if entries and all(e["name"] and int(e["count"]) > 0 for e in entries):
            return entries
    except OSError as error:
        raise cannot_open(path, error) from None
    except (ValueError, TypeError, KeyError):
        pass
    raise InputError(f"{path} must list each instrument with a `name` and a `count` of 1 or more.")


def read_instruments(folder: Path) -> list[tuple[dict[str, Any], Dataset]]:
    instruments = []
    for entry in _index(folder):
        path = folder / f"{entry['name']}.csv"
        options: dict[str, Any] = {"n": entry.get("n")} if entry.get("kind") == "matrix" else {}
        options["kind"] = "questionnaire"  # batteries of test scores pass for measurements
        try:
            instruments.append((entry, read(path if path.exists() else f"{path}.gz", **options)))
        except InputError as error:
            raise InputError(f"{entry['name']}: {error}") from None
    return instruments


def adjusted_rand(first: Sequence[Any], second: Sequence[Any]) -> float:
    """The adjusted Rand index of two partitions (Hubert and Arabie, 1985)."""
    table = pd.crosstab(np.array(first), np.array(second)).to_numpy()
    joint_pairs, first_pairs, second_pairs, all_pairs = (
        np.sum(x * (x - 1) / 2) for x in (table, table.sum(axis=1), table.sum(axis=0), table.sum())
    )
    expected, maximum = first_pairs * second_pairs / all_pairs, (first_pairs + second_pairs) / 2
    return float((joint_pairs - expected) / (maximum - expected)) if maximum > expected else 1.0


def _ladder_outcome(ladder: Ladder, truth: int) -> Outcome:
    return {"truth": truth, "terms": ladder.terms.tolist(), "has_scales": ladder.has_scales}


@one_blas_thread()
def _judge(entry: dict[str, Any], data: Dataset, presets: tuple[str, ...]) -> Outcome:
    results = accuracy.default_runs(data, presets)
    correlations, ladder = results[0].correlations, results[0].counts.ladder
    groups = communities(correlations)
    outcome = accuracy.all_rules(results, groups) | _ladder_outcome(ladder, entry["count"])
    key = pd.Series(entry.get("key") or {}, dtype=object).reindex(data.columns)
    if key.nunique() > 1:
        keyed = key.notna().to_numpy()
        assignments = [
            np.where(belongs(correlations, level), level.scale, -1) for level in ladder.levels
        ]
        if results[0].counts.by_scales:  # the answer's items as users see them
            shown = place_items(results[0], solve(results[0]))["scale"]
            assignments[ladder.count - 1] = shown.cat.codes.to_numpy()
        *scales, graph = (
            adjusted_rand(key[keyed], assignment[keyed]) for assignment in (*assignments, groups)
        )
        outcome["rand"] = {"scales": scales, "graph": graph}
    return outcome | {"name": entry["name"], "also": entry.get("also") or []}


@one_blas_thread()
def _training(index: int) -> Outcome:
    truth = numbered_survey(_TRAINING_SEED, index)
    return _ladder_outcome(climb(correlations_of(truth.dataset())), truth.factors)


def tasks(
    folder: Path, presets: Sequence[str], likelihood: str = "gaussian"
) -> dict[str, Callable[[], Outcome]]:
    names = accuracy.checked(presets)
    named_tasks: dict[str, Callable[[], Outcome]] = {}
    for entry, data in read_instruments(folder):
        used = accuracy.under(likelihood, data)
        stated = [entry[k] for k in ("name", "count", "also", "key") if k in entry]
        description = json.dumps([*stated, bool(used.ordinal)])
        named_tasks[f"{accuracy.DESIGN}; {description}; {data.fingerprint}; {', '.join(names)}"] = (
            partial(_judge, entry, used, names)
        )
    for index in range(_TRAINING_SETS):
        if KINDS[index % len(KINDS)] not in ("dense", "pure noise"):
            named_tasks[f"{accuracy.DESIGN}; training set {index}"] = partial(_training, index)
    return named_tasks


def _row(real: Sequence[Outcome], rule: str) -> dict[str, str]:
    counted = [(o["counts"][rule], o) for o in real]
    row = {
        "defensible": f"{np.mean([k in [o['truth'], *o['also']] for k, o in counted]):.0%}",
        "designed": f"{np.mean([k == o['truth'] for k, o in counted]):.0%}",
        "too few": str(sum((k or 0) < o["truth"] for k, o in counted)),
        "too many": str(sum((k or 0) > o["truth"] for k, o in counted)),
    }
    if rule in real[0]["sets"]:
        covered, size = accuracy.coverage(real, rule)
        row |= {"90% set holds designed": f"{covered:.0%}", "its size": f"{size:.2f}"}
    keyed = [(k, o["rand"]) for k, o in counted if "rand" in o]
    if keyed and rule in (_CROSS_VALIDATED, accuracy.ANSWER, "graph"):
        by_level = [r["scales"][k - 1] if 0 < (k or 0) <= len(r["scales"]) else 0 for k, r in keyed]
        agreement = [r["graph"] for _, r in keyed] if rule == "graph" else by_level
        row["items agree with key"] = f"{np.mean(agreement):.2f}"
    return row


def report(outcomes: Mapping[str, Outcome]) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The rules' scores, the weights as shipped and as fitted here, and each set's counts."""
    real = [o for o in outcomes.values() if "name" in o]
    simulated = [o for o in outcomes.values() if "name" not in o]
    for outcome, pmf in zip(real, left_out_support(real, simulated), strict=True):
        counts, sets, law = outcome["counts"], outcome["sets"], CountLaw(pmf)
        by_scales = (law.mode, law.credible_set) if outcome["has_scales"] else None
        count, plausible = by_scales or (counts[accuracy.ANSWER], sets[accuracy.ANSWER])
        outcome["counts"] = {_CROSS_VALIDATED: count} | counts
        sets[_CROSS_VALIDATED] = plausible
    scores = {accuracy.label(rule): _row(real, rule) for rule in real[0]["counts"]}
    fitted = fitted_weights(real, simulated).round(2)
    instrument_counts = [
        {"instrument": o["name"], "designed": o["truth"]} | o["counts"] for o in real
    ]
    return (
        pd.DataFrame(scores.values(), list(scores)).fillna("").reset_index(names="rule"),
        pd.DataFrame({"term": list(WEIGHTS), "shipped": WEIGHTS.values(), "fitted here": fitted}),
        pd.DataFrame(instrument_counts).convert_dtypes().set_index("instrument"),
    )
