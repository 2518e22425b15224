"""Timing, memory and the rows that the benchmarks report."""

import multiprocessing
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import rivals

PRODUCTION = Path(__file__).parent.parent / "examples" / "production.toml"


class Figure(NamedTuple):
    what: str
    measured: str
    goal: str = ""
    met: bool = True


def timed(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    began = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - began, result


def median_seconds(function: Callable[[], Any], runs: int = 5) -> float:
    return sorted(timed(function)[0] for _ in range(runs))[runs // 2]


def apart(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call it in a fresh process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def peak_megabytes(pid: int | str = "self") -> float:
    """Linux's high-water mark of resident memory."""
    return int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def plain(network: Any) -> rivals.Plain:
    return rivals.Plain(network.B.toarray().tolist(), list(network.lo), list(network.hi), network.U[0][-1])


def peak_allocated(function: Callable[[], Any]) -> int:
    """In bytes, as far as Python and NumPy allocate them."""
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
