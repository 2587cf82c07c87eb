"""`cusp`, writing down what it holds of uploads. It frees nothing itself."""

import gc
import json
import threading
import time
from collections import Counter
from pathlib import Path

from cusp_core.atomic import write_atomically
from cusp_core.cli import main

HOLDERS = ("UploadedFileRec", "UploadedFile", "Source", "Table", "Dataset")


def _is_held(thing):
    kind = type(thing)
    if kind.__name__ not in HOLDERS or not kind.__module__.startswith(("cusp", "streamlit")):
        return False
    return kind.__name__ == "Table" or "private" in getattr(thing, "name", "")


def _count_when_asked():
    while True:
        if Path("census.wanted").exists():
            held = Counter(type(thing).__name__ for thing in gc.get_objects() if _is_held(thing))
            write_atomically(Path("census.json"), json.dumps(held).encode())
            Path("census.wanted").unlink()
        time.sleep(0.1)


if __name__ == "__main__":
    threading.Thread(target=_count_when_asked, daemon=True).start()
    main()
