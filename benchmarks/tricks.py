"""What each use of Numba's private parts saves a user: the same fits with it switched off."""

from collections.abc import Iterator
from contextlib import ExitStack
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.apart import printed_by
from benchmarks.report import Measured

_WITHOUT = {
    "": "",
    "deferred.py": "from cusp_core.sampling import deferred; deferred._NEWEST_TRIED = (0, 0)",
    "matrices/": "from cusp_core.sampling.matrices import lanes; lanes.NATIVE = False",
}
_FITS = """
import json, time, numpy as np
began = time.perf_counter()
{switch}
import cusp_core
from cusp_core.studies.simulation import simple_structure
seconds = []
for factors, items in ((3, 3), (5, 5), (10, 10)):
    values = simple_structure(np.random.default_rng(1), 1000, factors, items, 0.6).values
    str(cusp_core.fit(values, draws=2000))
    seconds.append(time.perf_counter() - began)
    began = time.perf_counter()
print(json.dumps(seconds))
"""
_TURNS = 7


def tricks() -> Iterator[Measured]:
    """Each has its own cache of compiled code, and they take turns."""
    with ExitStack() as stack:
        caches = {name: stack.enter_context(TemporaryDirectory()) for name in _WITHOUT}
        seconds = np.array(
            [
                [
                    printed_by(_FITS.format(switch=switch), NUMBA_CACHE_DIR=caches[name])
                    for name, switch in _WITHOUT.items()
                ]
                for _ in range(1 + _TURNS)
            ]
        )
    waits = np.column_stack([seconds[0, :, 0], np.median(seconds[1:], axis=0)[:, 1:]])
    for name, without in zip(list(_WITHOUT)[1:], waits[1:], strict=True):
        saved = 100 * (1 - waits[0] / without)
        for what, share in zip(("the first fit", "25 items", "100 items"), saved, strict=True):
            yield Measured(f"{name} saves of {what}", float(share), "%")
