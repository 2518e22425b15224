"""Where tasks run: in this process, on its threads, or on Ray once that is asked for or pays."""

from __future__ import annotations

import contextlib
import logging
import os
import socket
import sys
import threading
from collections.abc import Callable, Generator, Iterable
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any

from holdbox.errors import HoldboxError, InputError
from holdbox.running.blas import one_thread
from holdbox.running.clock import Clock, OutOfTime
from holdbox.running.cores import cores

if TYPE_CHECKING:
    from holdbox_cluster import Pool

PACKAGES = ("holdbox", "holdbox_cluster", "holdbox_kernels")
WORTH_RAY_SECONDS = 12.0  # work left that repays a start-up of about five seconds
POLL_SECONDS = 0.1


_TASK = threading.local()


def called_off() -> bool:
    """Whether the task in this thread is no longer wanted."""
    return hasattr(_TASK, "ended") and bool(_TASK.ended.is_set())


def worker_name() -> str:
    name = f"{socket.gethostname()}:{os.getpid()}"
    return f"{name}:{threading.current_thread().name}" if hasattr(_TASK, "ended") else name


class Workers(contextlib.AbstractContextManager["Workers"]):
    def __init__(self, workers: int | None = 1, address: str | None = None) -> None:
        if workers is not None and (isinstance(workers, bool) or not isinstance(workers, Integral) or workers < 1):
            raise InputError(f"workers: expected a whole number of at least 1, found {workers!r}")
        if address is not None and not isinstance(address, str):
            raise InputError(f"address: expected text such as HOST:PORT, found {address!r}")
        self.count, self.address = workers, address
        self.cluster = address if address is not None or workers == 1 else _cluster_of_the_job()
        self.insist = self.cluster is not None or (workers or 1) > 1
        self.may_move = workers is None and cores() > 1
        self.pool: Pool | None = None

    @staticmethod
    def here(alone: bool) -> Workers:
        """In this process, whatever the environment says."""
        workers = Workers(1 if alone else None)
        workers.insist = workers.may_move = False
        return workers

    def __exit__(self, *_: object) -> None:
        if self.pool is not None:
            self.pool.close()
            self.pool = None

    def join(self, clock: Clock) -> None:
        """Connect now if an address was given, so that a wrong one fails before any work."""
        while self.address is not None and not self._on_ray(0.0):
            clock.check()

    def stream(
        self,
        function: Callable[[Any, Any], Any],
        shared: Any,
        next_item: Callable[[int], Any],
        seconds_left: Callable[[], float],
        clock: Clock,
        threads: bool = False,
    ) -> Generator[Any, None, None]:
        """Yield function(shared, item) in any order, and None while waiting. Closing it cancels the rest.

        `next_item` is given the number of workers, and returns None when it has nothing just now.
        With `threads`, the function spends its time outside the GIL, so this machine's cores need no Ray.
        """
        if threads and self.count is None and not self.insist and not _has_own_ray() and cores() > 1:
            yield from _in_threads(function, shared, next_item, clock)
            return
        begun = False
        try:
            while True:
                clock.check()
                if self._on_ray(left := seconds_left()):
                    assert self.pool is not None
                    with _reported():
                        if not begun:
                            self.pool.begin(function, shared)
                            begun = True
                        while self.pool.wants_more and (item := next_item(self.pool.slots)) is not None:
                            self.pool.submit(item)
                        if not self.pool.in_flight:
                            return
                        self.pool.expect(left * self.pool.slots)
                        results = self.pool.collect(POLL_SECONDS)
                    yield from results or [None]
                elif not self.insist:
                    if (item := next_item(1)) is None:
                        return
                    yield function(shared, item)
        except GeneratorExit:
            if begun and self.pool is not None:
                with _reported():
                    self.pool.cancel()
            raise
        except BaseException:  # the link may be in mid-message, so the next job gets a new one
            self.__exit__()
            raise

    def map(
        self, function: Callable[[Any, Any], Any], shared: Any, items: Iterable[Any], clock: Clock | None = None
    ) -> Generator[Any, None, None]:
        """Yield function(shared, item) for each item, in any order."""
        remaining = iter(items)
        with contextlib.closing(
            self.stream(function, shared, lambda _: next(remaining, None), float, clock or Clock(), threads=True)
        ) as done:
            yield from (result for result in done if result is not None)

    def _on_ray(self, seconds_left: float) -> bool:
        if self.pool is None and not (self.insist or (self.may_move and seconds_left > WORTH_RAY_SECONDS)):
            return False
        from holdbox_cluster import Pool

        try:
            with _reported():
                self.pool = self.pool or Pool(self.count, self.cluster, PACKAGES, cores())
                return self.pool.ready(POLL_SECONDS if self.insist else 0.0)
        except HoldboxError as error:
            if self.insist:
                raise
            logging.getLogger("holdbox").warning("staying in one process: %s", error)
            self.__exit__()
            self.may_move = False
            return False


def _cluster_of_the_job() -> str | None:
    """As `ray job submit` names it. Unlike a given address, it is joined only when there is work to share."""
    named = os.environ.get("RAY_ADDRESS")
    return None if not named or named == "local" or _has_own_ray() else named


def _has_own_ray() -> bool:
    return "ray" in sys.modules and bool(sys.modules["ray"].is_initialized())


def _in_threads(
    function: Callable[[Any, Any], Any], shared: Any, next_item: Callable[[int], Any], clock: Clock
) -> Generator[Any, None, None]:
    """One more task than threads is kept in hand, so that none waits while the caller thinks."""
    from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

    count, ended, running = cores(), threading.Event(), set[Future[Any]]()
    pool = ThreadPoolExecutor(count, "thread", initializer=partial(setattr, _TASK, "ended", ended))
    try:
        with one_thread():
            while True:
                clock.check()
                while len(running) <= count and (item := next_item(count)) is not None:
                    running.add(pool.submit(function, shared, item))
                if not running:
                    return
                done, running = wait(running, POLL_SECONDS, FIRST_COMPLETED)
                yield from [future.result() for future in done] or [None]
    finally:
        ended.set()
        pool.shutdown(cancel_futures=True)


@contextlib.contextmanager
def _reported() -> Generator[None, None, None]:
    from holdbox_cluster import ClusterError

    try:
        yield
    except ClusterError as error:
        raise HoldboxError(str(error)) from None


class TaskClock(Clock):
    """It also runs out when the task is called off."""

    def check(self) -> None:
        if called_off():
            raise OutOfTime
        super().check()
