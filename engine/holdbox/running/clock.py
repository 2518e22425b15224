"""The time limit, which every loop of the search looks at."""

from __future__ import annotations

import contextlib
import ctypes
import math
import threading
import time
from collections.abc import Iterator
from numbers import Real
from typing import Protocol

from holdbox.errors import InputError

REPEAT_SECONDS = 0.5


class _Interrupt(BaseException):
    """Passes the handlers that turn a parser's exceptions into errors about the file."""


class OutOfTime(Exception):
    """The time limit has passed."""


class Clock:
    def __init__(self, seconds: float | None = None) -> None:
        self.began = time.monotonic()
        self.end = math.inf if seconds is None else self.began + seconds

    @staticmethod
    def for_limit(time_limit: float | None) -> Clock:
        if time_limit is not None and not (isinstance(time_limit, Real) and time_limit > 0):
            raise InputError(f"time_limit: expected a positive number of seconds, found {time_limit!r}")
        return Clock(time_limit)

    @property
    def limited(self) -> bool:
        return self.end < math.inf

    def elapsed(self) -> float:
        return time.monotonic() - self.began

    def left(self) -> float:
        return max(self.end - time.monotonic(), 0.0)

    def check(self) -> None:
        if time.monotonic() >= self.end:
            raise OutOfTime

    def share(self, part: float) -> Clock:
        """A clock with this part of the time left."""
        return Clock(self.left() * part)


class Stoppable(Protocol):
    stopped: str | None


@contextlib.contextmanager
def ending_cleanly(answer: Stoppable) -> Iterator[None]:
    """Turn a time-out or Ctrl-C into `answer.stopped`."""
    try:
        yield
    except OutOfTime:
        answer.stopped = "time limit"
    except KeyboardInterrupt:
        answer.stopped = "interrupted"


@contextlib.contextmanager
def interrupted_by(clock: Clock) -> Iterator[None]:
    """Raise OutOfTime in code that never looks at a clock, such as a parser. It must hold nothing that can be left
    half done. Unlike a signal, this works in any thread and leaves the caller's handlers alone."""
    if clock.end == math.inf:
        yield
        return
    thread, turn = ctypes.c_ulong(threading.get_ident()), threading.Lock()
    raise_in = ctypes.pythonapi.PyThreadState_SetAsyncExc
    ended = threading.Event()

    def watch() -> None:
        wait = min(clock.left(), threading.TIMEOUT_MAX)
        while not ended.wait(wait):  # again and again, since a library may swallow the first
            with turn:
                if not ended.is_set():
                    raise_in(thread, ctypes.py_object(_Interrupt))
            wait = REPEAT_SECONDS

    try:
        try:
            threading.Thread(target=watch, daemon=True).start()
            yield
        finally:
            with turn:
                ended.set()
    except _Interrupt:
        ended.set()
        raise OutOfTime from None
