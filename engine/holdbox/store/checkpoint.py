"""The finished shards of one cover: its layout, a line for each shard, and their leaves as certificate parts."""

from __future__ import annotations

import hashlib
import io
import json
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from holdbox.errors import HoldboxError
from holdbox.formats.parquet import FORMAT_VERSION
from holdbox.network.integers import Array, exact
from holdbox.proof.leaves import Leaves
from holdbox.proof.problem import Problem
from holdbox.proof.push import Extremes
from holdbox.proof.shard import Shard
from holdbox.store.folder import Drop, Folder

TREE_RULES = 1  # raise it when the kernel would grow another tree from the same layout; such covers start afresh
LEMMA_RULES = 1  # the same, for nested lemmas


class StoredLayout(NamedTuple):
    order: Array  # of the rows
    G: Array
    centre: Array
    directions: Array
    denominator: int
    first_depth: int


class _Files:
    """Some arrays that are written once, and a journal with a checksummed line for each thing that is finished."""

    def __init__(self, folder: Folder, problem: Problem, kind: list[object]) -> None:
        asked = [*kind, *(vector.tolist() for vector in (problem.nodes, problem.arcs, problem.lo, problem.hi))]
        key = hashlib.sha256(json.dumps(asked).encode()).hexdigest()[:16]
        self.folder = folder
        self.layout_file, self.journal = folder.path / f"plan-{key}.npz", folder.path / f"shards-{key}.jsonl"

    @property
    def drop(self) -> Drop:
        return self.folder.drop

    def arrays(self, fresh: dict[str, Any]) -> dict[str, Any]:
        """The stored ones win, since floating point on another machine may have led to others."""
        try:
            with np.load(self.layout_file) as kept:
                return {name: kept[name] for name in fresh}
        except (OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile):
            self.journal.unlink(missing_ok=True)
            np.savez(packed := io.BytesIO(), format_version=FORMAT_VERSION, **fresh)
            self.folder.write(self.layout_file.name, packed.getvalue())
            return fresh

    def _entries(self) -> Iterator[dict[str, Any]]:
        for line in self.journal.read_bytes().splitlines() if self.journal.exists() else []:
            check, _, text = line.partition(b" ")
            if text and check == _checksum(text):
                yield json.loads(text)

    def _shards(self, entries: Iterable[dict[str, Any]], signs: int) -> list[Shard]:
        """In order. A shard whose line was cut short or whose part is damaged is left to be done again."""
        apart: list[Shard] = []
        for entry in sorted(entries, key=lambda entry: entry["start"]):  # work that was redone may overlap
            follows = not apart or entry["start"] >= apart[-1].reached
            if follows and (entry["part"] is None or self.folder.holds(entry["part"])):
                shard = Shard(entry["start"], entry["reached"], entry["reached"], entry["first"], entry["count"])
                shard.extremes = Extremes(*exact(entry["extremes"])) if "extremes" in entry else None
                shard.leaves = Leaves(shard.first, signs, self.folder.path / entry["part"]) if entry["part"] else None
                apart.append(shard)
        return apart

    def _add(self, shard: Shard, **more: object) -> None:
        """Store the shard; its leaves then live on disk."""
        part = None
        if leaves := shard.leaves:
            part = leaves.data.name if isinstance(leaves.data, Path) else self.folder.store(leaves.parquet())
            leaves.data = self.folder.path / part
        self._append(
            {key: getattr(shard, key) for key in ("start", "reached", "first", "count")} | {"part": part} | more
        )

    def _append(self, entry: dict[str, object]) -> None:
        text = json.dumps(entry | {"format_version": FORMAT_VERSION}).encode()
        try:
            with self.journal.open("ab") as journal:
                journal.write(b"\n" + _checksum(text) + b" " + text)
        except OSError as error:
            raise HoldboxError(f"cannot write {self.journal}: {error.strerror}. Finished work is kept") from None


class Checkpoint(_Files):
    def __init__(self, folder: Folder, problem: Problem, one_by_one: bool) -> None:
        super().__init__(folder, problem, [TREE_RULES, one_by_one])
        self.signs = len(problem.nodes)

    def layout(self, fresh: StoredLayout) -> StoredLayout:
        arrays = {name: getattr(fresh, name) for name in ("order", "G", "centre", "directions")}
        kept = self.arrays(offered := arrays | {"numbers": [fresh.denominator, fresh.first_depth]})
        if kept is offered:
            return fresh
        return StoredLayout(kept["order"], kept["G"], kept["centre"], kept["directions"], *kept["numbers"].tolist())

    def shards(self) -> list[Shard]:
        return self._shards(self._entries(), self.signs)

    def add(self, shard: Shard) -> None:
        assert shard.extremes is not None
        self._add(shard, extremes=[side.tolist() for side in shard.extremes])


class LemmaCheckpoint(_Files):
    """Its lines name the tree that they belong to, by a digest of the tree's tables."""

    def __init__(self, folder: Folder, problem: Problem) -> None:
        super().__init__(folder, problem, ["lemmas", LEMMA_RULES])

    @cached_property
    def _by_tree(self) -> dict[str, list[dict[str, Any]]]:
        found = defaultdict(list)
        for entry in self._entries():
            found[entry["tree"]].append(entry)
        return found

    def has_failed(self, tree: str) -> bool:
        return any("failed" in entry for entry in self._by_tree[tree])

    def shards(self, tree: str, signs: int) -> list[Shard]:
        return self._shards(self._by_tree[tree], signs)

    def add(self, tree: str, shard: Shard) -> None:
        self._add(shard, tree=tree)

    def add_failure(self, tree: str) -> None:
        self._append({"tree": tree, "failed": True})


def _checksum(text: bytes) -> bytes:
    return hashlib.sha256(text).hexdigest()[:8].encode()
