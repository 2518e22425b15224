"""What passes between the caller and a Ray worker, and what runs there."""

from __future__ import annotations

import functools
import hashlib
import importlib.util
import pickle
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


class ClusterError(Exception):
    """The cluster cannot do the work. The message says how to mend it."""


@dataclass
class Request:
    cancel: bool = False
    job: bytes | None = None
    items: list[tuple[int, bytes]] = field(default_factory=list)
    wait: float = 0.0
    cpus_wanted: int | None = None  # what to ask the autoscaler for, if that has changed


@functools.cache
def fingerprint(packages: tuple[str, ...]) -> str:
    """A digest of the packages' Python sources. Compiled files differ between machines, so they stay out."""
    digest = hashlib.sha256()
    for package in packages:
        spec = importlib.util.find_spec(package)
        if spec is None or spec.origin is None:
            raise ImportError(f"No module named {package!r}")
        for path in sorted(Path(spec.origin).parent.rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


@functools.lru_cache(maxsize=1)
def _opened(job: bytes) -> Any:
    return pickle.loads(job)


def run(job: bytes, item: bytes) -> bytes:
    function, shared = _opened(job)
    return pickle.dumps(function(shared, pickle.loads(item)))
