"""A folder that holds a certificate, or the checkpoints on the way to one.

Parts are named by their content and never change. certificate.json is written last, in one rename, so
the folder always holds a whole certificate or none.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import re
import secrets
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from holdbox.errors import HoldboxError, InputError
from holdbox.formats.files import write_file
from holdbox.formats.parquet import FORMAT_VERSION
from holdbox.network.model import Network, digest
from holdbox.posix import FolderLock

CERTIFICATE_VERSION = 3
MANIFEST = "certificate.json"
MARKER = "checkpoint.json"
OURS = re.compile(
    r"\.?(certificate\.json|checkpoint\.json|[0-9a-f]{64}\.parquet|(plan|shards)-[0-9a-f]{16}\.\w+)(\.\w+\.partial)?"
)


def part_name(data: bytes) -> str:
    return f"{hashlib.sha256(data).hexdigest()}.parquet"


@dataclass(frozen=True)
class Drop:
    """Where a worker leaves a part: in the folder if it can see this run's token there, and else with the driver."""

    token: Path | None = None

    def put(self, data: bytes) -> Path | bytes:
        with contextlib.suppress(OSError, HoldboxError):  # the driver tries again, and reports what is wrong
            if self.token and self.token.exists():
                write_file(path := self.token.with_name(part_name(data)), data, ours=True)
                return path
        return data

    def close(self) -> None:
        with contextlib.suppress(OSError):
            if self.token:
                self.token.unlink()


class Folder(contextlib.AbstractContextManager["Folder"]):
    """Locked while open. It takes an empty folder, or one that holdbox filled for the same network."""

    def __init__(self, path: str | os.PathLike[str], network: Network) -> None:
        self.path, self.digest = Path(path).absolute(), digest(network)
        self._used: set[str] = set()
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._lock = FolderLock(self.path)
        except BlockingIOError:
            raise InputError(f"{path} is in use by another run; wait for it, or choose another folder") from None
        except OSError as error:
            raise InputError(f"{path}: cannot use it as a folder ({error.strerror})") from None
        try:
            self._claim(str(path))
        except BaseException:
            self._lock.release()
            raise

    def _claim(self, shown: str) -> None:
        names = sorted(name for name in os.listdir(self.path) if name != ".DS_Store")
        heads = [name for name in names if name in (MANIFEST, MARKER)]
        for name in names:
            if not OURS.fullmatch(name) or not (heads or name.endswith(".partial")):
                raise InputError(f"{shown} holds other files, such as {name!r}; choose an empty or new folder")
        for name in heads:
            try:
                head = json.loads((self.path / name).read_bytes())
                version, digest = head["format_version"], head["network_sha256"]
            except (OSError, ValueError, KeyError, TypeError):
                raise InputError(f"{shown} holds a {name} that is not holdbox's; choose another folder") from None
            if version not in range(1, CERTIFICATE_VERSION + 1):
                raise InputError(f"{shown} has format version {version}; upgrade holdbox, or choose another folder")
            if digest != self.digest:
                raise InputError(f"{shown} holds a {name[:-5]} of another network; choose another folder")
        if MARKER not in names:
            marker = {"format": "holdbox checkpoint", "format_version": FORMAT_VERSION, "network_sha256": self.digest}
            self.write(MARKER, json.dumps(marker).encode())

    @cached_property
    def drop(self) -> Drop:
        token = f".{MARKER}.{secrets.token_hex(8)}.partial"
        self.write(token, b"")
        return Drop(self.path / token)

    def __exit__(self, *_: object) -> None:
        if "drop" in vars(self):
            self.drop.close()
        self._lock.release()

    def write(self, name: str, data: bytes) -> None:
        try:
            write_file(self.path / name, data, ours=True)
        except HoldboxError as error:
            raise HoldboxError(f"{error}. Finished work is kept: mend that and run the same command again") from None

    def store(self, data: bytes) -> str:
        name = part_name(data)
        if not self.holds(name):
            self.write(name, data)
        return name

    def holds(self, name: str) -> bool:
        """Whether the part is there, and whole."""
        path = self.path / name
        return path.is_file() and part_name(path.read_bytes()) == name

    def include(self, part: bytes | Path) -> str:
        """Make a part one of the certificate's, and return its name."""
        if isinstance(part, Path) and part.parent == self.path and part.is_file():
            name = part.name
        else:
            name = self.store(part.read_bytes() if isinstance(part, Path) else part)
        self._used.add(name)
        return name

    def commit(self, manifest: dict[str, Any], finished: bool) -> None:
        """Publish the certificate. Checkpoints stay until the run has `finished`."""
        self.write(MANIFEST, json.dumps(manifest, separators=(",", ":")).encode() + b"\n")
        self._lock.sync()
        for name in sorted(os.listdir(self.path), reverse=True) if finished else ():
            if OURS.fullmatch(name) and name != MANIFEST and name not in self._used:
                (self.path / name).unlink()
