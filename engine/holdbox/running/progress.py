"""Progress of long work, on standard error."""

from __future__ import annotations

import shutil
import sys
import threading
import time
from collections.abc import Callable
from decimal import Decimal

from holdbox.network.wording import duration

QUIET_SECONDS = 2.0  # short runs show nothing, and never load tqdm
REDRAW_SECONDS = 0.2
ESTIMATE_SECONDS = 1.0  # any sooner, and the rate is mostly chance
LOG_SECONDS = 10.0  # between lines, when nobody is watching a terminal
_OPEN: list[Status] = []  # only the innermost is drawn


def on_a_terminal() -> bool:
    return bool(sys.stderr and sys.stderr.isatty())


class Status:
    """A line with the time taken, and a bar if `share` is known. A thread redraws it, so a long step shows too."""

    def __init__(self, label: str, shown: bool) -> None:
        self.label, self.began = label, time.monotonic()
        self._ended, self._drawer = threading.Event(), threading.Thread(target=self._draw, daemon=True)
        self.describe: Callable[[], tuple[float | None, str]] = lambda: (None, "")
        if shown:
            _OPEN.append(self)
            self._drawer.start()

    def _line(self) -> str:
        from tqdm import tqdm

        share, detail = self.describe()
        form = (
            "{desc}: {elapsed}{postfix}" if share is None else "{desc}: {percentage:.3g}%|{bar:12}| {elapsed}{postfix}"
        )
        elapsed = time.monotonic() - self.began
        return str(
            tqdm.format_meter(share or 0, 1, elapsed, prefix=self.label, ascii=True, bar_format=form, postfix=detail)
        )

    def _draw(self) -> None:
        wait, redraw = QUIET_SECONDS, None
        while not self._ended.wait(wait):
            if _OPEN[-1:] != [self]:
                wait = REDRAW_SECONDS
            elif on_a_terminal():
                from tqdm import tqdm

                wait, redraw = REDRAW_SECONDS, redraw or tqdm.status_printer(sys.stderr)
                redraw(self._line()[: shutil.get_terminal_size().columns - 1])
            else:
                wait = LOG_SECONDS
                print(self._line(), file=sys.stderr, flush=True)
        if redraw:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    def close(self) -> None:
        self._ended.set()
        if self in _OPEN:
            self._drawer.join()
            _OPEN.remove(self)


class Progress(Status):
    """The share of the cube covered, the rate and the time left."""

    def __init__(self, label: str, total: int, done: int, shown: bool) -> None:
        self.total, self.done, self.resumed = total, done, done
        self.working: float | None = None  # when the first shard began; waiting for Ray is no part of the rate
        super().__init__(label, shown)
        self.describe = self._described

    def _rate(self) -> Decimal:
        return Decimal(self.done - self.resumed) / Decimal(time.monotonic() - (self.working or self.began))

    def seconds_left(self) -> float:
        too_soon = time.monotonic() - self.began < ESTIMATE_SECONDS or self.done == self.resumed
        return 0.0 if too_soon else float((self.total - self.done) / self._rate())

    def advance(self, vertices: int, seconds: float) -> None:
        self.working = self.working or time.monotonic() - seconds
        self.done += vertices

    def _described(self) -> tuple[float | None, str]:
        detail = f"2^{self.total.bit_length() - 1} vertices"
        if left := self.seconds_left():
            detail += f", {self._rate():.2e} a second, about {duration(left)} left"
        return self.done / self.total, detail
