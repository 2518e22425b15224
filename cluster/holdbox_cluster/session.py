"""The environment of a private Ray, and the end of its processes."""

from __future__ import annotations

import contextlib
import os
import secrets
import sys
import tempfile
import time
from pathlib import Path

# Ray would otherwise upload the working directory without its compiled files under `uv run`.
QUIET = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"}
LOOPBACK = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}


def scratch_folder() -> Path:
    """Socket paths hold 107 bytes, of which Ray takes about 70."""
    usual = tempfile.gettempdir()
    return Path(tempfile.mkdtemp(prefix="hb-", dir=usual if len(os.fsencode(usual)) <= 20 else "/tmp"))


def private_environment(folder: Path) -> dict[str, str]:
    """Keeps a new Ray on loopback, behind a fresh token, with all its files in `folder`."""
    # Without this file in its home, Ray probes cloud metadata addresses even with usage statistics off.
    (folder / "ray_bootstrap_config.yaml").write_text("{}")
    inherited = {key: value for key, value in os.environ.items() if not key.startswith("RAY_")}
    private = {
        "HOME": str(folder),
        "RAY_TMPDIR": str(folder),
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
        "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),  # a changed home hides user packages
    }
    return inherited | QUIET | LOOPBACK | private


def members(session: int) -> list[int]:
    """The live processes of a session, other than this one."""
    import psutil

    found = []
    for pid in psutil.pids():
        with contextlib.suppress(OSError, psutil.Error):
            if pid != os.getpid() and os.getsid(pid) == session and psutil.Process(pid).status() != "zombie":
                found.append(pid)
    return found


def end_session(session: int) -> None:
    """Kill a session that we began. Ray's processes take groups of their own, but never leave it."""
    deadline = time.monotonic() + 5
    while (left := members(session)) and time.monotonic() < deadline:
        for pid in left:
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, 9)
        time.sleep(0.01)
