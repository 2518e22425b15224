"""The networks of a batch: given as they are, or in files, folders and JSON Lines."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from holdbox import formats
from holdbox.errors import InputError
from holdbox.formats.book.sheets import holds_one_workbook
from holdbox.formats.files import checked_target
from holdbox.formats.reading import Reading
from holdbox.formats.text import MOST_BYTES, utf8_lines
from holdbox.network.model import Network
from holdbox.store.folder import MANIFEST, MARKER, OURS
from holdbox.store.journal import Row


@dataclass
class Item:
    """A network, the bytes of a file that holds one, or the error that stood in its way."""

    labels: Row
    content: Network | bytes | InputError
    path: str = ""
    position: int = 0

    @property
    def size(self) -> int:
        return len(self.content) if isinstance(self.content, bytes) else 0


def items_of(sources: Iterable[Any], out: Any, reading: Reading) -> Iterator[Item]:
    for source in sources:
        if isinstance(source, Network):
            yield Item({}, source)
        elif not isinstance(source, str | os.PathLike):
            yield Item({}, InputError(f"expected a Network or a path, found {type(source).__name__}"))
        elif source == "-":
            yield from _lines(sys.stdin.buffer, "standard input")
        elif Path(source).is_dir() and holds_one_workbook(Path(source), reading):
            try:
                yield Item({"source": encodable(source)}, formats.load_as(source, reading))
            except InputError as error:
                yield Item({"source": encodable(source)}, error)
        elif Path(source).is_dir():
            files = [
                path for path in _network_files(Path(source)) if out is None or path.resolve() != Path(out).resolve()
            ]
            yield from items_of(files, out, reading) if files else [_failed(source, "the folder holds no network file")]
        else:
            if out is not None:
                checked_target(out, [source])
            try:
                if Path(source).suffix.lower() == ".jsonl":
                    with open(source, "rb") as stream:
                        yield from _lines(stream, encodable(source))
                else:
                    yield Item({"source": encodable(source)}, formats.read(source), os.fspath(source))
            except InputError as error:
                yield Item({"source": encodable(source)}, error)
            except OSError as error:
                yield _failed(source, f"cannot read it ({error.strerror})")


def _network_files(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.rglob("*")):
        hidden = any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)  # ~$ marks a lock file
        if path.suffix.lower() in (*formats.SUFFIXES, ".jsonl") and path.is_file() and not (hidden or _is_proof(path)):
            yield path


def _is_proof(path: Path) -> bool:
    """Whether it belongs to a certificate or a checkpoint."""
    for head in (MANIFEST, MARKER) if OURS.fullmatch(path.name) else ():
        with contextlib.suppress(OSError), path.with_name(head).open("rb") as opened:
            if b'"holdbox c' in opened.read(40):
                return True
    return False


def encodable(text: Any) -> str:
    return os.fsencode(text).decode(errors="replace")


def _failed(source: Any, cause: str) -> Item:
    return Item({"source": encodable(source)}, InputError(f"{source}: {cause}"))


def _lines(stream: Any, name: str) -> Iterator[Item]:
    empty = True
    for number, line in enumerate(utf8_lines(stream), 1):
        empty = empty and not line.strip()
        if len(line) > MOST_BYTES:
            yield _failed(f"{name}:{number}", f"the line is longer than the limit of {MOST_BYTES >> 20} MB")
        elif line.strip():
            yield Item({"source": f"{name}:{number}"}, line, f"line {number}.json")
    if empty:
        yield _failed(name, "it holds no network")
