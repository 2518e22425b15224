"""Results as Arrow tables."""

from __future__ import annotations

import csv
import json
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, get_type_hints

import numpy as np

from holdbox.errors import InputError
from holdbox.formats.files import checked_target, replacing
from holdbox.formats.parquet import FORMAT_VERSION, versioned
from holdbox.network.model import Network, dynamics
from holdbox.proof.law import VertexLaw, stages_of
from holdbox.proof.shard import ShardRecord

MOST_TABLED_SIGNS = 40
BATCH_NUMBERS = 1 << 19


def summaries(rows: list[dict[str, Any]], leading: Sequence[Any] = (), keyed: bool = False, plans: bool = False) -> Any:
    """A box with decimals, or with a side past 64 bits, goes into `box_text`, as JSON."""
    import pyarrow as pa

    text = [(name, pa.string()) for name in ("invariant", "strict", "attractive", "infeasible_vertex")]
    fields = [*leading, ("name", pa.string()), ("nodes", pa.int64()), ("arcs", pa.int64()), *text]
    fields += [
        ("box", pa.list_(pa.int64())),
        ("box_text", pa.string()),
        ("method", pa.string()),
    ]
    if plans:
        fields[len(leading) + 3 :] = [("bounded", pa.string()), ("fits", pa.string()), ("total_ceiling", pa.float64())]
    fields += [("seconds", pa.float64())]
    fields += [("stopped", pa.string()), ("error", pa.string())] + [("key", pa.string())] * keyed
    fields += [("notes", pa.string())]
    fitted = [
        row | {"box": None, "box_text": json.dumps(row["box"])}
        if any(type(side) is float or side >= 2**63 for side in row.get("box") or ())
        else row
        for row in rows
    ]
    return versioned(pa.Table.from_pylist(fitted, pa.schema(fields)), "results")


def shards(log: Sequence[ShardRecord]) -> Any:
    import pyarrow as pa

    types = {str: pa.string(), int: pa.int64(), float: pa.float64()}
    schema = pa.schema((name, types[kind]) for name, kind in get_type_hints(ShardRecord).items())
    return versioned(pa.Table.from_pylist([record._asdict() for record in log], schema), "shards")


def check_look_up(network: Network, path: str | os.PathLike[str]) -> None:
    checked_output(path)
    if (n := len(network.nodes)) > MOST_TABLED_SIGNS:
        raise InputError(f"a table of 2^{n} rows is past the limit of 2^{MOST_TABLED_SIGNS}; use the law itself")


def write_look_up(network: Network, law: VertexLaw, path: str | os.PathLike[str]) -> None:
    import pyarrow as pa

    n, m = dynamics(network).B.shape
    check_look_up(network, path)

    def batches() -> Iterator[Any]:
        size = max(BATCH_NUMBERS // (n + m), 1)
        for start in range(0, 1 << n, size):
            plus = (np.arange(start, min(start + size, 1 << n))[:, None] >> np.arange(n - 1, -1, -1)) & 1 == 0
            signs = np.where(plus, ord("+"), ord("-")).astype(np.uint8).view(f"S{n}").ravel()
            resources_at_minus = np.zeros((len(plus), len(law.box) - n), bool)
            u = stages_of(law)[-1].inputs(law.network, np.hstack([plus, resources_at_minus]))[:, :m]
            inputs = pa.ListArray.from_arrays(np.arange(len(u) + 1, dtype=np.int32) * m, u.ravel())
            table = pa.table({"vertex": pa.array(signs).cast(pa.string()), "input": inputs})
            yield versioned(table, "look-up table", nodes=json.dumps(network.nodes), arcs=json.dumps(network.arcs))

    write_tables(batches(), path)


def checked_output(path: str | os.PathLike[str]) -> Path:
    file = Path(path)
    if file.suffix.lower() not in (".parquet", ".csv"):
        raise InputError(f"{path}: a table is written as .parquet or .csv")
    return checked_target(path)


def write_tables(tables: Iterable[Any], path: str | os.PathLike[str]) -> None:
    """Stream one or more tables with one schema into a file, which appears whole or not at all."""
    import pyarrow.parquet as pq

    from holdbox.formats.sheets import as_text

    file, remaining = checked_output(path), iter(tables)
    table = next(remaining)
    with replacing(file) as scratch:
        if file.suffix.lower() == ".parquet":
            # Given a path, Arrow would take a colon in it for a URI.
            with scratch.open("wb") as sink, pq.ParquetWriter(sink, table.schema, compression="zstd") as writer:
                while table is not None:
                    writer.write_table(table)
                    table = next(remaining, None)
            return
        with scratch.open("w", newline="", encoding="utf-8-sig") as opened:
            rows = csv.writer(opened)
            rows.writerow([*map(as_text, table.column_names), "format_version"])
            while table is not None:
                for row in zip(*(column.to_pylist() for column in table.columns)):
                    rows.writerow([*(as_text(str(v) if isinstance(v, list) else v) for v in row), FORMAT_VERSION])
                table = next(remaining, None)
