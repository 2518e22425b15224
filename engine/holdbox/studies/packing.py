"""Many small jobs over the workers: several to a task, and those that need a large cover one at a time."""

from __future__ import annotations

import os
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple, Protocol

from holdbox.formats.reading import Reading
from holdbox.network.arguments import check_choice
from holdbox.running.clock import Clock
from holdbox.running.progress import Status
from holdbox.running.workers import Workers
from holdbox.search.cover.driver import Run
from holdbox.search.memory import Memory
from holdbox.search.settle import Settler
from holdbox.studies.certify import CONDITIONS, METHODS

PACK_SECONDS = 0.5  # long against the cost of a task, short enough to balance
MOST_PACKED = 2_000  # jobs and bytes in a task, which keep memory flat
MOST_PACKED_BYTES = 8 << 20
LEAVES_IN_A_TASK = 1e6  # a larger cover is sharded over all workers
MOST_WAITING = 32  # such jobs that may pile up before they are run


@dataclass(frozen=True)
class Settings:
    condition: str
    method: str
    time_limit: float | None
    reading: Reading = Reading()  # noqa: RUF009

    def __post_init__(self) -> None:
        check_choice("condition", self.condition, (*CONDITIONS, "bounded"))
        check_choice("method", self.method, METHODS)
        Clock.for_limit(self.time_limit)


class Job(Protocol):
    position: int

    @property
    def size(self) -> int:
        """Roughly, in bytes."""


# It returns None when the job needs a cover larger than the settler may run.
Work = Callable[[Any, Settings, Settler], Any]


class _Shared(NamedTuple):
    work: Work
    settings: Settings
    batch: str


class _Packed(NamedTuple):
    done: list[tuple[int, Any]]  # by position
    too_large: list[Job]
    not_reached: list[Job]
    seconds: float


@cache
def _memory(batch: str) -> Memory:
    _memory.cache_clear()  # a worker keeps the proofs of its present batch only
    return Memory()


def _run_pack(shared: _Shared, pack: list[Job]) -> _Packed:
    began, one_by_one = time.monotonic(), shared.settings.method == "enumerate"
    memory = None if one_by_one else _memory(shared.batch)
    settler = Settler(enumerate=one_by_one, memory=memory, most_leaves=LEAVES_IN_A_TASK)
    done, too_large = [], []
    for job in pack:
        if (outcome := shared.work(job, shared.settings, settler)) is None:
            too_large.append(job)
        else:
            done.append((job.position, outcome))
        if time.monotonic() - began > 2 * PACK_SECONDS:
            break
    return _Packed(done, too_large, pack[len(done) + len(too_large) :], time.monotonic() - began)


def spread(
    work: Work, jobs: Iterator[Job], settings: Settings, workers: Workers, expected: int, show_progress: bool
) -> Generator[list[tuple[int, Any]], None, None]:
    """Positions with their outcomes, some at a time and in any order. `expected` is the number of jobs, if known."""
    returned, too_large = deque[Job](), list[Job]()
    count, done, began, shared = 1, 0, time.monotonic(), _Shared(work, settings, os.urandom(8).hex())

    def next_pack(_: int) -> list[Job] | None:
        pack, size = list[Job](), 0
        while len(too_large) < MOST_WAITING and len(pack) < count and size < MOST_PACKED_BYTES:
            if (job := returned.popleft() if returned else next(jobs, None)) is None:
                break
            pack.append(job)
            size += job.size
        return pack or None

    def seconds_left() -> float:
        """Where the length is unknown, as long again as it has taken."""
        elapsed = time.monotonic() - began
        return 0.0 if elapsed < 2 else elapsed * max((expected - done) / max(done, 1), expected <= done)

    def progress() -> tuple[float | None, str]:
        return (
            done / expected if done < expected else None,
            f"{done:,} done, {done / (time.monotonic() - began):,.1f} a second",
        )

    workers.join(Clock())
    with closing(Status("networks", show_progress)) as status:
        status.describe = progress
        while True:
            with closing(workers.stream(_run_pack, shared, next_pack, seconds_left, Clock())) as stream:
                for packed in filter(None, stream):
                    yield packed.done
                    too_large += packed.too_large
                    returned += packed.not_reached
                    done += len(packed.done)
                    fitting = (len(packed.done) + len(packed.too_large)) * PACK_SECONDS / max(packed.seconds, 1e-6)
                    count = min(max(int(fitting), 1), 4 * count, MOST_PACKED)
            if not too_large:
                return
            while too_large:
                job, settler = too_large.pop(), Settler(Run(workers, show_progress), settings.method == "enumerate")
                yield [(job.position, work(job, settings, settler))]
