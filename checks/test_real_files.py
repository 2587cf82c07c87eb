"""Files that the project may not ship, in folders beside CUSP_REFERENCE_DATA."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cusp_core
from cusp_core.studies.instruments import read_instruments

FOLDER = Path(os.environ["CUSP_REFERENCE_DATA"]).resolve().parent


@pytest.mark.skipif(not (FOLDER / "files").exists(), reason="no folder of exports")
def test_every_export_is_read():
    printed = subprocess.check_output([sys.executable, FOLDER / "files" / "check.py"], text=True)
    total = len(json.loads((FOLDER / "files" / "expected.json").read_bytes()))
    assert printed.strip() == f"{total} of {total} right"


@pytest.mark.skipif(not (FOLDER / "instruments").exists(), reason="no folder of instruments")
def test_no_guess_harms_a_clean_instrument():
    for entry, data in read_instruments(FOLDER / "instruments"):
        plain = pd.read_csv(FOLDER / "instruments" / f"{entry['name']}.csv.gz")
        assert all(
            why.startswith("mostly empty") for why in data.dropped.values() if not data.is_matrix
        )
        np.testing.assert_allclose(
            data.values, plain[list(data.columns)].dropna(how="all"), atol=1e-3
        )
        # One file has a 7 among its 1 to 5, which deserves its warning.
        assert [text for text in data.warnings if not text.startswith("7 in")] == []


def test_all_of_spis_background_is_pointed_out():
    (warning,) = cusp_core.read(FOLDER / "data" / "spi.csv").warnings
    names = pd.read_csv(FOLDER / "data" / "spi.csv", nrows=0).columns
    assert [name for name in names if f" {name} " in warning] == list(names[:10])
