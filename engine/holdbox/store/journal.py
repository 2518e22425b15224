"""The rows of a batch, kept on disk as they come so that memory stays flat and a rerun resumes."""

from __future__ import annotations

import contextlib
import csv
import json
import pickle
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from holdbox.errors import HoldboxError, InputError
from holdbox.formats.parquet import FORMAT_VERSION

Row = dict[str, Any]
BATCH_ROWS = 2_000
NUMBERS = ("nodes", "arcs", "box", "total_ceiling", "seconds")


class Journal(contextlib.AbstractContextManager["Journal"]):
    """`settled` outlives a run, by each row's key; `rows` is private to this run, by position."""

    def __init__(self, results: Path | None) -> None:
        self.path = results and results.with_name(f"{results.name}.journal")
        try:
            self.db = sqlite3.connect(self.path or "", timeout=0, isolation_level=None)
            self.db.execute("PRAGMA locking_mode = EXCLUSIVE")
            self.db.execute("BEGIN EXCLUSIVE")
            version = self.db.execute("PRAGMA user_version").fetchone()[0]
            if version != FORMAT_VERSION and (version or self.db.execute("SELECT 1 FROM sqlite_master").fetchone()):
                raise sqlite3.DatabaseError("it is not a journal of this holdbox")
            self.db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
            self.db.execute("CREATE TABLE IF NOT EXISTS settled (key TEXT PRIMARY KEY, row TEXT)")
            self.db.execute("CREATE TEMP TABLE rows (position INTEGER PRIMARY KEY, row BLOB)")
        except sqlite3.Error as error:
            cause = "it is in use by another run" if "locked" in str(error) else error
            raise InputError(f"{self.path}: {cause}") from None
        try:
            for row in _earlier_rows(results) if results and results.exists() else ():
                self.settle(row)
        except BaseException:
            self.db.close() if version else self.remove()  # an earlier run's journal stays
            raise

    def __exit__(self, kind: object, error: BaseException | None, _: object) -> None:
        with contextlib.suppress(sqlite3.Error):
            self.db.execute("COMMIT")
        self.db.close()
        if isinstance(error, sqlite3.Error):
            raise HoldboxError(f"cannot write {self.path or 'a temporary file'}: {error}. Finished rows are kept")

    def settle(self, row: Row) -> None:
        if row.get("key") and not row.get("error") and not row.get("stopped"):
            self.db.execute("REPLACE INTO settled VALUES (?, ?)", (row["key"], json.dumps(row)))

    def recall(self, key: str) -> Row | None:
        found = self.db.execute("SELECT row FROM settled WHERE key = ?", (key,)).fetchone()
        return found and json.loads(found[0])

    def add(self, position: int, row: Row) -> None:
        self.db.execute("INSERT INTO rows VALUES (?, ?)", (position, pickle.dumps(row)))
        self.settle(row)

    def flush(self) -> None:
        self.db.execute("COMMIT")
        self.db.execute("BEGIN")

    def batches(self) -> Iterator[list[Row]]:
        """The rows in order; one empty batch if there are none."""
        cursor = self.db.execute("SELECT row FROM rows ORDER BY position")
        yield [pickle.loads(row) for (row,) in cursor.fetchmany(BATCH_ROWS)]
        while fetched := cursor.fetchmany(BATCH_ROWS):
            yield [pickle.loads(row) for (row,) in fetched]

    def remove(self) -> None:
        self.db.close()
        if self.path:
            self.path.unlink(missing_ok=True)


def _earlier_rows(results: Path) -> Iterator[Row]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    from holdbox.formats.sheets import from_text, unescaped

    if not results.stat().st_size:
        return
    try:
        if results.suffix.lower() == ".parquet":
            stored = pq.ParquetFile(pa.OSFile(str(results)))
            marks = stored.schema_arrow.metadata or {}
            if (marks[b"holdbox"], int(marks[b"format_version"])) != (b"results", FORMAT_VERSION):
                raise ValueError
            yield from (row for batch in stored.iter_batches(BATCH_ROWS) for row in batch.to_pylist())
            return
        csv.field_size_limit(1 << 30)
        with results.open(newline="", encoding="utf-8-sig") as opened:
            rows = csv.DictReader(opened)
            names = set(rows.fieldnames or ())
            if not ({"key", "format_version"} <= names and {"invariant", "bounded"} & names):
                raise ValueError
            for row in rows:
                if int(row["format_version"]) != FORMAT_VERSION:
                    raise ValueError
                numbers = {key: json.loads(row[key] or "null") for key in NUMBERS if key in names}
                yield {key: unescaped(from_text(value)) or None for key, value in row.items()} | numbers
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError, csv.Error):
        raise InputError(
            f"{results} exists and is not a table of results that this holdbox wrote; choose another"
        ) from None
