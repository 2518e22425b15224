"""Where tasks run: in this process, or on Ray once that is asked for or pays."""

from __future__ import annotations

import contextlib
import logging
import os
from collections.abc import Callable, Generator, Iterable
from numbers import Integral
from typing import TYPE_CHECKING, Any

from holdbox.errors import HoldboxError, InputError
from holdbox.running.clock import Clock

if TYPE_CHECKING:
    from holdbox_cluster import Pool

PACKAGES = ("holdbox", "holdbox_cluster", "holdbox_kernels")
WORTH_RAY_SECONDS = 12.0  # work left that repays a start-up of about five seconds
POLL_SECONDS = 0.1


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers(contextlib.AbstractContextManager["Workers"]):
    def __init__(self, workers: int | None = 1, address: str | None = None) -> None:
        if workers is not None and (isinstance(workers, bool) or not isinstance(workers, Integral) or workers < 1):
            raise InputError(f"workers: expected a whole number of at least 1, found {workers!r}")
        if address is not None and not isinstance(address, str):
            raise InputError(f"address: expected text such as HOST:PORT, found {address!r}")
        self.count, self.address = workers, address
        self.insist = address is not None or (workers or 1) > 1
        self.may_move = workers is None and cores() > 1
        self.pool: Pool | None = None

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
    ) -> Generator[Any, None, None]:
        """Yield function(shared, item) in any order, and None while waiting. Closing it cancels the rest.

        `next_item` is given the number of workers, and returns None when it has nothing just now.
        """
        begun = False
        try:
            while True:
                clock.check()
                if self._on_ray(seconds_left()):
                    assert self.pool is not None
                    with _reported():
                        if not begun:
                            self.pool.begin(function, shared)
                            begun = True
                        while (
                            self.pool.in_flight < self.pool.slots and (item := next_item(self.pool.slots)) is not None
                        ):
                            self.pool.submit(item)
                        if not self.pool.in_flight:
                            return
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
            self.stream(function, shared, lambda _: next(remaining, None), float, clock or Clock())
        ) as done:
            yield from (result for result in done if result is not None)

    def _on_ray(self, seconds_left: float) -> bool:
        if self.pool is None and not (self.insist or (self.may_move and seconds_left > WORTH_RAY_SECONDS)):
            return False
        from holdbox_cluster import Pool

        try:
            with _reported():
                self.pool = self.pool or Pool(self.count, self.address, PACKAGES)
                return self.pool.ready(POLL_SECONDS if self.insist else 0.0)
        except HoldboxError as error:
            if self.insist:
                raise
            logging.getLogger("holdbox").warning("staying in one process: %s", error)
            self.__exit__()
            self.may_move = False
            return False


@contextlib.contextmanager
def _reported() -> Generator[None, None, None]:
    from holdbox_cluster import ClusterError

    try:
        yield
    except ClusterError as error:
        raise HoldboxError(str(error)) from None
