import numpy as np
from numpy.typing import NDArray

from holdbox_kernels.tables import Basis, Tree

FINISHED: int
PAUSED: int
STUCK: int
INSTRUCTION_SETS: tuple[str, ...]

class NullSpace:
    def __init__(self, basis: Basis, instruction_set: str | None = None) -> None: ...

class LemmaWalker:
    def __init__(self, space: NullSpace, tree: Tree) -> None: ...
    def walk(
        self,
        cursor: NDArray[np.uint8],
        last: NDArray[np.uint8],
        budget: int,
        depths: NDArray[np.uint8],
        coordinates: NDArray[np.int8],
    ) -> tuple[int, int, NDArray[np.uint8]]: ...
    def locate(self, vertices: NDArray[np.uint8]) -> tuple[NDArray[np.int32], NDArray[np.int8]]: ...
    def estimate(self, width: int, halved: bool, enough: float) -> tuple[NDArray[np.float64], float]: ...
