"""The part of opening a run that HDF5 does. It runs in a child process, so it imports little."""

import io

import h5py
import numpy as np

from cusp_core.arrays import Array
from cusp_core.errors import InputError, unforeseen
from cusp_core.storage.layout import FORMAT_VERSION, LAYOUT, checksum

DAMAGED = "This file is damaged, or is not a run saved by CUSP Explorer: download or save it again."


def require(condition: object) -> None:
    if not condition:
        raise InputError(DAMAGED)


def _read_array(file: h5py.File, path: str, file_size: int) -> Array:
    """Only an array stored plainly inside the file: no link, no compression."""
    for link in (path.split("/")[0], path):
        require(isinstance(file.get(link, getlink=True), h5py.HardLink))
    stored = file[path]
    require(isinstance(stored, h5py.Dataset) and stored.dtype.kind in "iuf")
    require(not stored.external and not stored.is_virtual and stored.nbytes <= file_size)
    return stored[...].astype(LAYOUT[path][1], copy=False)


def unpack(content: bytes) -> tuple[int, str, dict[str, Array], str]:
    """The format's version and the run's description, arrays and name, as they were saved."""
    try:
        with h5py.File(io.BytesIO(content)) as file:
            if (version := int(np.squeeze(file.attrs["cusp_format"]))) > FORMAT_VERSION:
                raise InputError(
                    "This run was saved by a newer version of CUSP Explorer: upgrade to open it."
                )
            description, expected = str(file.attrs["cusp_run"]), str(file.attrs["cusp_checksum"])
            name = str(file.attrs.get("cusp_name", ""))
            arrays = {p: _read_array(file, p, len(content)) for p in LAYOUT if p in file}
    except (InputError, MemoryError):
        raise
    except (OSError, KeyError, ValueError, RuntimeError, OverflowError) as error:  # h5py's kinds
        raise InputError(DAMAGED) from error
    except Exception as error:
        raise unforeseen("run", error, "upgrade it, or download the run again") from error
    require(checksum(description, arrays) == expected)
    return version, description, arrays, name
