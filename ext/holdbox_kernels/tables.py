"""What a walk needs, for n rows in branching order and m arcs. Tables by depth have n + 1 rows."""

from dataclasses import dataclass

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
