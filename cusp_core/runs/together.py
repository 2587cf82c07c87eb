"""Advancing several chains so that no core waits for another."""

from collections.abc import Sequence
from concurrent.futures import Executor
from queue import Empty, PriorityQueue

from cusp_core.model.engine.chain import Chain
from cusp_core.system.threads import one_blas_thread

_FINEST_SHARE = 32  # a chain's turns shrink no further than the way to go divided by this


def advance_together(chains: Sequence[Chain], stop: int, executor: Executor) -> None:
    """A free thread takes the chain that lags most, and moves it half of the way that is left.

    Whole chains would leave cores idle where these differ in speed or do not divide the chains.
    """
    fewest_sweeps = max((stop - chains[0].sweeps) // _FINEST_SHARE, 1)
    waiting: PriorityQueue[tuple[int, int]] = PriorityQueue()
    for index, chain in enumerate(chains):
        waiting.put((chain.sweeps, index))

    @one_blas_thread()
    def work(_: object) -> None:
        while True:
            try:
                done, index = waiting.get_nowait()
            except Empty:
                return
            reached = min(done + max((stop - done) // 2, fewest_sweeps), stop)
            chains[index].advance_to(reached)
            if reached < stop:
                waiting.put((reached, index))

    list(executor.map(work, chains))
