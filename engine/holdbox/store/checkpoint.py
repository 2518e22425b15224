"""The finished shards of one cover: its layout, a line for each shard, and their leaves as certificate parts."""

from __future__ import annotations

import hashlib
import io
import json
import zipfile
from typing import Any, NamedTuple

import numpy as np

from holdbox.errors import HoldboxError
from holdbox.formats.parquet import FORMAT_VERSION
from holdbox.network.integers import Array, exact
from holdbox.proof.leaves import Leaves
from holdbox.proof.problem import Problem
from holdbox.proof.push import Extremes
from holdbox.proof.shard import Shard
from holdbox.store.folder import Folder

TREE_RULES = 1  # raise it when the kernel would grow another tree from the same layout; such covers start afresh


class StoredLayout(NamedTuple):
    order: Array  # of the rows
    G: Array
    centre: Array
    directions: Array
    denominator: int
    first_depth: int


class Checkpoint:
    def __init__(self, folder: Folder, problem: Problem, one_by_one: bool) -> None:
        vectors = problem.nodes, problem.arcs, problem.lo, problem.hi
        asked = [TREE_RULES, one_by_one, *(vector.tolist() for vector in vectors)]
        key = hashlib.sha256(json.dumps(asked).encode()).hexdigest()[:16]
        self.folder, self.signs = folder, len(problem.nodes)
        self.layout_file, self.journal = folder.path / f"plan-{key}.npz", folder.path / f"shards-{key}.jsonl"

    def layout(self, fresh: StoredLayout) -> StoredLayout:
        """The stored layout wins, since floating point on another machine may have led to another one."""
        try:
            with np.load(self.layout_file) as kept:
                return StoredLayout(
                    kept["order"], kept["G"], kept["centre"], kept["directions"], *kept["numbers"].tolist()
                )
        except (OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile):
            self.journal.unlink(missing_ok=True)
            packed = io.BytesIO()
            np.savez(
                packed,
                format_version=FORMAT_VERSION,
                order=fresh.order,
                numbers=[fresh.denominator, fresh.first_depth],
                G=fresh.G,
                centre=fresh.centre,
                directions=fresh.directions,
            )
            self.folder.write(self.layout_file.name, packed.getvalue())
            return fresh

    def shards(self) -> list[Shard]:
        """In order. A shard whose line was cut short or whose part is damaged is left to be done again."""
        found: list[Shard] = []
        for line in self.journal.read_bytes().splitlines() if self.journal.exists() else []:
            check, _, text = line.partition(b" ")
            if text and check == _checksum(text):
                entry = json.loads(text)
                if entry["part"] is None or self.folder.holds(entry["part"]):
                    found.append(self._shard(entry))
        apart: list[Shard] = []
        for shard in sorted(found, key=lambda shard: shard.start):  # work that was redone may overlap
            if not apart or shard.start >= apart[-1].reached:
                apart.append(shard)
        return apart

    def _shard(self, entry: dict[str, Any]) -> Shard:
        shard = Shard(entry["start"], entry["reached"], entry["reached"], entry["first"], entry["count"])
        shard.extremes = Extremes(*exact(entry["extremes"]))
        if entry["part"] is not None:
            shard.leaves = Leaves(shard.first, self.signs, self.folder.path / entry["part"])
        return shard

    def add(self, shard: Shard) -> None:
        """Store the shard; its leaves then live on disk."""
        assert shard.extremes is not None
        part = self.folder.store(shard.leaves.parquet()) if shard.leaves else None
        entry = {key: getattr(shard, key) for key in ("start", "reached", "first", "count")}
        entry |= {
            "format_version": FORMAT_VERSION,
            "part": part,
            "extremes": [side.tolist() for side in shard.extremes],
        }
        text = json.dumps(entry).encode()
        try:
            with self.journal.open("ab") as journal:
                journal.write(b"\n" + _checksum(text) + b" " + text)
        except OSError as error:
            raise HoldboxError(f"cannot write {self.journal}: {error.strerror}. Finished work is kept") from None
        shard.leaves = self._shard(entry).leaves


def _checksum(text: bytes) -> bytes:
    return hashlib.sha256(text).hexdigest()[:8].encode()
