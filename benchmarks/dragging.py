"""From the pointer to the painted figure, while each of Explore's five sliders is dragged."""

import time
from collections.abc import Iterator
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from benchmarks.report import Measured
from tests.support.dashboard import SLIDERS, Server, chromium, grab, new_page, settle, slider, visit

REACH_SECONDS = 0.3  # from the pointer's arrival on a slider to the start of the drag
STOP_SECONDS = 0.06  # so a drag from end to end takes about two seconds
# Each move of the thumb waits until the figures have caught up with the thumb, and are painted.
WATCH_DRAG = """thumb => {
  window.lags = [];
  let pointed, stop = thumb.value, waiting = [];
  addEventListener('pointermove', event => (pointed = event.timeStamp), true);
  addEventListener('cusp-frame', ({detail}) => {
    if (thumb.value !== stop) waiting.push(pointed);
    stop = thumb.value;
    if (detail.behind) return;
    const served = waiting.splice(0), {port1, port2} = new MessageChannel();
    port1.onmessage = () => window.lags.push(...served.map(began => performance.now() - began));
    requestAnimationFrame(() => port2.postMessage(0));  // it arrives after the frame is painted
  });
}"""


def _lags(page: Any, url: str, label: str) -> list[float]:
    """To the right end, then to the left end, one stop at a time."""
    visit(page, url)
    page.locator(".js-plotly-plot").nth(3).wait_for()
    settle(page)
    thumb = slider(page, label)
    thumb.evaluate(WATCH_DRAG)
    here, last = int(thumb.input_value()), int(thumb.get_attribute("max"))
    drag_to = grab(page, label)
    time.sleep(REACH_SECONDS)
    path = [*range(here + 1, last + 1), *range(last - 1, -1, -1)]
    for stop in path:
        began = time.monotonic()
        drag_to(stop)
        time.sleep(max(began + STOP_SECONDS - time.monotonic(), 0))
    page.wait_for_function(f"window.lags.length === {len(path)}")
    page.mouse.up()
    return page.evaluate("window.lags")


def drags() -> Iterator[Measured]:
    """On a shared server, the harder case: it computes no frame before the pointer arrives."""
    with (
        TemporaryDirectory() as folder,
        Server(folder, CUSP_SHARED="1") as server,
        chromium() as browser,
    ):
        page = new_page(browser, 1366, 768)
        visit(page, server.url)
        time.sleep(3)  # the server loads its kernels
        for family in ("1pb", "cusp"):
            # Another prior of α for each H, so that the second finds no frame left by the first.
            for columns, shape, most in ((30, 6, 50), (200, 7, 150)):
                url = f"{server.url}/Explore?family={family}&H={columns}&alpha_shape={shape}"
                for label, symbol in SLIDERS.items():
                    middle, high = np.quantile(_lags(page, url, label), [0.5, 0.95])
                    what = f"Dragging {symbol}, `{family}`, H = {columns}"
                    yield Measured(f"{what}, median", middle, "ms", most)
                    yield Measured(f"{what}, 95th percentile", high, "ms")
