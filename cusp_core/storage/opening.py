"""Reading a saved run. The compiled steps trust array shapes, so all are checked here."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cusp_core.arrays import Array
from cusp_core.errors import InputError, cannot_open
from cusp_core.factors.run_state import RunState
from cusp_core.model.engine.chain import THINNED, Snapshot, thinned_capacity
from cusp_core.model.moves.schedule import COUNT_SUMS, SLOTS, Schedule
from cusp_core.model.priors.prior import Prior
from cusp_core.model.priors.resolved import ResolvedPrior
from cusp_core.model.rows.missing import Latent, SavedTails
from cusp_core.model.settings import Settings
from cusp_core.model.state import SCALARS, Record, State
from cusp_core.reading.dataset import Dataset, People
from cusp_core.reading.kinds import TERMS
from cusp_core.reading.recipe import Coding, ColumnRecipe, Recipe
from cusp_core.storage.earlier_directions import with_earlier_directions
from cusp_core.storage.layout import LAYOUT, PER_COLUMN_STATE, SCHEDULE
from cusp_core.storage.migrations import migrated
from cusp_core.storage.unpacking import DAMAGED, require, unpack
from cusp_core.system.isolation import LimitError, isolated
from cusp_core.system.writing import RUN, remember
from cusp_core.wording.notices import Notice

_MOST_RATE = 10_000  # attempts of a move in one sweep, far above any that warm-up chooses


def _check_shapes(state: RunState, arrays: dict[str, Array], sweeps: int, stride: int) -> None:
    data, columns = state.dataset, state.resolved.H
    draws, latent_size = (
        max(sweeps - state.settings.warmup, 0),
        len(data.columns) * bool(data.ordinal),
    )
    thinned_draws = -(-draws // stride)
    require(
        sweeps >= 0
        and stride >= 1
        and thinned_draws <= thinned_capacity(columns, len(data.columns))
    )
    require(set(data.ordinal) <= set(data.columns) and not (data.ordinal and data.is_matrix))
    require(len(data.people.held_values) == len(data.people.held_rows))
    require(data.kind in TERMS and not (data.heavy_tails and (data.ordinal or data.is_matrix)))
    require(all(bool(chain.latent.tails) == data.heavy_tails for chain in state.snapshots))
    for chain in state.snapshots:
        require(len(chain.state.declared) == len(state.model.variables))
        require(chain.record.scalars.shape[1] == len(state.model.recorded))
    row_attributes = data.people.groups, data.people.weights, data.people.dates
    require(
        {len(cells) for part in row_attributes for cells in part.values()}
        <= {data.n_rows + len(data.people.omitted_rows)}
    )
    sizes = {
        "row": len(data.columns) if data.is_matrix else data.n_rows,
        "variable": len(data.columns),
        "held_row": len(data.people.held_rows),
        "chain": state.settings.chains,
        "column": columns,
        "explicit_row": len(state.known.saved_rows),
        "redraw": arrays.get("checkpoint/drawn_degrees", np.empty(0)).shape[-1],
        "latent_row": latent_size,
        "latent_column": latent_size,
        "declared_variable": len(state.model.variables),
        "move": SLOTS,
        "count_sum": COUNT_SUMS,
        "word": 4,
        "walk": 3,
        "one": 1,
    }
    for path, values in arrays.items():
        sizes["draw"] = thinned_draws if path.startswith("thinned") else draws
        require(values.shape == tuple(sizes[name] for name in LAYOUT[path][0].split()))
    rates = arrays.get("checkpoint/rates", np.zeros(0))
    require(np.all((rates >= 0) & (rates <= _MOST_RATE)))
    in_use = arrays.get("checkpoint/columns_in_use", np.array([columns]))
    fewest = 1 if state.model.adaptive else columns
    require(np.all((fewest <= in_use) & (in_use <= columns)))


def _snapshot(
    arrays: dict[str, Array], chain: int, sweeps: int, stride: int, algorithm: int
) -> Snapshot:
    def part(group: str, name: str) -> Array:
        if name == "declared" and f"{group}/{name}" not in arrays:
            return np.empty((arrays["posterior/H_star"].shape[1], 0) if group == "posterior" else 0)
        values = arrays[f"{group}/{name}"][chain]
        if group == "checkpoint" and name in PER_COLUMN_STATE:
            values = values[: arrays["checkpoint/columns_in_use"][chain]]
        return values.astype(bool) if name == "active" else values

    scalars = np.column_stack([part("posterior", name) for name in (*SCALARS, "declared")])
    tails = None
    if "checkpoint/row_weights" in arrays:
        tails = SavedTails(*(part("checkpoint", name) for name in SavedTails._fields))
    schedule = None
    if "checkpoint/rates" in arrays:
        schedule = Schedule(algorithm, *(part("checkpoint", name) for name in SCHEDULE))
    return Snapshot(
        sweeps,
        stride,
        part("checkpoint", "generator"),
        State(*(part("checkpoint", name) for name in State._fields)),
        Latent(
            part("checkpoint", "explicit_rows"), part("checkpoint", "latent_correlation"), tails
        ),
        Record(scalars, *(part("thinned", name) for name in THINNED)),
        schedule,
    )


def _with_tuples(plain: dict[str, Any]) -> dict[str, Any]:
    return {name: tuple(v) if isinstance(v, list) else v for name, v in plain.items()}


def _column(plain: dict[str, Any]) -> ColumnRecipe:
    return ColumnRecipe(**_with_tuples(plain | {"coding": Coding(**_with_tuples(plain["coding"]))}))


def _dataset(plain: dict[str, Any], arrays: dict[str, Array]) -> Dataset:
    people, recipe = _with_tuples(plain["people"]), plain["recipe"]
    if "observed_data/held_out" in arrays:
        people["held_values"] = arrays["observed_data/held_out"]
    parts: dict[str, Any] = {
        "values": arrays["observed_data/values"],
        "people": People(**people),
        "recipe": Recipe(**recipe | {"columns": tuple(map(_column, recipe["columns"]))}),
        "notices": tuple(Notice(**notice) for notice in plain["notices"]),
    }
    data = Dataset(**_with_tuples(plain) | parts)
    require(tuple(item.name for item in data.recipe.with_role("item")) == data.columns)
    return data


def _rebuild(about: dict[str, Any], arrays: dict[str, Array]) -> RunState:
    settings, sweeps, stride = Settings(**about["settings"]), about["sweeps"], about["stride"]
    chains = range(0 if sweeps is None else settings.chains)
    # Stating the stored values again checks them, and later changes to a preset cannot leak in.
    checked = Prior("paper", **about["prior_values"]).settings
    state = RunState(
        dataset=_dataset(about["data"], arrays),
        prior=Prior(about["preset"], **about["prior_settings"]),
        resolved=ResolvedPrior({name: checked[name] for name in about["prior_values"]}),
        settings=settings,
        target=int(about["target"]),
        default_prior=bool(about["default_prior"]),
        snapshots=tuple(_snapshot(arrays, k, sweeps, stride, settings.algorithm) for k in chains),
        finished=bool(about["finished"]),
        notes=tuple(about["notes"]),
        sampling_seconds=float(about["seconds"][0]),
        total_seconds=float(about["seconds"][1]),
        factor_names=dict(about["factor_names"]),
        directions=dict(about["directions"]),
        earlier=tuple(about["earlier"]),
        key=dict(about["key"]),
        looks=tuple(about["looks"]),
        groups_on_all_rows=bool(about.get("groups_on_all_rows")),
        versions=dict(about["versions"]),
    )
    _check_shapes(state, arrays, sweeps or 0, stride or 1)
    return state


def from_netcdf(content: bytes) -> RunState:
    size = len(content)
    try:
        version, description, arrays, name = isolated(
            unpack, content, seconds=4 + 5e-8 * size, memory=5e8 + 5 * size
        )
        state = replace(_rebuild(*migrated(version, json.loads(description), arrays)), name=name)
        return with_earlier_directions(state) if version < 4 else state
    # The latter three come from a file that was edited, and given a checksum to match.
    except (LimitError, ValueError, KeyError, TypeError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(DAMAGED) from error


def read_saved_run(path: Path) -> RunState:
    try:
        state = from_netcdf(path.read_bytes())
    except OSError as error:
        raise cannot_open(path, error) from None
    remember(path, RUN)
    return state
