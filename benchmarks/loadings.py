"""The oblimin table against `psych::fa(fm = "ml")`, on complete rows of real instruments."""

import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.report import Measured
from benchmarks.sweeps import reference_file
from cusp_core import fit
from cusp_core.arrays import Array
from cusp_core.factors.correlations.sums import pearson
from cusp_core.factors.exploratory.extraction import discrepancies
from cusp_core.factors.exploratory.rotation import matching, quartimin
from cusp_core.reading.dataset import Dataset
from cusp_core.studies.instruments import read_instruments

_MOST_ITEMS, _MANY_ROWS, _EVERY = 40, 1000, 2
_NEAR = {True: (0.03, 90), False: (0.08, 80)}  # with many rows or not: the limit, and the aim in %
_FA = """
words <- matrix(commandArgs(TRUE), 2)
for (at in seq_len(ncol(words))) {
  x <- as.matrix(read.table(words[1, at])); k <- as.integer(words[2, at])
  found <- suppressWarnings(suppressMessages(psych::fa(x, k, fm = "ml", rotate = "oblimin")))
  phi <- if (is.null(found$Phi)) diag(k) else found$Phi
  write.table(rbind(unclass(found$loadings), phi), paste0(words[1, at], ".", k),
    row.names = FALSE, col.names = FALSE)
}
"""


def _psych(data: Dataset, counts: list[int]) -> list[Array]:
    """For each count, the pattern above the factor correlations."""
    with TemporaryDirectory() as folder:
        np.savetxt(file := Path(folder, "correlations"), pearson(data))
        words = [str(word) for count in counts for word in (file, count)]
        subprocess.run(["Rscript", "-e", _FA, *words], check=True, capture_output=True)
        return [np.loadtxt(f"{file}.{count}", ndmin=2) for count in counts]


def _cases(name: str, designed: int, data: Dataset) -> Iterator[dict[str, object]]:
    posterior, counts = fit(data), [designed, designed - 1]
    for count, theirs in zip(counts, _psych(data, counts), strict=True):
        ours, pattern = posterior.loadings(count), theirs[:-count]
        patterns = np.array([ours.pattern.to_numpy(), pattern])
        order, signs = matching(pattern, patterns[0])
        roots = np.linalg.cholesky(np.array([ours.factor_correlations, theirs[-count:]]))
        misfits = data.n_rows * discrepancies(pearson(data)[None], patterns @ roots)[0]
        criteria = quartimin(patterns)[0]
        yield {
            "name": f"{name}, {data.n_rows} rows, {count} factors",
            "many": data.n_rows >= _MANY_ROWS,
            "gap": np.abs(pattern[:, order] * signs - patterns[0]).max(),
            "why": f"χ² {misfits[0] - misfits[1]:+.0f}, criterion {criteria[0]:.3f} for "
            f"{criteria[1]:.3f}, psych's least uniqueness "
            f"{1 - np.sum((pattern @ roots[1]) ** 2, axis=1).max():.2f}"
            + (", a tie is announced" if ours.warnings else ""),
        }


def against_psych() -> Iterator[Measured]:
    """Every second instrument of several scales, at its designed count and at one fewer."""
    folder = reference_file("../instruments")
    if not folder or not folder.is_dir() or not shutil.which("Rscript"):
        return
    sets = [
        (entry["name"], entry["count"], data.part(np.isnan(data.values).sum(axis=1) == 0))
        for entry, data in read_instruments(folder)
        if entry["count"] > 1 and len(data.columns) <= _MOST_ITEMS and not data.is_matrix
    ]
    sets = [each for each in sets if each[2].n_rows >= 100][::_EVERY]
    found = pd.DataFrame(case for each in sets for case in _cases(*each))
    yield Measured("Instruments", len(sets))
    for many, cases in found.groupby("many"):
        limit, aim = _NEAR[bool(many)]
        what = f"{len(cases)} tables of {'at least' if many else 'under'} {_MANY_ROWS:,} rows"
        yield Measured(f"{what}: median of the largest difference", cases.gap.median())
        yield Measured(f"{what}: within {limit}", 100 * np.mean(cases.gap <= limit), "%", None, aim)
        for case in cases[cases.gap > limit].itertuples():
            yield Measured(f"{case.name}: {case.why}", case.gap)
