"""What one visitor, and all together, may ask of a server."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

from cusp_core.errors import InputError


@dataclass(frozen=True)
class Usage:
    queued: int = 0
    stored: int = 0
    work_seconds: float = 0.0
    disk_mb: float = 0.0
    memory_mb: float = 0.0

    def __add__(self, other: "Usage") -> "Usage":
        return Usage(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))


@dataclass(frozen=True)
class Limits:
    """The defaults are for one user on their own computer. Each field has a CUSP_… variable."""

    shared: bool = False
    keep_hours: float = math.inf
    visitor_queued: float = math.inf
    visitor_stored: float = math.inf
    visitor_work_seconds: float = math.inf
    visitor_disk_mb: float = math.inf
    visitor_memory_mb: float = math.inf
    server_queued: float = 100
    server_stored: float = math.inf
    server_work_seconds: float = math.inf
    server_disk_mb: float = math.inf
    server_memory_mb: float = math.inf

    def check(self, visitor: Usage, server: Usage) -> None:
        """Refuse if either usage, the new run included, is over a limit."""
        for resource, (unit, remedy) in _RESOURCES.items():
            visitor_limit, server_limit = (
                getattr(self, f"{who}_{resource}") for who in ("visitor", "server")
            )
            if getattr(visitor, resource) > visitor_limit:
                raise InputError(
                    f"This would take you past your limit of {visitor_limit:g} {unit}: {remedy}."
                )
            if getattr(server, resource) > server_limit:
                raise InputError(
                    f"The server is at its limit of {server_limit:g} {unit}: try again later."
                )


SHARED = Limits(
    shared=True,
    keep_hours=168,
    visitor_queued=6,
    visitor_stored=100,
    visitor_work_seconds=1200,
    visitor_disk_mb=1000,
    visitor_memory_mb=2000,
    server_queued=100,
    server_stored=5000,
    server_work_seconds=7200,
    server_disk_mb=20_000,
    server_memory_mb=6000,
)
_SMALLER = "wait for your runs to end, or ask for fewer draws, chains or variables"
_RESOURCES = {
    "queued": ("runs in the queue", "wait for one to end, or cancel one"),
    "stored": ("stored runs", "delete one on the Runs page"),
    "work_seconds": ("seconds of queued work", _SMALLER),
    "disk_mb": ("MB of stored runs", "delete a run on the Runs page"),
    "memory_mb": ("MB of memory", _SMALLER),
}


def limits_from_environment(secrets: Mapping[str, object] | None = None) -> Limits:
    """Streamlit puts its `secrets` in the environment, but not those that are true or false."""
    settings = {name: str(value) for name, value in (secrets or {}).items()} | dict(os.environ)
    switch = settings.get("CUSP_SHARED", "").strip().lower()
    limits = Limits() if switch in ("", "0", "false", "no") else SHARED
    for field in fields(Limits)[1:]:
        variable = f"CUSP_{field.name.upper()}"
        if variable in settings:
            try:
                value = float(settings[variable])
            except ValueError:
                value = math.nan
            if not value >= 0:
                raise InputError(f"The server's setting {variable} must be a number, 0 or more.")
            limits = replace(limits, **{field.name: value})  # type: ignore[arg-type]
    return limits
