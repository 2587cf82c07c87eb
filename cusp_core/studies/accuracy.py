"""How often each rule finds the true number of factors in simulated surveys."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from cusp_core.arrays import Array
from cusp_core.factors.counting.classical import FOR_QUESTIONNAIRES, RULES, classical_counts
from cusp_core.factors.inference import Inference
from cusp_core.model.priors.presets import DEFAULT_PRESET, PRESETS
from cusp_core.model.priors.prior import Prior
from cusp_core.model.settings import Settings
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.likelihood import category_counts, with_likelihood
from cusp_core.runs.fitting import run_to_end
from cusp_core.runs.planning import plan
from cusp_core.studies.batches import Outcome
from cusp_core.studies.simulation import KINDS, numbered_survey
from cusp_core.system.threads import one_blas_thread

DESIGN = "design 3"  # in each task's name: raise it when the data sets or the rules change
ANSWER = "answer"


def label(rule: str) -> str:
    if rule in PRESETS:
        return f"H* under `{rule}`"
    return "Our answer" if rule == ANSWER else RULES.get(rule, rule)


def checked(presets: Sequence[str]) -> tuple[str, ...]:
    """The validated presets, each once. The default comes first, since the answer needs it."""
    return tuple(dict.fromkeys(Prior(preset).preset for preset in (DEFAULT_PRESET, *presets)))


def under(likelihood: str, data: Dataset) -> Dataset:
    """The data under this likelihood; data without ratings stay Gaussian."""
    return with_likelihood(data, likelihood) if category_counts(data) else data


def default_runs(data: Dataset, presets: Sequence[str]) -> list[Inference]:
    """Each preset is fitted just as a user's default run would be."""
    return [Inference(run_to_end(plan(data, name, Settings()), cores=1)) for name in presets]


def all_rules(results: Sequence[Inference], groups: Array | None = None) -> Outcome:
    laws = {ANSWER: results[0].answer} | {r.state.prior.preset: r.draws.h_star for r in results}
    classical = classical_counts(results[0].correlations, Settings.seed, groups=groups)
    return {
        "counts": {rule: law.mode for rule, law in laws.items()}
        | {rule: classical[rule] for rule in FOR_QUESTIONNAIRES},
        "sets": {rule: law.credible_set for rule, law in laws.items()},
    }


@one_blas_thread()
def _judge(seed: int, index: int, presets: tuple[str, ...], likelihood: str) -> Outcome:
    truth = numbered_survey(seed, index)
    description = {
        "kind": KINDS[index % len(KINDS)],
        "n": len(truth.values),
        "truth": truth.factors,
    }
    return description | all_rules(default_runs(under(likelihood, truth.dataset()), presets))


def tasks(
    datasets: int, seed: int, presets: Sequence[str], likelihood: str = "gaussian"
) -> dict[str, Callable[[], Outcome]]:
    names = checked(presets)
    return {
        f"{DESIGN}; {likelihood}; seed {seed}; data set {index}; {', '.join(names)}": partial(
            _judge, seed, index, names, likelihood
        )
        for index in range(datasets)
    }


def coverage(outcomes: Sequence[Outcome], rule: str) -> tuple[float, float]:
    """How often a rule's 90% set holds the truth, and its mean size."""
    return tuple(
        np.mean([(o["truth"] in o["sets"][rule], len(o["sets"][rule])) for o in outcomes], 0)
    )


def _scores(outcomes: Sequence[Outcome]) -> dict[str, str]:
    scores = {"data sets": str(len(outcomes))}
    for rule in outcomes[0]["counts"]:
        scores[label(rule)] = f"{np.mean([o['counts'][rule] == o['truth'] for o in outcomes]):.1%}"
    for rule in outcomes[0]["sets"]:
        covered, size = coverage(outcomes, rule)
        scores[f"{label(rule)}: 90% set holds the truth"] = f"{covered:.1%}"
        scores[f"{label(rule)}: its size"] = f"{size:.2f}"
    return scores


def accuracy_table(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """The share of exact answers; a rule that cannot be computed counts as wrong."""
    groups = {"all": list(outcomes)}
    groups |= {kind: [o for o in outcomes if o["kind"] == kind] for kind in KINDS}
    groups["n < 300"] = [o for o in outcomes if o["n"] < 300]
    groups["n ≥ 1,500"] = [o for o in outcomes if o["n"] >= 1500]
    table = pd.DataFrame({name: _scores(group) for name, group in groups.items() if group})
    return table.reset_index(names="rule")
