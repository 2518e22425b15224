"""The leaves of a tree of subcubes, in binary order. Their depths alone say which vertices each one holds."""

from __future__ import annotations

import hashlib
from bisect import bisect_right
from collections import OrderedDict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from holdbox.errors import CertificateError
from holdbox.formats.parquet import parquet_bytes
from holdbox.network.integers import Array, dtype_for, magnitude

CACHED_BYTES = 512 << 20


def to_bits(number: int, n: int) -> Array:
    return np.unpackbits(np.frombuffer(number.to_bytes((n + 7) // 8, "big"), np.uint8))[-n:].copy()


def from_bits(bits: Array) -> int:
    return int.from_bytes(np.packbits(bits).tobytes(), "big") >> (-len(bits) % 8)


def numbered(vertices: Array) -> Array:
    """Each row of signs as a number."""
    n = vertices.shape[1]
    if n < 62:
        return vertices @ (1 << np.arange(n - 1, -1, -1))
    return np.array([from_bits(row) for row in vertices], object)


@dataclass(eq=False)
class Leaves:
    """A run of consecutive leaves: depths and offsets, or Parquet that holds them."""

    first: int
    signs: int
    data: tuple[Array, Array] | bytes | Path

    def arrays(self) -> tuple[Array, Array]:
        if isinstance(self.data, tuple):
            return self.data
        import pyarrow.parquet as pq
        from pyarrow import BufferReader

        table = pq.ParquetFile(BufferReader(self.parquet())).read()
        if "coordinates" in table.column_names:
            column = table["coordinates"].combine_chunks()
            offsets = np.frombuffer(column.buffers()[1], np.int8, len(table) * column.type.byte_width)
        else:
            offsets = table["offset"].combine_chunks().flatten().to_numpy()
        return table["depth"].to_numpy().astype(np.int32), offsets.reshape(len(table), len(offsets) // len(table))

    def parquet(self) -> bytes:
        if not isinstance(self.data, tuple):
            return self.data if isinstance(self.data, bytes) else _part(self.data)
        import pyarrow as pa

        depths, offsets = self.data
        if offsets.dtype == np.int8:  # the coordinates of a lemma's leaves
            buffers = [None, pa.py_buffer(np.ascontiguousarray(offsets))]
            coordinates = pa.Array.from_buffers(pa.binary(offsets.shape[1]), len(depths), buffers)
            return parquet_bytes(pa.table({"depth": depths.astype(np.int16), "coordinates": coordinates}), packed=False)
        flat = offsets.ravel().astype(np.int32 if magnitude(offsets) < 2**31 else np.int64)
        lists = pa.ListArray.from_arrays(np.arange(len(depths) + 1, dtype=np.int32) * offsets.shape[1], flat)
        return parquet_bytes(pa.table({"depth": depths, "offset": lists}))

    def indexed(self) -> tuple[Array, Array, Array]:
        """Each leaf's first vertex, depth and offset."""
        depths, offsets = self.arrays()
        if offsets.size and offsets.itemsize > 2 and offsets.min() >= 0 and offsets.max() < 1 << 16:
            offsets = offsets.astype(np.uint16)  # twice as many then stay in the cache
        sizes = 1 << (self.signs - depths).astype(dtype_for(1 << self.signs))
        return self.first + sizes.cumsum() - sizes, depths, offsets


def _part(path: Path) -> bytes:
    data = path.read_bytes() if path.is_file() else b""
    if hashlib.sha256(data).hexdigest() != path.stem:
        raise CertificateError(f"{path} is missing or damaged; a large law needs its folder")
    return data


class LeafSource(Protocol):
    def under(self, vertices: Array) -> tuple[Array, Array]:
        """The depth and the offset of the leaf that holds each vertex."""

    def __iter__(self) -> Iterator[Leaves]: ...


class StoredLeaves:
    """Leaves in memory or in files, which are read on use."""

    def __init__(self, runs: list[Leaves]) -> None:
        self.runs = sorted(runs, key=lambda run: run.first)
        self._firsts = [run.first for run in self.runs]
        self._read: OrderedDict[int, tuple[Array, Array, Array]] = OrderedDict()

    def __iter__(self) -> Iterator[Leaves]:
        return iter(self.runs)

    def under(self, vertices: Array) -> tuple[Array, Array]:
        if len(self.runs) == 1 and len(self._run(0)[0]) == 1:
            return self._run(0)[1].repeat(len(vertices)), self._run(0)[2]
        numbers = numbered(vertices)
        if len(self.runs) == 1 or len(vertices) == 1:
            return self._found(bisect_right(self._firsts, int(numbers[0])) - 1, numbers)
        run = np.searchsorted(np.array(self._firsts, numbers.dtype), numbers, side="right") - 1
        found = [self._found(k, numbers[run == k]) for k in np.unique(run).tolist()]
        back = np.argsort(np.argsort(run, kind="stable"))
        return np.concatenate([pair[0] for pair in found])[back], np.concatenate([pair[1] for pair in found])[back]

    def _found(self, k: int, numbers: Array) -> tuple[Array, Array]:
        firsts, depths, offsets = self._run(k)
        leaf = np.searchsorted(firsts, numbers, side="right") - 1
        return depths[leaf], offsets[leaf].astype(np.int64)

    def _run(self, k: int) -> tuple[Array, Array, Array]:
        if k not in self._read:
            while sum(run[2].nbytes for run in self._read.values()) > CACHED_BYTES:
                self._read.popitem(last=False)
            self._read[k] = self.runs[k].indexed()
        return self._read[k]
