"""On real instruments, the page, both reports, Excel and Python say the same."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

import cusp_core
from cusp_core.plots import counts, printing
from cusp_core.report.export import html
from cusp_ui import figures
from cusp_ui.layout import PAGES
from cusp_ui.server import service
from tests.support.agreement import assert_all_agree
from tests.support.dashboard import ROOT

FOLDER = Path(os.environ["CUSP_REFERENCE_DATA"]).resolve().parent / "instruments"
INDEX = FOLDER / "index.json"
ENTRIES = json.loads(INDEX.read_bytes()) if INDEX.exists() else []
ENTRIES = ENTRIES[:: int(os.environ.get("CUSP_EVERY_NTH_INSTRUMENT", 1))]


@pytest.fixture(scope="module", autouse=True)
def without_drawing(tmp_path_factory):
    """Only tables are compared, and drawing would take most of the time."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CUSP_RUNS_DIR", str(tmp_path_factory.mktemp("runs")))
        patch.setattr(html.plotly_io, "to_html", lambda *_, **__: "")
        patch.setattr(figures, "chart", lambda *_: None)
        picture = printing.picture(counts.share_of_draws(np.ones(1)), "png", 2)
        patch.setattr(printing, "picture", lambda *_, **__: picture)
        yield
        st.cache_resource.clear()


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry["name"])
def test_every_medium_agrees(entry, tmp_path):
    options = {"n": entry["n"]} if entry["kind"] == "matrix" else {"last_row": 1001}
    options["kind"] = "questionnaire"  # batteries of test scores pass for measurements
    posterior = cusp_core.fit(
        FOLDER / f"{entry['name']}.csv.gz", chains=1, draws=100, warmup=200, **options
    )
    count = max(posterior.summary()["answer"]["count"], 1)
    tables = assert_all_agree(posterior, count, tmp_path)

    run_id = service().submit(None, posterior._result.state)
    assert service().wait(run_id, 120)
    page = AppTest.from_file(ROOT / "app.py", default_timeout=120).switch_page(PAGES["Results"])
    page.query_params.update(run=run_id, tab="meaning", factors=str(count))
    assert not [*page.run().exception, *page.error]
    shown = [table.value for table in page.dataframe]
    for title in ("Factor Loadings", "Item Statistics", "Reliability of the Scales"):
        assert tables[title].to_numpy().tolist() in [table.to_numpy().tolist() for table in shown]
    (scales,) = [table for table in shown if "probability" in table]
    items, pattern = posterior.item_statistics(count)["scale"], posterior.loadings(count).pattern
    assert list(scales["scale"].items()) == list(items.fillna("none").items())
    own = [pattern.at[item, scale] for item, scale in items.dropna().items()]
    assert list(scales["loading"][: len(own)]) == pytest.approx(own, abs=0.0051)
    service().delete(run_id)
