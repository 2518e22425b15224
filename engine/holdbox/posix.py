"""Every call that only a POSIX system has. Elsewhere each does nothing, and holdbox does without."""

from __future__ import annotations

import contextlib
import os
from pathlib import Path


class FolderLock:
    """Raises BlockingIOError if another process holds it."""

    def __init__(self, folder: Path) -> None:
        self._handle: int | None = None
        try:
            import fcntl
        except ImportError:
            return
        self._handle = os.open(folder, os.O_RDONLY)
        try:
            fcntl.flock(self._handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BaseException:
            self.release()
            raise

    def sync(self) -> None:
        """Make the folder's renames last."""
        if self._handle is not None:
            os.fsync(self._handle)

    def release(self) -> None:
        if self._handle is not None:
            os.close(self._handle)


def set_attribute(file: Path, name: str, value: bytes) -> None:
    with contextlib.suppress(OSError, AttributeError):
        os.setxattr(file, name, value)


def attribute(file: Path, name: str) -> bytes | None:
    try:
        return os.getxattr(file, name)
    except (OSError, AttributeError):
        return None


def allowed_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
