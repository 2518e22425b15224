"""How many cores this process may really use."""

from __future__ import annotations

import math
from functools import cache
from pathlib import Path

from holdbox.posix import allowed_cores

CGROUPS, MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def cores() -> int:
    """Python sees the affinity mask but no quota, and Ray the quota but no mask."""
    return min([allowed_cores(), *_quotas(CGROUPS, MEMBERSHIP)])


@cache
def _quotas(root: Path, membership: Path) -> list[int]:
    """Of this process's control groups and all above them, in either version."""
    found = []
    for line in _text(membership).splitlines() or ["0::/"]:
        _, controllers, group = line.split(":", 2)
        if controllers and "cpu" not in controllers.split(","):
            continue
        own = Path(group.lstrip("/"))
        for folder in (root / controllers / each for each in (own, *own.parents)):
            names = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
            words = " ".join(_text(folder / name) for name in names).split()
            if len(words) == 2 and all(word.isdecimal() and int(word) for word in words):
                found.append(math.ceil(int(words[0]) / int(words[1])))
    return found


def _text(file: Path) -> str:
    try:
        return file.read_text()
    except OSError:
        return ""
