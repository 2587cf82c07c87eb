"""The few results in use, so that a page does not read its run again at every click."""

import threading
from collections import OrderedDict

from cusp_core.factors.inference import Inference

_MOST_RESULTS = 40
_MOST_BYTES = 300e6


def _size(result: Inference) -> int:
    arrays = (result.dataset.values, *result.draws.thinned.values(), *result.draws.scalars.values())
    return 2 * sum(array.nbytes for array in arrays)


class ResultCache:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._entries: OrderedDict[str, tuple[float, Inference]] = OrderedDict()

    def get(self, run_id: str, changed: float) -> Inference | None:
        with self._lock:
            stamp, result = self._entries.get(run_id, (None, None))
        return result if stamp == changed else None

    def put(self, run_id: str, changed: float, result: Inference) -> None:
        with self._lock:
            entries = self._entries
            entries[run_id] = changed, result
            entries.move_to_end(run_id)
            while len(entries) > 1 and (
                len(entries) > _MOST_RESULTS
                or sum(_size(cached) for _, cached in entries.values()) > _MOST_BYTES
            ):
                entries.popitem(last=False)

    def discard(self, run_id: str) -> None:
        with self._lock:
            self._entries.pop(run_id, None)
