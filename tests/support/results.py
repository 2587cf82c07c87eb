"""Reading and comparing what a run gives."""

import io
import json

import docx
import numpy as np
import pandas as pd

from cusp_core.report.advice import result_warnings


def warned(result):
    return {notice.kind: notice.text for notice in result_warnings(result)}


def without_timing(summary):
    return {key: value for key, value in summary.items() if key != "seconds"}


def assert_same_draws(first, second):
    assert first.draws.keys() == second.draws.keys()
    for name, draws in first.draws.items():
        np.testing.assert_array_equal(draws, second.draws[name], err_msg=name)


def word_text(content):
    document = docx.Document(io.BytesIO(content))
    cells = [cell.text for table in document.tables for row in table.rows for cell in row.cells]
    return "\n".join([*(paragraph.text for paragraph in document.paragraphs), *cells])


MEASURES = ["chi2", "df", "cfi", "rmsea", "srmr"]


def assert_equals_lavaan(posterior, key, reference):
    """The reference is what checks/lavaan_references.R prints, with lavaan 0.6-14."""
    theirs = json.loads(reference.read_text())
    fit, steps = posterior.confirm(key=key), posterior.invariance(key)
    phi = fit["factor_correlations"].to_numpy()
    ours = {
        "pooled": [fit[name] for name in MEASURES],
        "loadings": fit["loadings"].sum(axis=1).abs(),
        "correlations": np.abs(phi[np.triu_indices(len(phi), 1)]),
        "steps": steps[MEASURES].to_numpy().ravel(),
        "group loadings": pd.DataFrame(steps.attrs["loadings"]).abs().to_numpy().T.ravel(),
    }
    for name, values in ours.items():
        np.testing.assert_allclose(values, theirs[name], rtol=1e-5, atol=2e-4, err_msg=name)
