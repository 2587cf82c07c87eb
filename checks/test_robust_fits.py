"""The robust and the validity figures equal lavaan's and semTools'.

R takes minutes, so its figures are stored. CUSP_RENEW_REFERENCES=1 computes them again.
"""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cusp_core
from cusp_core.factors.holding.confirming import confirm_on
from cusp_core.factors.holding.invariance import invariance_of
from cusp_core.reading.examples import EXAMPLES

STORED = Path(__file__).with_name("lavaan-robust.json")
DATA = Path(os.environ.get("CUSP_REFERENCE_DATA", "absent")).resolve()
STEPS = ["chi2_robust", "cfi_robust", "rmsea_robust"]
INDICES = [*STEPS, "tli_robust", "rmsea_robust_lower", "rmsea_robust_upper", "srmr"]


def reference(path):
    if not path.exists():
        pytest.skip("needs the reference data")
    return path


def holzinger():
    frame = pd.read_csv(EXAMPLES["holzinger"].path).rename(columns={"school": "group"})
    return frame, {f"x{i + 1}": "fgh"[i // 3] for i in range(9)}


def bfi():
    frame = pd.read_csv(reference(DATA / "bfi.csv"), nrows=1000).rename(columns={"gender": "group"})
    return frame, {f"{trait}{i}": trait for trait in "AN" for i in range(1, 6)}


def instrument(name):
    folder = DATA.parent / "instruments"
    entries = json.loads(reference(folder / "index.json").read_bytes())
    frame = pd.read_csv(folder / f"{name}.csv.gz", nrows=1000)
    return frame, next(entry["key"] for entry in entries if entry["name"] == name)


def with_weights(frame, key):
    """They depend on the answers, and differ among three groups of unequal size."""
    rng, first = np.random.default_rng(1), frame[next(iter(key))]
    group = rng.choice(3, len(frame), p=[0.5, 0.3, 0.2])
    weight = rng.lognormal(0.3 * group + 0.4 * (first > first.median()), 0.5)
    return frame.assign(group=group, weight=weight), key


CASES = {
    "holzinger by school": holzinger,
    "bfi by gender, with gaps": bfi,
    "hads_oncology": lambda: instrument("hads_oncology"),
    "ds14, with gaps": lambda: instrument("ds14"),
    "phq9_gad7, skewed": lambda: instrument("phq9_gad7"),
    "holzinger, weighted": lambda: with_weights(*holzinger()),
    "ds14, weighted with gaps": lambda: with_weights(*instrument("ds14")),
}


def from_r(frame, key, path):
    frame.to_csv(path, index=False)
    scales = pd.Series(list(key)).groupby(list(key.values()), sort=False)
    model = "; ".join(f"{name} =~ {' + '.join(items)}" for name, items in scales)
    command = ["Rscript", Path(__file__).with_name("robust_references.R"), path, model]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    return {name: [round(float(x), 5) for x in values] for name, *values in map(str.split, lines)}


@pytest.mark.parametrize("case", CASES)
def test_every_figure_equals_rs(case, tmp_path):
    frame, stated = CASES[case]()
    items = sorted((item for item in stated if item in frame), key=stated.get)
    names = {item: f"v{at}" for at, item in enumerate(items)}
    key = {names[item]: f"f{sorted({*stated.values()}).index(stated[item])}" for item in items}
    people = {f"{name}s": name for name in ("group", "weight") if name in frame}
    frame = frame[[*items, *people.values()]].rename(columns=names).dropna(how="all", subset=[*key])
    data = cusp_core.read(frame, columns=list(key), **people)
    fit = confirm_on(data, key)
    loadings, above = fit.loadings.sum(axis=1), np.triu_indices(len(fit.htmt), 1)
    ours = {
        "indices": [fit.indices[name] for name in INDICES],
        "loadings": loadings.abs(),
        "loading_errors": fit.loading_errors,
        "correlation_errors": fit.correlation_errors.to_numpy()[above],
        "residuals": fit.residuals["residual"].abs(),
        **fit.validity,
        "htmt": fit.htmt.to_numpy()[above],
    }
    if "group" in frame:
        compared = invariance_of(data, key, loadings)
        ours |= {
            "steps": compared.steps[STEPS].to_numpy().ravel(),
            "changes": compared.steps["delta_chi2_robust"].iloc[1:],
            "means": compared.means["difference"],
            "mean_errors": compared.means["error"],
        }
    stored = json.loads(STORED.read_bytes())
    if os.environ.get("CUSP_RENEW_REFERENCES"):
        frame[list(key)] *= np.sign(loadings)
        stored[case] = from_r(frame, key, tmp_path / "data.csv")
        lines = (f"{json.dumps(name)}: {json.dumps(figures)}" for name, figures in stored.items())
        STORED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    theirs = stored[case]
    assert list(theirs) == list(ours)
    for name, values in ours.items():
        # lavaan's optimiser and its numerical Hessian leave a χ² exact to about five digits.
        np.testing.assert_allclose(values, theirs[name], rtol=1e-5, atol=5e-4, err_msg=name)
