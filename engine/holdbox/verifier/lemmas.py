"""Proofs of "yes" by nested lemmas.

An arc's value is snap(low + (high - low) (x + unit) / (2 unit)), with x = start + G s + N Q and signs s of +1 or -1.
The rows are checked once, for every s and every Q that is small enough. The trees show that some such Q keeps
|x| <= unit. Lemma k: for any last k signs, their part of x can keep within its room. A leaf fixes the first of those
signs, adds step q to Q, and leaves the rest to a smaller lemma. Negating s and Q gives the other half of a lemma.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from holdbox.errors import CertificateError
from holdbox.verifier import records
from holdbox.verifier.covers import check_tiling, first_vertices
from holdbox.verifier.files import Files, integers
from holdbox.verifier.model import Column, Interval, Part, ends, need, product, sized, span, times, up

BATCH_LEAVES = 2_048  # their offsets then stay in the cache
BYTE = 128


class Frame(NamedTuple):
    """In floating point, which is exact here: every sum is an integer that has been bounded below 2^53."""

    slopes: Any  # a row for each sign
    null: Any  # and for each coordinate


class LemmaRun(NamedTuple):
    signs: int
    start: Any
    steps: Any  # by depth
    limits: Any  # on the size of an offset, by depth; negative where no lemma takes over
    first: int
    data: bytes


def check_nested(part: Part, block: records.Nested, files: Files) -> None:
    n, m = len(part.nodes), len(part.B)
    G, N = files.matrix(block.slopes, m, n), files.matrix(block.null, m, block.coordinates)
    _check_rows(part, block, G, N)
    rooms, total_steps, tables = {0: [0] * m}, {0: 0}, []
    for lemma in block.lemmas:
        k, steps = lemma.signs, sized(lemma.steps, lemma.signs + 1)
        limits = np.full((k + 1, m), -1.0)
        below = [rest for rest in rooms if rest < k]
        for rest in below:
            limits[k - rest] = [room - used for room, used in zip(sized(lemma.room, m), rooms[rest])]
        need(
            k not in rooms and all(0 <= room <= block.unit for room in lemma.room),
            "a lemma is repeated, or past its arcs",
        )
        rooms[k], total_steps[k] = lemma.room, max(abs(steps[k - rest]) + total_steps[rest] for rest in below)
        tables.append((k, np.array(block.start, float) * (k == n), np.array(steps, float), limits))
    need(block.lemmas[-1].signs == n == max(rooms), "the main tree is missing")
    need(max(total_steps.values()) <= block.total_step, "the steps add up to more than is stated")
    most = span(G + N, [(-1, 1)] * n + [(-BYTE * block.total_step, BYTE * block.total_step)] * len(N), m)[1]
    need(max(most) + max(map(abs, block.start)) + block.unit < 2**53, "the numbers of the lemmas are too large")
    if files.map is None:
        return
    frame = Frame(*(np.array([[column.get(j, 0) for j in range(m)] for column in side], float) for side in (G, N)))
    runs = (
        LemmaRun(*table, int(run.first, 16), files.read(run.part))
        for lemma, table in zip(block.lemmas, tables)
        for run in lemma.leaves
    )
    ranges: dict[int, list[Interval]] = {lemma.signs: [] for lemma in block.lemmas}
    for checked in files.map(check_lemma_run, frame, runs):
        if isinstance(checked, CertificateError):
            raise checked
        ranges[checked[0]].append(checked[1])
    for k, covered in ranges.items():
        check_tiling(covered, 2**k if k == n else 2 ** (k - 1))


def _check_rows(part: Part, block: records.Nested, G: list[Column], N: list[Column]) -> None:
    n, inputs, twice = len(part.nodes), ends(part.U), 2 * block.unit
    A = [{i: a * (high - low) for i, a in entries.items()} for entries, (low, high) in zip(part.B, inputs)]
    base = product(part.B, [twice * low for low, _ in inputs], n)
    centre = product(A, [x + block.unit for x in sized(block.start, len(A))], n)
    moved = [times(A, g) for g in G]
    own = [entries.pop(i, 0) for i, entries in enumerate(moved)]
    reach = BYTE * block.total_step
    noise = span(moved + [times(A, column) for column in N], [(-1, 1)] * n + [(-reach, reach)] * len(N), n)[1]
    snap_down, snap_up = span(part.B, [(-values.gap, 0) for values in part.U], n)
    plus, minus = ([base[i] + centre[i] + sign * own[i] for i in range(n)] for sign in (1, -1))
    least_plus, least_minus = ([up(y[i] - noise[i], twice) + snap_down[i] for i in range(n)] for y in (plus, minus))
    most_plus, most_minus = ([(y[i] + noise[i]) // twice + snap_up[i] for i in range(n)] for y in (plus, minus))
    served = all(least_plus[i] >= part.hi[i] and most_minus[i] <= part.lo[i] for i in range(n))
    need(served, "the slopes of the lemmas do not serve every node")
    need((most_plus, least_minus, least_plus, most_minus) == block.push, "the stated range of B u is not the lemmas'")


def check_lemma_run(frame: Frame, run: LemmaRun) -> tuple[int, Interval] | CertificateError:
    """One file of leaves, a batch at a time. A fault is returned, since this may run on a cluster."""
    position, slopes = run.first, frame.slopes[len(frame.slopes) - run.signs :]
    try:
        table = pq.ParquetFile(pa.BufferReader(run.data)).read(use_threads=False)
        every_depth, column = integers(table["depth"].combine_chunks()), table["coordinates"].combine_chunks()
        need(column.type == pa.binary(len(frame.null)) and not column.null_count, "a leaf has the wrong coordinates")
        every_q = np.frombuffer(column.buffers()[1], np.int8, len(table) * len(frame.null)).reshape(len(table), -1)
        for at in range(0, len(table), BATCH_LEAVES):
            depths, q = every_depth[at : at + BATCH_LEAVES], every_q[at : at + BATCH_LEAVES]
            starts, position = first_vertices(position, depths, run.signs)
            if starts is not None:
                signs = _signs(starts, depths)
                offsets = (q * run.steps[depths, None]) @ frame.null + signs @ slopes[: signs.shape[1]] + run.start
                need((abs(offsets) <= run.limits[depths]).all(), "a leaf needs more room than its lemma has")
    except CertificateError as error:
        return error
    except (pa.ArrowException, OSError, LookupError, AttributeError, ValueError, TypeError) as error:
        return CertificateError(f"a part is malformed ({error})")
    return run.signs, (run.first, position)


def _signs(starts: Any, depths: Any) -> Any:
    """A row for each leaf, with +1 or -1 for the signs that it fixes and then 0."""
    deepest = int(depths.max())
    if starts.dtype == object:
        packed = np.frombuffer(b"".join(start.to_bytes(deepest // 8 + 1, "big") for start in starts), np.uint8)
    else:
        packed = starts.astype(">u8").view(np.uint8)
    bits = np.unpackbits(packed.reshape(len(starts), -1), axis=1).view(np.int8)
    return ((2 * bits[:, bits.shape[1] - deepest :] - 1) * (np.arange(deepest) < depths[:, None])).astype(float)
