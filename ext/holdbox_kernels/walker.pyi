import numpy as np
from numpy.typing import NDArray

from holdbox_kernels.tables import Tables

FINISHED: int
PAUSED: int
STUCK: int
MOST_ARCS: int
INSTRUCTION_SETS: tuple[str, ...]

class Walker:
    def __init__(self, tables: Tables, instruction_set: str | None = None) -> None: ...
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
