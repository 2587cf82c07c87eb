"""A pytest plugin for `unless-passed`: each process lists the files that it imported or opened."""

import json
import os
import sys
from pathlib import Path

_opened: set[object] = set()


def _note(event: str, arguments: tuple[object, ...]) -> None:
    if event == "open":
        _opened.add(arguments[0])


sys.addaudithook(_note)


def pytest_sessionfinish() -> None:
    imported = [
        vars(m).get("__file__") for m in list(sys.modules.values()) if hasattr(m, "__dict__")
    ]
    paths = [path for path in (*imported, *_opened) if isinstance(path, str | Path)]
    listed = json.dumps([os.path.realpath(path) for path in paths])
    Path(os.environ["FILES_USED"], str(os.getpid())).write_text(listed)
