"""The finished shards of one cover: its plan, a line for each shard, and their leaves as certificate parts."""

from __future__ import annotations

import hashlib
import io
import json
import zipfile
from typing import Any

import numpy as np

from holdbox.control.leaves import Leaves
from holdbox.errors import HoldboxError
from holdbox.network.integers import exact
from holdbox.proof.folder import Folder
from holdbox.proof.tables import FORMAT_VERSION
from holdbox.search.plan import Plan
from holdbox.search.problem import Problem
from holdbox.search.shard import Shard

TREE_RULES = 1  # raise it when the kernel would grow another tree from the same plan; such covers start afresh


class Checkpoint:
    def __init__(self, folder: Folder, plan: Plan, problem: Problem) -> None:
        vectors = problem.nodes, problem.arcs, problem.lo, problem.hi
        asked = [TREE_RULES, plan.one_by_one, *(vector.tolist() for vector in vectors)]
        key = hashlib.sha256(json.dumps(asked).encode()).hexdigest()[:16]
        self.folder, self.journal = folder, folder.path / f"shards-{key}.jsonl"
        # The stored plan wins: floating point on another machine may have led to another one.
        try:
            with np.load(folder.path / f"plan-{key}.npz") as kept:
                d, first_depth = kept["numbers"].tolist()
                rows = problem.rows(kept["order"])
                self.plan = Plan(rows, d, kept["G"], kept["centre"], kept["directions"], first_depth, plan.one_by_one)
        except (OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile):
            self.plan = plan
            self.journal.unlink(missing_ok=True)
            packed = io.BytesIO()
            np.savez(
                packed,
                format_version=FORMAT_VERSION,
                order=np.searchsorted(problem.nodes, plan.problem.nodes),
                numbers=[plan.denominator, plan.first_depth],
                G=plan.G,
                centre=plan.centre,
                directions=plan.directions,
            )
            folder.write(f"plan-{key}.npz", packed.getvalue())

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
        shard.extremes = exact(entry["extremes"])
        if entry["part"] is not None:
            shard.leaves = Leaves(shard.first, len(self.plan.problem.nodes), self.folder.path / entry["part"])
        return shard

    def add(self, shard: Shard) -> None:
        """Store the shard; its leaves then live on disk."""
        assert shard.extremes is not None
        part = self.folder.store(shard.leaves.parquet()) if shard.leaves else None
        entry = {key: getattr(shard, key) for key in ("start", "reached", "first", "count")}
        entry |= {"format_version": FORMAT_VERSION, "part": part, "extremes": shard.extremes.tolist()}
        text = json.dumps(entry).encode()
        try:
            with self.journal.open("ab") as journal:
                journal.write(b"\n" + _checksum(text) + b" " + text)
        except OSError as error:
            raise HoldboxError(f"cannot write {self.journal}: {error.strerror}. Finished work is kept") from None
        shard.leaves = self._shard(entry).leaves


def _checksum(text: bytes) -> bytes:
    return hashlib.sha256(text).hexdigest()[:8].encode()
