from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

FINISHED: int
PAUSED: int
STUCK: int
MOST_ARCS: int
INSTRUCTION_SETS: tuple[str, ...]

class Walker:
    """Tables, for n rows in branching order and m arcs; int64 unless said:

    B (n, m), G (m, n), lo, hi (n), denominator    the problem and the law
    low, high, step (m), list_start, listed        the alphabets; step 0 means a list
    offset_low, offset_high, input_high (n+1, m)   limits on arcs, by depth
    floor, ceiling, up, down (n+1, n)              limits on B offset, and its spread, by depth
    error_down, error_up (n+1, n)                  how far snapping moves a row
    must_round (n+1, m), uint8                     where an offset must be d times an alphabet value
    base (n+1, m), scale (m), float                offset = base + (point + 1) scale
    centre (m), half_steps (n, m), room (n+1, m), directions (m, m), float    the proposal
    first_depth, one_by_one, wide                  shallowest leaf; screen each vertex; 64-bit lanes
    """

    def __init__(self, tables: Mapping[str, Any], instruction_set: str | None = None) -> None: ...
    def walk(
        self,
        cursor: NDArray[np.uint8],
        last: NDArray[np.uint8],
        budget: int,
        depths: NDArray[np.int32],
        offsets: NDArray[np.int64],
        extremes: NDArray[np.int64],
    ) -> tuple[int, int, NDArray[np.uint8]]: ...
    def locate(self, vertices: NDArray[np.uint8], search: bool) -> tuple[NDArray[np.int32], NDArray[np.int64]]: ...
