"""Tasks on a Ray that this process is connected to. Jobs, items and results are opaque bytes."""

from __future__ import annotations

import contextlib
import time
from typing import Any

import ray

from holdbox_cluster.worker import ClusterError, Request, fingerprint

MOST_ATTEMPTS = 5


def _remote_function(packages: tuple[str, ...]) -> Any:
    expected = fingerprint(packages)

    # Nested, so that it travels by value and can speak even where the packages are missing.
    def task(job: bytes, item: bytes) -> bytes | str:
        import socket
        import sys

        where = f"a worker on {socket.gethostname()} ({sys.executable})"
        try:
            from holdbox_cluster import worker

            found = worker.fingerprint(packages)
        except ImportError as error:
            return f"{where} has no {packages[0]} ({error})"
        if found != expected:
            return f"{where} has a different {packages[0]} (sources {found}, but {expected} here)"
        return worker.run(job, item)

    return ray.remote(num_cpus=1, max_retries=0)(task)


class RayTasks:
    def __init__(self, packages: tuple[str, ...]) -> None:
        self.package, self.function = packages[0], _remote_function(packages)
        self.job: Any = None
        self.running: dict[Any, tuple[int, bytes, int]] = {}
        self.cpus, self.counted, self.asked = 1, -1.0, 0

    def exchange(self, request: Request) -> tuple[list[tuple[int, bytes]], int]:
        """Carry out a request; returns what has finished, and the cluster's CPUs."""
        if request.cancel:
            while self.running:
                ray.cancel(self.running.popitem()[0])
        if request.cpus_wanted is not None:
            self._ask_for(request.cpus_wanted)
        if request.job is not None:
            self.job = ray.put(request.job)
        for ticket, item in request.items:
            self._submit(ticket, item, 1)
        if time.monotonic() - self.counted > 1:  # nodes come and go
            self.cpus, self.counted = max(int(ray.cluster_resources().get("CPU", 0)), 1), time.monotonic()
        ready = ray.wait(list(self.running), timeout=request.wait)[0] if self.running else []
        if ready and len(self.running) > 1:
            ready = ray.wait(list(self.running), num_returns=len(self.running), timeout=0)[0]
        return [done for reference in ready if (done := self._collect(reference))], self.cpus

    def _ask_for(self, cpus: int) -> None:
        from ray.autoscaler.sdk import request_resources

        self.asked = cpus
        with contextlib.suppress(Exception):  # a client connection cannot ask, and the work can go on without
            request_resources(num_cpus=cpus)

    def withdraw(self) -> None:
        if self.asked:
            self._ask_for(0)

    def _submit(self, ticket: int, item: bytes, attempt: int) -> None:
        self.running[self.function.remote(self.job, item)] = ticket, item, attempt

    def _collect(self, reference: Any) -> tuple[int, bytes] | None:
        ticket, item, attempt = self.running.pop(reference)
        try:
            result = ray.get(reference)
        except ray.exceptions.RayError as error:
            if attempt == MOST_ATTEMPTS:
                cause = getattr(error, "cause", None) or error
                last = f"{type(cause).__name__}: {str(cause).strip()[:500]}"
                raise ClusterError(f"a task failed {attempt} times in a row, last with {last}") from None
            self._submit(ticket, item, attempt + 1)
            return None
        if isinstance(result, str):
            raise ClusterError(f"{result}. Install the same {self.package} on every node, then restart Ray there")
        return ticket, result
