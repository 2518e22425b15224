"""What a walk needs, for n rows in branching order and m arcs. Tables by depth have n + 1 rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Floats = NDArray[np.floating]


@dataclass(frozen=True)
class Rows:
    """The problem: B u >= hi at plus and B u <= lo at minus."""

    B: Integers
    lo: Integers
    hi: Integers


@dataclass(frozen=True)
class Values:
    """Each arc's alphabet."""

    low: Integers
    high: Integers
    step: Integers  # 0 where the alphabet is uneven
    piece_start: Integers  # an uneven arc j has the ranges from piece_start[j] up to piece_start[j + 1]
    piece_low: Integers
    piece_high: Integers
    piece_step: Integers


@dataclass(frozen=True)
class Limits:
    """What an offset must satisfy, by depth."""

    offset_low: Integers
    offset_high: Integers
    input_high: Integers  # the greatest offset + G z that snaps into the alphabet
    must_round: NDArray[np.uint8]  # where the offset has to be the denominator times an alphabet value
    error_down: Integers  # how far snapping moves a row
    error_up: Integers
    floor: Integers  # the least B offset that serves plus
    ceiling: Integers  # the greatest that serves minus
    up: Integers  # how far above B offset the rows get at plus
    down: Integers  # and how far below, at minus


@dataclass(frozen=True)
class Proposal:
    """Floating point, with each arc scaled to [-1, 1]. A point gives the offset base + (point + 1) scale."""

    base: Integers  # by depth
    scale: Floats
    centre: Floats  # the point of the whole cube
    half_steps: Floats  # what fixing each sign adds to a point, or takes from it
    room: Floats  # by depth
    directions: Floats  # for each arc, a move of it by 1 along the null space of B


@dataclass(frozen=True)
class Tables:
    rows: Rows
    values: Values
    limits: Limits
    proposal: Proposal
    G: Integers
    denominator: int
    first_depth: int  # of the shallowest leaf
    one_by_one: bool  # screen each vertex of a leaf
    wide: bool  # whether sums need 64-bit lanes


@dataclass(frozen=True)
class Basis:
    """What the trees of nested lemmas share. Each arc runs from -unit to unit."""

    unit: int
    slopes: Integers  # arcs by signs: what each sign adds at plus, and takes at minus
    null: Integers  # arcs by coordinates: moves that leave the rows nearly as they are
    projection: Floats  # takes a point, in units, to its coordinates
    directions: Floats  # for each arc, a move of it by 1 along the null space


@dataclass(frozen=True)
class Tree:
    """The tree over the last k signs. Its tables have a row for each depth from 0 to k."""

    unit: int
    start: Integers
    limits: Integers  # on the size of a leaf's offset
    steps: Integers  # what one of a leaf's coordinates counts
    aims: Floats  # the limits in units, less what rounding the coordinates may add
    moves: NDArray[np.int32]  # of repair; 0 where there can be no leaf
    clearance: NDArray[np.float32]  # each move goes `overshoot` times as far as it must, and then this much
    overshoot: float


def padded(array: NDArray[Any], dtype: type, fill: int = 0) -> NDArray[Any]:
    """A copy whose rows are whole, aligned vectors."""
    array = np.atleast_2d(array)
    shape = max(len(array), 1), max((array.shape[1] + 15) // 16, 1) * 16
    size = shape[0] * shape[1] * np.dtype(dtype).itemsize
    raw = np.empty(size + 64, np.uint8)
    skip = -raw.__array_interface__["data"][0] % 64
    copy = raw[skip : skip + size].view(dtype).reshape(shape)
    copy[:] = fill
    copy[: len(array), : array.shape[1]] = array
    return copy
