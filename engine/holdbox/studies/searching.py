"""What the studies share: the workers, the progress line, and an orderly end."""

from __future__ import annotations

import contextlib

from holdbox.running.clock import Clock, Stoppable, ending_cleanly
from holdbox.running.progress import Status, on_a_terminal
from holdbox.running.workers import Workers
from holdbox.search.cover.driver import Run
from holdbox.search.settle import Settler


class Search(contextlib.ExitStack):
    """A time-out or Ctrl-C ends its block, and is noted in the answer that it began with."""

    def __init__(
        self, label: str, workers: int | None, address: str | None, time_limit: float | None, progress: bool | None
    ) -> None:
        super().__init__()
        self.label, self.clock = label, Clock.for_limit(time_limit)
        self.run = Run(Workers(workers, address), on_a_terminal() if progress is None else progress)

    def begin(self, answer: Stoppable) -> Settler:
        self.enter_context(ending_cleanly(answer))
        self.enter_context(self.run.workers)
        self.callback(Status(self.label, self.run.show_progress).close)
        self.run.workers.join(self.clock)
        return Settler(self.run, persists=True)
