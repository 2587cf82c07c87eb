"""Simulated tables that many tests share."""

import numpy as np
import pandas as pd

from cusp_core.studies.simulation import simple_structure


def survey_frame(rows=300, factors=3, items=4, loading=0.7, seed=1):
    values = simple_structure(np.random.default_rng(seed), rows, factors, items, loading).values
    return pd.DataFrame(values, columns=[f"q{i + 1}" for i in range(factors * items)])


def ratings(seed=1, factors=3, rows=200, top=5, items=3):
    frame = survey_frame(rows, factors, items, 0.8, seed)
    return (frame * top / 4.5 + (top + 1) / 2).round().clip(1, top).astype(int)


def named(frame, pattern):
    return frame.set_axis([pattern.format(k + 1) for k in range(frame.shape[1])], axis=1)


def study_frame(rows=300):
    """Three questionnaires, of 2, 1 and 3 factors, among all that a study's export has."""
    rng = np.random.default_rng(1)
    mood = named(ratings(1, 2, rows, 4, 5) - 1, "MOOD{}")
    about = {
        "id": [f"{k:05d}" for k in rng.permutation(9000)[:rows]],
        "age": rng.integers(18, 70, rows),
        "gender": rng.choice(["f", "m"], rows),
        "Wohnort": rng.integers(1, 5, rows),
        "Duration (in seconds)": rng.integers(200, 2000, rows),
    }
    parts = [
        pd.DataFrame(about),
        mood,
        mood.sum(axis=1).rename("mood_total"),
        named(ratings(2, 1, rows, 5, 8), "work_{}"),
        named(pd.DataFrame(rng.lognormal(8, 1, (rows, 8)).round()), "work_{}_ms"),
        named(ratings(3, 3, rows, 7, 4), "Q7_{}"),
    ]
    return pd.concat(parts, axis=1)


AWKWARD = [
    "=1+1",
    "{=A1}",
    "@x",
    "<script>alert(1)</script>",
    "<b>%{x}</b>",
    "a, 'b'",
    "http://a.test",
]


FACTOR_NAMES = ["=1+1", "<b>Calm</b> & 'quiet'", "two\"; stop('x') #"]
