"""The cores and memory that this process may use, within a container's limits."""

import math
import os
from contextlib import suppress
from pathlib import Path

import psutil

_CGROUP = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")


def _groups(controller: str) -> list[Path]:
    """Our control group and those above it, in either version of their layout."""
    folders = [_CGROUP, _CGROUP / controller]
    with suppress(OSError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, place = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                group = Path(place.lstrip("/"))
                folders += [_CGROUP / controllers / part for part in (group, *group.parents)]
    return folders


def _words(folder: Path, *names: str) -> list[str]:
    try:
        return [word for name in names for word in (folder / name).read_text().split()]
    except OSError:
        return []


def available_cores() -> int:
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    for group in _groups("cpu"):
        quota = _words(group, "cpu.max") or _words(group, "cpu.cfs_quota_us", "cpu.cfs_period_us")
        if len(quota) == 2 and quota[0].isdigit():  # no limit is "max" or -1
            cores = min(cores, math.ceil(int(quota[0]) / int(quota[1])))
    return cores


def available_memory() -> int:
    free = psutil.virtual_memory().available
    for group in _groups("memory"):
        figures = _words(group, "memory.max", "memory.current")
        figures = figures or _words(group, "memory.limit_in_bytes", "memory.usage_in_bytes")
        if len(figures) == 2 and figures[0].isdigit():
            words = _words(group, "memory.stat")
            counters = dict(zip(words[::2], words[1::2], strict=False))
            idle_cache = int(counters.get("total_inactive_file", counters.get("inactive_file", 0)))
            free = min(free, max(int(figures[0]) - int(figures[1]) + idle_cache, 0))
    return free
