"""What docs/deployment.md promises of a shared server."""

import json
import logging
import selectors
import socket
import socketserver
import sys
import threading
import time
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

import pytest
import streamlit as st
from playwright.sync_api import expect

from cusp_ui import expiry
from tests.support.dashboard import (
    ROOT,
    Server,
    choose,
    click,
    errors,
    new_page,
    upload,
    verdict,
    visit,
)


def census(server):
    (wanted := server.folder / "census.wanted").touch()
    while wanted.exists():
        assert server.process.poll() is None
        time.sleep(0.1)
    return json.loads((server.folder / "census.json").read_text())


@pytest.mark.slow
@pytest.mark.parametrize("is_run", [False, True])
def test_an_idle_server_frees_an_upload_after_its_tab_closes(tmp_path, page, survey, is_run):
    command = sys.executable, ROOT / "tests" / "support" / "census.py"
    settings = {"CUSP_SHARED": "1", "STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": "2"}
    with Server(tmp_path, command, **settings) as server:
        upload(page, server, survey.to_csv().encode(), "private.csv")
        expect(page.get_by_role("heading", name="300 rows, 12 variables")).to_be_visible()
        if is_run:
            click(page, "Run")
            expect(verdict(page)).to_be_visible()
        else:
            click(page, "Compare", "link")
            choose(page, "Data", "Your own file")
            expect(page.get_by_role("row").filter(has_text="Few factors")).to_contain_text("%)")
        time.sleep(3)
        assert {"UploadedFileRec", "Source", "Table", "Dataset"} <= census(server).keys()
        page.close()
        kept, deadline = {"Dataset"} if is_run else set(), time.monotonic() + 90
        while (held := census(server).keys()) != kept and time.monotonic() < deadline:
            time.sleep(1)
        assert held == kept  # a run keeps the analysed variables
        assert "Traceback" not in server.log()


def test_a_cache_lets_go_on_time_without_being_used():
    released = []

    @st.cache_resource(ttl=0.05, on_release=released.append, show_spinner=False)
    def held():
        return "rows"

    held()
    time.sleep(0.1)
    assert released == []
    expiry._expire_caches()
    assert released == ["rows"]


def test_the_log_says_so_if_streamlits_stores_have_changed(monkeypatch, caplog):
    monkeypatch.setattr("streamlit.runtime.get_instance", object)
    with caplog.at_level(logging.WARNING):
        expiry.sweep_for_ever()
    assert "uploads may stay in memory" in caplog.text


@contextmanager
def withholding_the_cookie(server):
    """The address of a proxy on loopback, behind which the server never sees its cookie."""
    behind, withheld = urlsplit(server.url), []

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with (
                socket.create_connection((behind.hostname, behind.port)) as app,
                selectors.DefaultSelector() as ends,
                suppress(ConnectionError),
            ):
                ends.register(self.request, selectors.EVENT_READ, app)
                ends.register(app, selectors.EVENT_READ, self.request)
                while chunk := (end := ends.select()[0][0]).fileobj.recv(1 << 16):
                    if end.data is app and b"cusp_visitor=" in chunk:
                        withheld.append(True)
                        chunk = chunk.replace(b"cusp_visitor=", b"some_other_1=")
                    end.data.sendall(chunk)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as proxy:
        proxy.daemon_threads = True
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{proxy.server_address[1]}"
        finally:
            proxy.shutdown()
    assert withheld


@pytest.mark.slow
def test_runs_and_uploads_survive_a_host_that_withholds_cookies(browser, page, server, survey):
    with withholding_the_cookie(server) as url:
        visit(page, f"{url}/Fit")
        file = {"name": "a.csv", "mimeType": "text/csv", "buffer": survey.to_csv().encode()}
        page.locator("input[type=file]").set_input_files(file)
        read = page.get_by_role("heading", name="300 rows, 12 variables")
        expect(read).to_be_visible()
        page.reload()
        expect(read).to_be_visible()
        click(page, "Run")
        expect(verdict(page)).to_be_visible()
        page.reload()
        expect(page.get_by_role("button", name="Manage")).to_be_visible()
        expect(page.get_by_text("Results only")).to_have_count(0)
        assert not errors(page)
        stranger = new_page(browser)
        visit(stranger, page.url)
        expect(stranger.get_by_text("Results only").first).to_be_visible()
