"""Progress of long work, on standard error."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from decimal import Decimal

from holdbox.network.wording import duration

QUIET_SECONDS = 2.0


class Status:
    """One line that is redrawn on a terminal, and added every ten seconds to a log. Short runs show nothing."""

    def __init__(self, shown: bool) -> None:
        self.shown, self.on_terminal, self.drawn = shown, shown and sys.stderr.isatty(), False
        self.due = time.monotonic() + QUIET_SECONDS

    def show(self, line: Callable[[], str]) -> None:
        if self.shown and time.monotonic() > self.due:
            sys.stderr.write(f"\r\x1b[K{line()}" if self.on_terminal else f"{line()}\n")
            sys.stderr.flush()
            self.due, self.drawn = time.monotonic() + (0.2 if self.on_terminal else 10), self.on_terminal

    def close(self) -> None:
        if self.drawn:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


class Progress(Status):
    """The share of the cube covered, the rate and the time left."""

    def __init__(self, label: str, total: int, done: int, shown: bool) -> None:
        super().__init__(shown)
        self.label, self.total, self.done, self.resumed = label, total, done, done
        self.began = time.monotonic()
        self.working: float | None = None  # when the first shard began; waiting for Ray is no part of the rate

    def _rate(self) -> Decimal:
        return Decimal(self.done - self.resumed) / Decimal(time.monotonic() - (self.working or self.began))

    def seconds_left(self) -> float:
        too_soon = time.monotonic() - self.began < 1 or self.done == self.resumed
        return 0.0 if too_soon else float((self.total - self.done) / self._rate())

    def advance(self, vertices: int, seconds: float) -> None:
        self.done += vertices
        self.working = self.working or time.monotonic() - seconds
        if self.resumed < self.done < self.total:
            self.show(self._line)

    def _line(self) -> str:
        share = f"{100 * self.done / self.total:.3g}% of 2^{self.total.bit_length() - 1} vertices"
        return f"{self.label}: {share}, {self._rate():.2e} a second, about {duration(self.seconds_left())} left"
