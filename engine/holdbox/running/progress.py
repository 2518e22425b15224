"""Progress of a long cover, on standard error: the share of the cube covered, the rate and the time left."""

from __future__ import annotations

import sys
import time
from decimal import Decimal

QUIET_SECONDS = 2.0


def duration(seconds: float) -> str:
    for unit, size in (("years", 31_557_600), ("days", 86_400), ("h", 3_600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


class Progress:
    def __init__(self, label: str, total: int, done: int, shown: bool) -> None:
        self.label, self.total, self.shown = label, total, shown
        self.done = self.resumed = done
        self.began = self.printed = time.monotonic()
        self.on_terminal = shown and sys.stderr.isatty()
        self.pause = QUIET_SECONDS

    def seconds_left(self) -> float:
        elapsed = time.monotonic() - self.began
        if elapsed < 1 or self.done == self.resumed:
            return 0.0
        return float(Decimal(self.total - self.done) / (self.done - self.resumed)) * elapsed

    def advance(self, vertices: int) -> None:
        self.done += vertices
        now = time.monotonic()
        if self.shown and now - self.printed > self.pause and self.done > self.resumed:
            rate = Decimal(self.done - self.resumed) / Decimal(now - self.began)
            share = f"{100 * self.done / self.total:.3g}% of 2^{self.total.bit_length() - 1} vertices"
            line = f"{self.label}: {share}, {rate:.2e} a second, about {duration(self.seconds_left())} left"
            print(f"\r\x1b[K{line}" if self.on_terminal else line, end="" if self.on_terminal else "\n", file=sys.stderr, flush=True)
            self.printed, self.pause = now, 0.2 if self.on_terminal else 10.0

    def close(self) -> None:
        if self.on_terminal and self.printed > self.began:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
