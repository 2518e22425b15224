"""`certify_many`: a row for each of many networks. Small ones travel many to a task; large ones are sharded."""

from __future__ import annotations

import hashlib
import json
import math
import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from holdbox import formats
from holdbox.errors import HoldboxWarning, InputError
from holdbox.formats.notes import Notes
from holdbox.formats.reading import Reading
from holdbox.network.model import Network, about, digest, operations
from holdbox.network.paper import caveats, paper_form
from holdbox.network.wording import counted
from holdbox.planning.planner import decide
from holdbox.proof.evidence import Evidence
from holdbox.results import tables
from holdbox.results.plan import row_of_plan
from holdbox.results.result import Result, row_of
from holdbox.rules.flows import Flows
from holdbox.running.clock import Clock, OutOfTime, interrupted_by
from holdbox.running.progress import on_a_terminal
from holdbox.running.workers import Workers
from holdbox.search.conditions import examine
from holdbox.search.settle import Settler
from holdbox.store.journal import Journal, Row
from holdbox.studies.certify import result_of
from holdbox.studies.packing import Settings, spread
from holdbox.studies.plan import plan_of
from holdbox.studies.sources import Item, encodable, items_of

QUICKLY_READ_BYTES = 4_000  # watching the clock would cost more than reading these
_RECALLED_ROWS = WeakKeyDictionary[Evidence, Row]()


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
    call resumes. With the condition "bounded", each network is planned.
    """
    if isinstance(networks, str | os.PathLike | Network):
        networks = [networks]
    batch = Batch(Settings(condition, method, time_limit), Workers(workers, address))
    return batch.table(items_of(networks, out, Reading()), out, len(networks) if isinstance(networks, Sequence) else 0)


def row_key(content: Network | bytes, path: str, settings: Settings) -> str:
    """How a stored table knows a row. It must never change."""
    reading = settings.reading
    more = [repr(tuple(reading))] * reading.is_for_a_workbook
    asked = json.dumps([settings.condition, settings.method, reading.encoding, *more]).encode()
    data = content if isinstance(content, bytes) else f"{digest(content)}{content.name}".encode()
    return hashlib.sha256(asked + os.fsencode(Path(path).name) + data).hexdigest()[:32]


def recalled_row(network: Network, known: Evidence) -> Row:
    if known not in _RECALLED_ROWS:
        _RECALLED_ROWS[known] = row_of(Result(network, known, 0.0))
    return _RECALLED_ROWS[known]


def row_for(item: Item, settings: Settings, settler: Settler, keep_law: bool = True) -> Row | None:
    """None when the network needs a cover larger than the settler may run."""
    clock, network, memory = Clock(settings.time_limit), item.content, settler.memory
    settler.declined, notes = False, Notes()
    try:
        if isinstance(network, InputError):
            raise network
        if isinstance(network, bytes):
            with interrupted_by(clock if len(network) > QUICKLY_READ_BYTES else Clock()):
                network = formats.parse(network, item.path, settings.reading, notes)
    except OutOfTime:
        unknown = dict.fromkeys(("invariant", "strict", "attractive", "bounded"), "unknown")
        return item.labels | unknown | {"stopped": "time limit", "seconds": clock.elapsed()}
    except InputError as error:
        message = str(error).replace(item.path, item.labels["source"], 1) if item.path else str(error)
        return item.labels | {"error": encodable(message)}
    if notes := Notes([*notes, *about(network).assumptions]):
        item.labels["notes"] = encodable("; ".join(notes))
    if settings.condition == "bounded":
        return _planned_row(network, item, settler, clock)
    if operations(network).features:
        memory = None
    known = memory.recall(network) if memory else None
    if known:
        row = recalled_row(network, known)
        if known.unserved or row["strict"] == "yes" or settings.condition == "invariant":
            return {**row, "name": network.name, "seconds": clock.elapsed(), **item.labels}
    evidence = Evidence(known.law if known else None)
    try:
        examine(paper_form(network), settings.condition, settler, clock, evidence)
    except OutOfTime:
        evidence.stopped = "time limit"
    except (ArithmeticError, MemoryError, LookupError, ValueError) as error:  # one network must not end the batch
        return item.labels | {"name": network.name, "error": f"{type(error).__name__}: {error}"}
    if memory and keep_law and evidence.law and not (known and evidence.law is known.law):
        memory.keep_law(evidence.law)
    row = row_of(result_of(network, evidence, clock.elapsed())) | item.labels
    if told := caveats(network, refused="no" in (row["invariant"], row["strict"], row["attractive"])):
        row["notes"] = "; ".join(filter(None, [row.get("notes"), *told]))
    return None if settler.declined else row


def _planned_row(network: Network, item: Item, settler: Settler, clock: Clock) -> Row | None:
    flows, found, stopped = Flows(network), None, None
    try:
        found = decide(flows, settler, clock)
    except OutOfTime:
        stopped = "time limit"
    except (ArithmeticError, MemoryError, LookupError, ValueError) as error:
        return item.labels | {"name": network.name, "error": f"{type(error).__name__}: {error}"}
    if settler.declined and settler.most_leaves < math.inf:
        return None
    return row_of_plan(plan_of(flows, found, clock.elapsed(), stopped)) | item.labels


@dataclass
class Batch:
    settings: Settings
    workers: Workers
    show_progress: bool = field(default_factory=on_a_terminal)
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
        with Journal(file) as journal, self.workers:
            new = self._new(items, journal, keyed=file is not None)
            with closing(spread(row_for, new, self.settings, self.workers, expected, self.show_progress)) as outcomes:
                for rows in outcomes:
                    for position, row in rows:
                        self._add(journal, position, row)
                    journal.flush()
            parts = (
                tables.summaries(rows, [("source", "string")], file is not None, self.settings.condition == "bounded")
                for rows in journal.batches()
            )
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
        verdict = row.get("invariant" if self.settings.condition == "both" else self.settings.condition)
        self.counts[verdict or "error"] += 1
        self.noted += bool(row.get("notes"))

    def _new(self, items: Iterator[Item], journal: Journal, keyed: bool) -> Iterator[Item]:
        """The items that have no settled row yet."""
        for position, item in enumerate(items):
            item.position = position
            if keyed and not isinstance(item.content, InputError):
                item.labels["key"] = row_key(item.content, item.path, self.settings)
                if row := journal.recall(item.labels["key"]):
                    self.counts["resumed"] += 1
                    self._add(journal, position, row | item.labels)
                    continue
            yield item
