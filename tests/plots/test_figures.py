"""Figures are valid plotly, keep users' text as text, and give their data."""

import re

import numpy as np
import plotly.graph_objects as go

from cusp_core.factors.solution.model_check import check_model
from cusp_core.plots import chains, heatmaps, results
from cusp_core.plots.data import figure_data


def test_figures_are_valid_and_give_their_data(awkward_run):
    fit = awkward_run
    result, solution = fit._result, fit.loadings()
    check = check_model(result, solution)
    figures = [
        f(result) for f in (results.count, results.strengths, results.pi_boxes, results.theta_boxes)
    ]
    figures += [results.loadings(fit._assess(None)), results.residuals(check)]
    figures += [chains.trace(fit.draws["alpha"], "alpha")]
    figures += [chains.predictive_check(check.observed, check.replicated)]
    for figure in figures:
        assert len(go.Figure(figure).to_json()) < 50_000  # quantiles, not raw draws
        assert len(figure_data(figure)) > 4
    assert not re.search("<|%{", "".join(figures[4]["layout"]["yaxis"]["ticktext"]))
    assert "<b>%{x}</b>" in figure_data(figures[4]).index


def test_a_heat_maps_data_keeps_every_name_whole():
    names = [f"<b>a question with a long name</b> {i}" for i in range(50)]
    table = figure_data(heatmaps.correlations(np.eye(50), names))
    assert list(table.index) == list(table.columns) == names
