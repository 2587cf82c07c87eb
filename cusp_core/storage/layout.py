"""The arrays of a saved run; docs/saved-runs.md describes the format."""

import hashlib

import numpy as np

from cusp_core.arrays import Array
from cusp_core.model.state import SCALARS

FORMAT_VERSION = 7
PER_COLUMN_STATE = ("loadings", "theta", "active", "log_tau")
SCHEDULE = ("rates", "attempts", "shifts", "count_sums")
# For each array that a run is rebuilt from: its dimensions and its type.
LAYOUT = {
    "observed_data/values": ("row variable", "f8"),
    "observed_data/held_out": ("held_row variable", "f8"),
    **{f"posterior/{name}": ("chain draw", "i8" if name == "H_star" else "f8") for name in SCALARS},
    "thinned/loadings": ("chain draw column variable", "f4"),
    "thinned/noise": ("chain draw variable", "f8"),
    "thinned/theta": ("chain draw column", "f8"),
    "thinned/log_tau": ("chain draw column", "f8"),
    "thinned/active": ("chain draw column", "i1"),
    "checkpoint/generator": ("chain word", "u8"),
    "checkpoint/columns_in_use": ("chain", "i8"),
    "checkpoint/loadings": ("chain column variable", "f8"),
    "checkpoint/noise": ("chain variable", "f8"),
    "checkpoint/theta": ("chain column", "f8"),
    "checkpoint/active": ("chain column", "i1"),
    "checkpoint/log_tau": ("chain column", "f8"),
    "checkpoint/alpha": ("chain one", "f8"),
    "checkpoint/nu0": ("chain one", "f8"),
    "checkpoint/kappa": ("chain one", "f8"),
    "checkpoint/log_step": ("chain walk", "f8"),
    "checkpoint/explicit_rows": ("chain explicit_row variable", "f8"),
    "checkpoint/latent_correlation": ("chain latent_row latent_column", "f8"),
    "posterior/declared": ("chain draw declared_variable", "f8"),
    "checkpoint/declared": ("chain declared_variable", "f8"),
    "checkpoint/row_weights": ("chain row", "f8"),
    "checkpoint/weight_sum": ("chain row", "f8"),
    "checkpoint/last_degrees": ("chain one", "f8"),
    "checkpoint/drawn_degrees": ("chain redraw", "f8"),
    "checkpoint/rates": ("chain move", "f8"),
    "checkpoint/attempts": ("chain move", "f8"),
    "checkpoint/shifts": ("chain move", "f8"),
    "checkpoint/count_sums": ("chain count_sum", "f8"),
}


def checksum(description: str, arrays: dict[str, Array]) -> str:
    digest = hashlib.sha256(description.encode())
    for path, (_, kind) in LAYOUT.items():
        if path in arrays:
            digest.update(np.ascontiguousarray(arrays[path], f"<{kind}").reshape(-1).data)
    return digest.hexdigest()
