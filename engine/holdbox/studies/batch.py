"""`certify_many`: a row for each of many networks. Small ones travel many to a task; large ones are sharded."""

from __future__ import annotations

import hashlib
import json
import os
import sys
import time
import warnings
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from holdbox import formats
from holdbox.errors import HoldboxWarning, InputError
from holdbox.formats.notes import Notes
from holdbox.network.arguments import check_choice
from holdbox.network.model import Network, digest
from holdbox.network.wording import counted
from holdbox.proof.evidence import Evidence
from holdbox.results import tables
from holdbox.results.result import Result, row_of
from holdbox.running.clock import Clock, OutOfTime, interrupted_by
from holdbox.running.progress import Status
from holdbox.running.workers import Workers
from holdbox.search.conditions import examine
from holdbox.search.cover.driver import Run
from holdbox.search.memory import Memory
from holdbox.search.settle import Settler
from holdbox.store.journal import Journal, Row
from holdbox.studies.certify import CONDITIONS, METHODS
from holdbox.studies.sources import Item, encodable, items_of

PACK_SECONDS = 0.5  # long against the cost of a task, short enough to balance
MOST_PACKED = 2_000  # networks and bytes in a task, which keep memory flat
MOST_PACKED_BYTES = 8 << 20
LEAVES_IN_A_TASK = 1e6  # a larger cover is sharded over all workers
MOST_WAITING = 32  # such networks that may pile up before they are run
QUICKLY_READ_BYTES = 4_000  # watching the clock would cost more than reading these
_RECALLED_ROWS = WeakKeyDictionary[Evidence, Row]()


@dataclass(frozen=True)
class Settings:
    condition: str
    method: str
    time_limit: float | None
    encoding: str | None = None

    def __post_init__(self) -> None:
        check_choice("condition", self.condition, CONDITIONS)
        check_choice("method", self.method, METHODS)
        Clock.for_limit(self.time_limit)


def certify_many(
    networks: Iterable[Network | str | os.PathLike[str]],
    *,
    condition: str = "both",
    method: str = "auto",
    workers: int | None = None,
    address: str | None = None,
    time_limit: float | None = None,
    out: str | os.PathLike[str] | None = None,
) -> Any:
    """An Arrow table with a row for each network, in order. The iterable is read as the work goes.

    It may hold networks, files, folders and .jsonl files. A bad file or a time-out is a row;
    `time_limit` is for each network. With `out`, rows stream to that .parquet or .csv file, and the same
    call resumes.
    """
    if isinstance(networks, str | os.PathLike | Network):
        networks = [networks]
    batch = Batch(Settings(condition, method, time_limit), Workers(workers, address), [("source", "string")])
    return batch.table(items_of(networks, out), out, len(networks) if isinstance(networks, Sequence) else 0)


@cache
def _memory(batch: str) -> Memory:
    _memory.cache_clear()  # a worker keeps the proofs of its present batch only
    return Memory()


def row_for(item: Item, settings: Settings, settler: Settler) -> Row | None:
    """None when the network needs a cover larger than the settler may run."""
    clock, network, memory = Clock(settings.time_limit), item.content, settler.memory
    settler.declined, notes = False, Notes()
    try:
        if isinstance(network, InputError):
            raise network
        if isinstance(network, bytes):
            with interrupted_by(clock if len(network) > QUICKLY_READ_BYTES else Clock()):
                network = formats.parse(network, item.path, settings.encoding, notes)
    except OutOfTime:
        unknown = dict.fromkeys(("invariant", "strict", "attractive"), "unknown")
        return item.labels | unknown | {"stopped": "time limit", "seconds": clock.elapsed()}
    except InputError as error:
        message = str(error).replace(item.path, item.labels["source"], 1) if item.path else str(error)
        return item.labels | {"error": encodable(message)}
    if notes:
        item.labels["notes"] = encodable("; ".join(notes))
    known = memory.recall(network) if memory else None
    if known:
        if known not in _RECALLED_ROWS:
            _RECALLED_ROWS[known] = row_of(Result(network, known, 0.0))
        row = _RECALLED_ROWS[known]
        if known.unserved or row["strict"] == "yes" or settings.condition == "invariant":
            return {**row, "name": network.name, "seconds": clock.elapsed(), **item.labels}
    evidence = Evidence(known.law if known else None)
    try:
        examine(network, settings.condition, settler, clock, evidence)
    except OutOfTime:
        evidence.stopped = "time limit"
    except (ArithmeticError, MemoryError, LookupError, ValueError) as error:  # one network must not end the batch
        return item.labels | {"name": network.name, "error": f"{type(error).__name__}: {error}"}
    if memory and evidence.law and not (known and evidence.law is known.law):
        memory.keep_law(evidence.law)
    return None if settler.declined else row_of(Result(network, evidence, clock.elapsed())) | item.labels


def _run_pack(
    shared: tuple[Settings, str], pack: list[Item]
) -> tuple[list[tuple[int, Row]], list[Item], list[Item], float]:
    """The rows, the networks too large for one task, and those not reached in time."""
    (settings, batch), began, rows, large = shared, time.monotonic(), [], []
    one_by_one = settings.method == "enumerate"
    settler = Settler(enumerate=one_by_one, memory=None if one_by_one else _memory(batch), most_leaves=LEAVES_IN_A_TASK)
    for count, item in enumerate(pack, 1):  # noqa: B007
        if (row := row_for(item, settings, settler)) is None:
            large.append(item)
        else:
            rows.append((item.position, row))
        if time.monotonic() - began > 2 * PACK_SECONDS:
            break
    return rows, large, pack[count:], time.monotonic() - began


@dataclass
class Batch:
    settings: Settings
    workers: Workers
    leading: list[tuple[str, Any]]  # the columns that label a row
    show_progress: bool = field(default_factory=lambda: bool(sys.stderr and sys.stderr.isatty()))
    counts: dict[str, int] = field(
        default_factory=lambda: dict.fromkeys(("yes", "no", "unknown", "error", "resumed"), 0)
    )

    noted: int = 0

    def table(self, items: Iterator[Item], out: Any, expected: int) -> Any:
        import pyarrow as pa

        kept: list[Any] = []
        self.run(items, out, expected, kept)
        return pa.concat_tables(kept)

    def run(self, items: Iterator[Item], out: Any, expected: int = 0, kept: list[Any] | None = None) -> None:
        """Write the table to `out`, if given, and append its parts to `kept`, if given."""
        file = None if out is None else tables.checked_output(out)
        with Journal(file) as journal, self.workers, closing(Status(self.show_progress)) as status:
            self.workers.join(Clock())
            self._fill(journal, self._new(items, journal, keyed=file is not None), expected, status)
            parts = (tables.summaries(rows, self.leading, keyed=file is not None) for rows in journal.batches())
            if kept is not None:
                kept += parts
            if file is not None:
                tables.write_tables(parts if kept is None else kept, file)
            journal.remove()
        if self.noted:
            note = f"something was assumed or passed over in {counted(self.noted, 'file')}; see the column 'notes'"
            warnings.warn(note, HoldboxWarning, stacklevel=4)

    def _add(self, journal: Journal, position: int, row: Row) -> None:
        journal.add(position, row)
        verdict = row.get("strict" if self.settings.condition == "strict" else "invariant")
        self.counts[verdict or "error"] += 1
        self.noted += bool(row.get("notes"))

    def _new(self, items: Iterator[Item], journal: Journal, keyed: bool) -> Iterator[Item]:
        """The items that have no settled row yet."""
        asked = json.dumps([self.settings.condition, self.settings.method, self.settings.encoding]).encode()
        for position, item in enumerate(items):
            item.position = position
            if keyed and not isinstance(item.content, InputError):
                content = item.content
                data = content if isinstance(content, bytes) else f"{digest(content)}{content.name}".encode()
                item.labels["key"] = hashlib.sha256(asked + os.fsencode(Path(item.path).name) + data).hexdigest()[:32]
                if row := journal.recall(item.labels["key"]):
                    self.counts["resumed"] += 1
                    self._add(journal, position, row | item.labels)
                    continue
            yield item

    def _fill(self, journal: Journal, items: Iterator[Item], expected: int, status: Status) -> None:
        returned, large = deque[Item](), list[Item]()
        size, done, began, shared = 1, 0, time.monotonic(), (self.settings, os.urandom(8).hex())

        def next_pack(_: int) -> list[Item] | None:
            pack, weight = list[Item](), 0
            while len(large) < MOST_WAITING and len(pack) < size and weight < MOST_PACKED_BYTES:
                if (item := returned.popleft() if returned else next(items, None)) is None:
                    break
                pack.append(item)
                weight += len(item.content) if isinstance(item.content, bytes) else 0
            return pack or None

        def seconds_left() -> float:
            """Where the length is unknown, as long again as it has taken."""
            elapsed = time.monotonic() - began
            return 0.0 if elapsed < 2 else elapsed * max((expected - done) / max(done, 1), expected <= done)

        while True:
            with closing(self.workers.stream(_run_pack, shared, next_pack, seconds_left, Clock())) as stream:
                for rows, more, rest, seconds in filter(None, stream):
                    for position, row in rows:
                        self._add(journal, position, row)
                    journal.flush()
                    large += more
                    returned += rest
                    done += len(rows)
                    fitting = int((len(rows) + len(more)) * PACK_SECONDS / max(seconds, 1e-6))
                    size = min(max(fitting, 1), 4 * size, MOST_PACKED)
                    status.show(lambda: f"{done:,} done, {done / (time.monotonic() - began):,.1f} a second")  # noqa: B023
            if not large:
                return
            while large:
                item = large.pop()
                settler = Settler(Run(self.workers, self.show_progress), self.settings.method == "enumerate")
                self._add(journal, item.position, row_for(item, self.settings, settler) or {})
                journal.flush()
