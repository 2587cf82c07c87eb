"""Writing a run as netCDF in ArviZ's layout."""

import io
import json
from dataclasses import asdict, fields
from typing import Any

import h5netcdf
import h5py
import numpy as np

from cusp_core.arrays import Array
from cusp_core.factors.inference import Inference
from cusp_core.factors.run_state import RunState
from cusp_core.model.engine.chain import THINNED
from cusp_core.model.rows.missing import SavedTails
from cusp_core.model.state import SCALARS, State
from cusp_core.storage.layout import FORMAT_VERSION, LAYOUT, PER_COLUMN_STATE, SCHEDULE, checksum

_NOT_DESCRIBED = ("values", "held_values", "withheld")


def _plain(part: Any) -> dict[str, Any]:
    """A dataset, or a dataclass inside it, for JSON."""
    return {f.name: getattr(part, f.name) for f in fields(part) if f.name not in _NOT_DESCRIBED}


def _description(state: RunState) -> str:
    data, first = state.dataset, state.snapshots[0] if state.snapshots else None
    return json.dumps(
        {
            "data": data,
            "fingerprint": data.fingerprint,
            "preset": state.prior.preset,
            "prior_settings": state.prior.settings,
            "default_prior": state.default_prior,
            "prior_values": state.resolved.values,
            "settings": asdict(state.settings),
            "target": state.target,
            "sweeps": first.sweeps if first else None,
            "stride": first.stride if first else None,
            "finished": state.finished,
            "notes": state.notes,
            "seconds": [state.sampling_seconds, state.total_seconds],
            "factor_names": state.factor_names,
            "directions": state.directions,
            "earlier": state.earlier,
            "key": state.key,
            "looks": state.looks,
            "groups_on_all_rows": state.groups_on_all_rows,
            "versions": state.versions,
        },
        default=_plain,
    )


def _arrays(state: RunState) -> dict[str, Array]:
    arrays, chains = {"observed_data/values": state.dataset.values}, state.snapshots
    if state.dataset.people.held_rows:
        arrays["observed_data/held_out"] = state.dataset.people.held_values
    if not chains:
        return arrays
    for position, name in enumerate(SCALARS):
        arrays[f"posterior/{name}"] = np.array([c.record.scalars[:, position] for c in chains])
    for name in THINNED:
        arrays[f"thinned/{name}"] = np.array([getattr(c.record, name) for c in chains])
    arrays["checkpoint/generator"] = np.array([c.generator for c in chains])
    arrays["checkpoint/columns_in_use"] = np.array([len(c.state.theta) for c in chains])
    for name in ("explicit_rows", "latent_correlation"):
        arrays[f"checkpoint/{name}"] = np.array([getattr(c.latent, name) for c in chains])
    for name in SavedTails._fields if state.dataset.heavy_tails else ():
        arrays[f"checkpoint/{name}"] = np.array([getattr(c.latent.tails, name) for c in chains])
    for name in SCHEDULE if chains[0].schedule else ():
        arrays[f"checkpoint/{name}"] = np.array([getattr(c.schedule, name) for c in chains])
    for name in State._fields:
        parts = [getattr(c.state, name) for c in chains]
        if name in PER_COLUMN_STATE:  # adaptive truncation leaves chains with fewer than H
            padded = np.zeros((len(parts), state.resolved.H, *parts[0].shape[1:]))
            for row, part in zip(padded, parts, strict=True):
                row[: len(part)] = part
            parts = list(padded)
        arrays[f"checkpoint/{name}"] = np.array(parts)
    arrays["posterior/declared"] = np.array([c.record.scalars[:, len(SCALARS) :] for c in chains])
    if not state.model.variables:
        del arrays["posterior/declared"], arrays["checkpoint/declared"]
    return arrays


def _for_other_programs(state: RunState, result: Inference | None) -> dict[str, tuple[str, Array]]:
    """Coordinates and derived draws, which loading ignores."""
    if not state.snapshots:
        return {}
    draws, stride = np.arange(state.draws), state.snapshots[0].stride
    extras = {"thinned/variable": ("variable", np.array(state.dataset.columns, object))}
    for group, indices in (
        ("posterior", draws),
        ("sample_stats", draws),
        ("thinned", draws[::stride]),
    ):
        extras[f"{group}/chain"] = "chain", np.arange(len(state.snapshots))
        extras[f"{group}/draw"] = "draw", indices
    if names := [variable.name for variable in state.model.variables]:
        extras["posterior/declared_variable"] = "declared_variable", np.array(names, object)
    in_thinned = np.tile(draws % stride == 0, (len(state.snapshots), 1))
    extras["sample_stats/in_thinned"] = "chain draw", in_thinned.astype("i1")
    if result:
        pi, theta_star = result.draws.cusp_form
        for name, values in (
            ("pi", pi),
            ("theta_star", theta_star),
            ("strength", result.draws.strengths),
        ):
            extras[f"thinned/{name}"] = "chain draw column", values
        extras["thinned/precision_norm"] = "chain draw", result.draws.precision_norm
    return extras


def to_netcdf(state: RunState, result: Inference | None = None) -> bytes:
    """Built in memory, so that HDF5 never meets a full disk."""
    state.dataset.check_not_withheld()
    description, arrays = _description(state), _arrays(state)
    content = {
        path: (LAYOUT[path][0], values.astype(LAYOUT[path][1], copy=False))
        for path, values in arrays.items()
    } | _for_other_programs(state, result)
    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        file.attrs["cusp_format"] = FORMAT_VERSION
        file.attrs["cusp_run"] = description
        file.attrs["cusp_checksum"] = checksum(description, arrays)
        if state.name:
            file.attrs["cusp_name"] = state.name
        for path, (dimensions, values) in content.items():
            parent, name = path.split("/")
            group = file.groups[parent] if parent in file.groups else file.create_group(parent)
            for dimension, size in zip(dimensions.split(), values.shape, strict=True):
                if dimension not in group.dimensions:
                    group.dimensions[dimension] = size
            kind = h5py.string_dtype() if values.dtype == object else values.dtype
            variable = group.create_variable(name, tuple(dimensions.split()), kind)
            if values.size:
                variable[...] = values
    return buffer.getvalue()


def with_name(content: bytes, name: str) -> bytes:
    """A saved run's bytes, with the name that it has in the dashboard written into them."""
    with h5py.File(buffer := io.BytesIO(content), "r+") as file:
        file.attrs["cusp_name"] = name
    return buffer.getvalue()
