"""`cusp`, writing down what it holds of uploads. It frees nothing itself."""

import gc
import json
import threading
import time
from collections import Counter
from pathlib import Path

from streamlit.runtime.uploaded_file_manager import UploadedFile, UploadedFileRec

from cusp_core.cli import main
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.tables.table import Table
from cusp_core.system.writing import write_atomically


def _held():
    """An instance refers to its class. A list of all objects would itself keep them alive."""
    from cusp_ui.fit.source import Source  # only a running server can import its pages' parts

    holders = (UploadedFileRec, UploadedFile, Source, Table, Dataset)
    return Counter(
        type(thing).__name__
        for thing in gc.get_referrers(*holders)
        if type(thing) is Table or (type(thing) in holders and "private" in thing.name)
    )


def _count_when_asked():
    while True:
        if Path("census.wanted").exists():
            write_atomically(Path("census.json"), json.dumps(_held()).encode())
            Path("census.wanted").unlink()
        time.sleep(0.1)


if __name__ == "__main__":
    threading.Thread(target=_count_when_asked, daemon=True).start()
    main()
