"""Frees visitors' data on time.

Streamlit drops an ended session, or a cache's old entry, only when it stores another, which an idle
server never does. Its stores are private: if they change, the log says so and pages go on.
"""

import asyncio
import gc
import logging
import time
from typing import Any

import streamlit as st

from cusp_core.reading.blocks import families
from cusp_core.reading.columns import vocabulary

_SWEEPS_PER_LIFETIME = 4  # of a session whose tab has closed
_COLLECTIONS = 3  # at successive sweeps, since another thread may hold the data at the first
_log = logging.getLogger(__name__)


async def _end_sessions(runtime: Any) -> set[str]:
    """Shut down expired sessions, and return the ids of those that remain.

    This is a coroutine because only the server's event loop may touch sessions.
    """
    manager = runtime._session_mgr
    for _, ended in manager._session_storage._cache.expire():
        session = ended.session
        session.shutdown()  # which removes its uploads and downloads
        # The server's loop keeps the session that it served last. Clearing its state would
        # leave the widgets' callbacks, and the data that they refer to.
        session._session_state = type(session._session_state)()
        session._fragment_storage.clear()
    return {info.session.id for info in manager.list_sessions()}


def _expire_caches() -> int:
    from streamlit.runtime.caching.cache_resource_api import _resource_caches

    with _resource_caches._caches_lock:
        caches = list(_resource_caches._function_caches.get(None, {}).values())
    expired = 0
    for cache in caches:
        with cache._mem_cache_lock:
            expired += len(cache._mem_cache.expire())
    return expired


def _forget_words() -> None:
    """Clear the reader's caches, which hold labels and questions from visitors' files."""
    for cached in (vocabulary.normal, vocabulary._scales_around, families._stem_in):
        cached.cache_clear()


def sweep_for_ever() -> None:
    try:
        from streamlit.runtime import get_instance

        runtime, earlier_sessions, collections_due = get_instance(), set[str](), 0
        loop = runtime._get_async_objs().eventloop
        while True:
            sessions = asyncio.run_coroutine_threadsafe(_end_sessions(runtime), loop).result()
            # Only the garbage collector frees a session, which has reference cycles. It stalls
            # every page, so it runs only after something has expired.
            if _expire_caches() or earlier_sessions - sessions:
                collections_due = _COLLECTIONS
            if collections_due:
                collections_due -= 1
                _forget_words()
                gc.collect()
            earlier_sessions = sessions
            time.sleep(
                max(st.get_option("server.disconnectedSessionTTL") / _SWEEPS_PER_LIFETIME, 1)
            )
    except (AttributeError, ImportError, TypeError):
        _log.warning(
            "With this release of Streamlit, uploads may stay in memory until the server restarts.",
            exc_info=True,
        )
    except RuntimeError:
        pass  # there is no server, or it has stopped
