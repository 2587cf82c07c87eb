"""How often each rule finds the true number of factors in simulated surveys."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from cusp_core.posterior.classical import RULES, classical_counts
from cusp_core.posterior.inference import Inference
from cusp_core.priors.prior import Prior
from cusp_core.runs.fitting import run_to_end
from cusp_core.runs.planning import plan
from cusp_core.sampling.settings import Settings
from cusp_core.sampling.threads import one_blas_thread
from cusp_core.studies.batches import Outcome
from cusp_core.studies.simulation import KINDS, survey


@one_blas_thread()
def _judge(seed: int, index: int, presets: tuple[str, ...]) -> Outcome:
    """Each preset is fitted just as a user's default run would be."""
    kind = KINDS[index % len(KINDS)]
    truth = survey(np.random.default_rng([seed, index]), kind)
    data = truth.dataset()
    counts = classical_counts(data.correlation, data.n_rows, seed)
    sets = {}
    for preset in presets:
        law = Inference(run_to_end(plan(data, preset, Settings()), cores=1)).count
        counts[preset], sets[preset] = law.mode, law.credible_set
    return {"kind": kind, "n": data.n_rows, "truth": truth.factors, "counts": counts, "sets": sets}


def tasks(datasets: int, seed: int, presets: Sequence[str]) -> dict[str, Callable[[], Outcome]]:
    names = tuple(Prior(preset).preset for preset in presets)
    return {
        f"seed {seed}; data set {index}; {', '.join(names)}": partial(_judge, seed, index, names)
        for index in range(datasets)
    }


def _scores(outcomes: Sequence[Outcome]) -> dict[str, str]:
    presets = list(outcomes[0]["sets"])
    scores = {"data sets": str(len(outcomes))}
    for rule in [*presets, *RULES]:
        right = np.mean([o["counts"][rule] == o["truth"] for o in outcomes])
        scores[RULES.get(rule, f"Mode under `{rule}`")] = f"{right:.1%}"
    for preset in presets:
        covered = np.mean([o["truth"] in o["sets"][preset] for o in outcomes])
        size = np.mean([len(o["sets"][preset]) for o in outcomes])
        scores[f"90% set under `{preset}`: holds the truth"] = f"{covered:.1%}"
        scores[f"90% set under `{preset}`: mean size"] = f"{size:.2f}"
    return scores


def accuracy_table(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """The share of exact answers; a rule that cannot be computed counts as wrong."""
    groups = {"all": list(outcomes)}
    groups |= {kind: [o for o in outcomes if o["kind"] == kind] for kind in KINDS}
    groups["n < 300"] = [o for o in outcomes if o["n"] < 300]
    groups["n ≥ 1,500"] = [o for o in outcomes if o["n"] >= 1500]
    table = pd.DataFrame({name: _scores(group) for name, group in groups.items() if group})
    return table.reset_index(names="rule")
