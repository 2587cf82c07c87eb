"""Simulated tables of measurements with a known number of factors. The benchmarks use these too."""

import re

import numpy as np
import pandas as pd

_PSYCHOMETRIC = re.compile(
    r"\b(items?|scales?|questionnaires?|surveys?|respondents?|people|persons?|answer\w*|ratings?"
    r"|wording|cronbach|mcdonald|reliabilit\w+|reversed|kmo|sphericity|communalit\w+|rmsea|cfi|tli"
    r"|lavaan|mplus|polychoric|invariance)\b"
)
# The names of priors and the scales of their laws, and the control that corrects the kind of table.
_ALLOWED = re.compile(
    r"[“'\"](questionnaire|survey)[”'\"]|^(questionnaire|survey)$|ratings or test scores"
    r"|(overall|noise) scale|scale of (all loadings|the inverse-gamma)|near scale /"
    r'|"autorange":"reversed"',
    re.MULTILINE,
)


def psychometric_words(text):
    return sorted(set(_PSYCHOMETRIC.findall(_ALLOWED.sub("", text.lower()))))


def sector_loadings(rng, variables, sectors):
    """Equal sectors, each of which is half market. So there are as many factors as sectors."""
    own = np.arange(variables)[:, None] * sectors // variables == np.arange(sectors)
    return rng.uniform(0.5, 1.0, (variables, 1)) * np.hstack([np.ones((variables, 1)), own])


def autoregressive(shocks, persistence):
    """Stationary, with the variance of the shocks."""
    series = shocks.copy()
    for t in range(1, len(series)):
        series[t] = persistence * series[t - 1] + np.sqrt(1 - persistence**2) * shocks[t]
    return series


def panel(rng, rows, loadings, tails=None, persistence=0.0):
    """`tails` are the degrees of freedom of Student t rows, which are the normal ones rescaled."""
    values = rng.standard_normal((rows, loadings.shape[1])) @ loadings.T
    values += rng.uniform(0.7, 1.3, len(loadings)) * rng.standard_normal(values.shape)
    values = autoregressive(values, persistence)
    return values / np.sqrt(rng.gamma(tails / 2, 2 / tails, (rows, 1))) if tails else values


def returns(seed=1, rows=400, stocks=18, sectors=3, tails=None, persistence=0.0):
    """Daily log returns, with the dates as the index."""
    rng = np.random.default_rng(seed)
    values = panel(rng, rows, sector_loadings(rng, stocks, sectors), tails, persistence) / 200
    names = [f"{chr(65 + k * sectors // stocks)}{chr(65 + k % 26) * 2}" for k in range(stocks)]
    return pd.DataFrame(values, pd.bdate_range("2020-01-01", periods=rows, name="date"), names)


def prices(**design):
    return 100 * np.exp(returns(**design).cumsum())
