"""Files that the project may not ship, in folders beside CUSP_REFERENCE_DATA."""

import json
import os
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cusp_core
from cusp_core.studies.instruments import read_instruments

FOLDER = Path(os.environ["CUSP_REFERENCE_DATA"]).resolve().parent
CHECKED_BY = {"files": "files", "misread": "files", "forms": "forms", "ordinary": "ordinary"}


def needs(name):
    return pytest.mark.skipif(not (FOLDER / name).exists(), reason=f"no folder {name}")


@pytest.mark.parametrize("name", [pytest.param(n, marks=needs(n)) for n in CHECKED_BY])
def test_every_export_is_read(name):
    command = [sys.executable, FOLDER / CHECKED_BY[name] / "check.py", FOLDER / name]
    printed = subprocess.run(command, text=True, capture_output=True).stdout
    total = len(json.loads((FOLDER / name / "expected.json").read_bytes()))
    assert printed.strip() == f"{total} of {total} right"


@needs("study_files")
def test_the_questionnaires_of_whole_study_files_are_found():
    score = runpy.run_path(str(FOLDER / "study_files" / "check.py"))["score"]
    found, free_of_junk, kept = score(FOLDER / "study_files")
    assert found >= 0.95
    assert free_of_junk >= 0.90
    assert kept >= 0.99


@needs("tables")
def test_a_column_that_is_no_variable_is_left_out_or_named():
    folder, unsaid = FOLDER / "tables", []
    for entry in json.loads((folder / "index.json").read_bytes()):
        data = cusp_core.read(
            folder / entry["file"], n=entry.get("n"), transform=entry["transform"]
        )
        analysed = set(data.columns)
        misread = (analysed & set(entry["not_variables"])) | (set(entry["variables"]) - analysed)
        unsaid.append(bool(misread) and not any(k in " ".join(data.warnings) for k in misread))
    assert np.mean(unsaid) <= 0.1


@needs("instruments")
def test_no_guess_harms_a_clean_instrument():
    warned = {}
    for entry, data in read_instruments(FOLDER / "instruments"):
        plain = pd.read_csv(FOLDER / "instruments" / f"{entry['name']}.csv.gz")
        if data.is_matrix:
            plain = plain[list(data.columns)]
        np.testing.assert_allclose(data.values, plain.dropna(how="all"), atol=1e-3)
        if data.warnings:
            warned[entry["name"]] = [text.split(" may ")[0] for text in data.warnings]
    # That scale runs from 1 to 5, and its rare zeros stand among high answers too.
    assert warned == {"grips": ["0 in fun, friends, enjoy, hurt, part and 3 more"]}


def test_all_of_spis_background_is_left_out():
    names = pd.read_csv(FOLDER / "data" / "spi.csv", nrows=0).columns
    assert list(cusp_core.read(FOLDER / "data" / "spi.csv").dropped) == list(names[:10])
