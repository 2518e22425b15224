"""The one way to write a file: whole or not at all, and never at the cost of another."""

from __future__ import annotations

import contextlib
import hashlib
import itertools
import os
import re
import secrets
import shutil
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

from holdbox import posix
from holdbox.errors import HoldboxError, HoldboxWarning, InputError
from holdbox.network.wording import printable

SEAL = "user.holdbox.sha256"  # an extended attribute, so that it suits every form and any edit voids it
# Where a file system has no such attributes, these forms still show who wrote them, and nobody edits them.
SIGNED = {".parquet": b"holdbox", ".png": b"holdbox, format_version", ".pdf": b"holdbox, format_version"}


def checked_target(path: str | os.PathLike[str], inputs: Iterable[str | os.PathLike[str]] = ()) -> Path:
    """Refuse a path that cannot be written, or that is one of the inputs or a file within one."""
    target = Path(path)
    if target.is_dir() or not target.parent.is_dir():
        raise InputError(f"{path}: " + ("is a folder, not a file" if target.is_dir() else "its folder does not exist"))
    for source in map(Path, inputs) if target.exists() else ():
        if os.path.exists(source) and (source.samefile(target) or _is_part_of(target, source)):
            raise InputError(f"{path} is an input of this command; choose another name")
    return target


def _is_part_of(file: Path, certificate: Path) -> bool:
    named_so = re.fullmatch(r"certificate\.json|[0-9a-f]{64}\.parquet", file.resolve().name)
    return bool(named_so) and certificate.samefile(file.resolve().parent)


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str], *, ours: bool = False) -> Iterator[Path]:
    """A scratch path that takes the place of `path` once the block has ended well.

    A file that holdbox did not write, or that has been edited since, is kept as a backup. `ours` says that the
    whole folder is known to be holdbox's.
    """
    target = checked_target(path).resolve()
    scratch = target.with_name(f".{target.name}.{secrets.token_hex(4)}.partial")
    try:
        yield scratch
        with scratch.open("r+b") as written:
            os.fsync(written.fileno())
        backup = None
        if not ours:
            posix.set_attribute(scratch, SEAL, _sha256(scratch))
            backup = _backed_up(target) if _is_precious(target, scratch) else None
        scratch.replace(target)
        if backup:
            kept = f"{path} may have held work of yours, so it is kept as {backup.name}"
            warnings.warn(printable(kept), HoldboxWarning, stacklevel=4)
    except OSError as error:
        raise HoldboxError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        scratch.unlink(missing_ok=True)


def write_file(path: str | os.PathLike[str], data: bytes, *, ours: bool = False) -> None:
    with replacing(path, ours=ours) as scratch:
        scratch.write_bytes(data)


def _sha256(file: Path) -> bytes:
    with file.open("rb") as opened:
        return hashlib.file_digest(opened, "sha256").digest()


def _is_precious(old: Path, new: Path) -> bool:
    if not old.exists() or not old.stat().st_size:
        return False
    seal = posix.attribute(old, SEAL)
    if _is_signed(old) if seal is None else seal == _sha256(old):
        return False
    return _sha256(old) != _sha256(new)


def _is_signed(file: Path) -> bool:
    if file.suffix.lower() == ".parquet":
        import pyarrow as pa
        import pyarrow.parquet as pq

        with contextlib.suppress(pa.ArrowException, OSError), file.open("rb") as opened:
            return SIGNED[".parquet"] in (pq.read_schema(opened).metadata or {})
        return False
    return file.suffix.lower() in SIGNED and SIGNED[file.suffix.lower()] in file.read_bytes()


def _backed_up(file: Path) -> Path:
    """Under a name that is free, with the suffix kept so that it still opens."""
    names = (f"{file.stem}.backup{f'-{k}' * (k > 1)}{file.suffix}" for k in itertools.count(1))
    backup = next(path for name in names if not os.path.lexists(path := file.with_name(name)))
    shutil.copy2(file, backup)
    return backup
