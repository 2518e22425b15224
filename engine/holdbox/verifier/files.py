"""The Parquet parts of a certificate."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from holdbox.verifier.model import Column, need

Mapper = Callable[[Callable[[Any, Any], Any], Any, Iterable[Any]], Iterable[Any]]


@dataclass
class Files:
    folder: Path
    map: Mapper | None  # yields function(shared, item) for each item, in any order; with None, leaves are trusted

    def read(self, name: str) -> bytes:
        need(re.fullmatch(r"[0-9a-f]{64}\.parquet", name) and (self.folder / name).is_file(), f"{name} is missing")
        data = (self.folder / name).read_bytes()
        need(name.startswith(hashlib.sha256(data).hexdigest()), f"{name} is damaged or cut short")
        return data

    def matrix(self, name: str, height: int, width: int) -> list[Column]:
        table = pq.ParquetFile(pa.BufferReader(self.read(name))).read()
        columns: list[Column] = [{} for _ in range(width)]
        fields = (integers(table[key].combine_chunks()).tolist() for key in ("row", "column", "value"))
        for i, k, value in zip(*fields):
            need(0 <= i < height and 0 <= k < width and i not in columns[k], "a slope is repeated or out of range")
            columns[k][i] = value
        return columns


def integers(array: Any) -> Any:
    need(pa.types.is_signed_integer(array.type) and not array.null_count, "a part holds something other than integers")
    return array.to_numpy().astype(np.int64)
