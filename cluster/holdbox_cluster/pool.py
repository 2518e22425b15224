"""A pool of Ray workers: embedded, at an address, or the caller's own."""

from __future__ import annotations

import contextlib
import importlib.util
import itertools
import os
import pickle
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

from holdbox_cluster import session
from holdbox_cluster.worker import ClusterError, Request

RELAY = "from holdbox_cluster.relay import main; main()"
CONNECT_SECONDS = 30
START_SECONDS = 120
RELEASE_SECONDS = 3
WORTH_A_CPU_SECONDS = 60  # a new node takes about this long to join
MOST_CPUS = 1_000  # about what one driver can feed
ADVICE = "Check that Ray runs there, that this machine is one of its nodes, and that RAY_AUTH_MODE and the token match"


class Pool:
    """Runs function(shared, item) for one job at a time. `shared` is sent once.

    `packages` must be the same on every worker. No call blocks for much longer than its `wait`.
    """

    def __init__(self, workers: int | None, address: str | None, packages: tuple[str, ...], local_cpus: int) -> None:
        self._workers, self._cpus, self._asked = workers, 1, 0
        self._request, self._tickets = Request(), itertools.count()
        self._running: set[int] = set()
        self._link: _Relay | _InProcess
        if address is None and "ray" in sys.modules and sys.modules["ray"].is_initialized():
            self._link = _InProcess(packages)
        else:
            self._link = _Relay(workers or (None if address else local_cpus), address, packages)
        self._can_grow = address is not None or isinstance(self._link, _InProcess)

    def ready(self, wait: float) -> bool:
        return self._link.ready(wait)

    @property
    def slots(self) -> int:
        """How many tasks can run at once."""
        return self._workers or self._cpus

    @property
    def wants_more(self) -> bool:
        """Some tasks queue in Ray, so that no worker waits for the driver; unless only we hold the limit on workers."""
        queued = 0 if self._can_grow and self._workers else self.slots // 2
        return len(self._running) < self.slots + queued

    @property
    def in_flight(self) -> int:
        return len(self._running)

    def begin(self, function: Callable[[Any, Any], Any], shared: Any) -> None:
        self._request.job = pickle.dumps((function, shared))
        self.collect(0.0)  # learns the number of CPUs

    def expect(self, cpu_seconds: float) -> None:
        """Ask the autoscaler for what this much work could use. It adds no node for tasks that were never submitted."""
        wanted = min(max(int(cpu_seconds / WORTH_A_CPU_SECONDS), self._workers or 1), self._workers or MOST_CPUS)
        if self._can_grow and not self._asked / 2 < wanted < 1.5 * self._asked:
            self._asked = self._request.cpus_wanted = wanted

    def submit(self, item: Any) -> None:
        ticket = next(self._tickets)
        self._running.add(ticket)
        self._request.items.append((ticket, pickle.dumps(item)))

    def collect(self, wait: float) -> list[Any]:
        """The results that have come in, in any order."""
        if not self._link.awaiting:
            self._request.wait = wait
            request, self._request = self._request, Request()
            self._link.send(request)
        finished, self._cpus = self._link.receive(wait + 0.1) or ([], self._cpus)
        results = [pickle.loads(result) for ticket, result in finished if ticket in self._running]
        self._running -= {ticket for ticket, _ in finished}
        return results

    def cancel(self) -> None:
        """Stop whatever is in flight."""
        if self._running:
            self._running.clear()
            self._request = Request(cancel=True)
            if self._link.awaiting:
                self.collect(0.1)
            self.collect(0.0)

    def close(self) -> None:
        """End every process that the pool started; a Ray that it did not start goes on."""
        try:
            if self._asked:  # a request outlives its driver
                self._release()
        finally:
            self._link.close()

    def _release(self) -> None:
        deadline, self._running = time.monotonic() + RELEASE_SECONDS, set()
        self._request = Request(cancel=True, cpus_wanted=0)
        with contextlib.suppress(ClusterError, pickle.UnpicklingError):
            while (self._request.cancel or self._link.awaiting) and time.monotonic() < deadline:
                self.collect(0.0)


class _InProcess:
    awaiting = False

    def __init__(self, packages: tuple[str, ...]) -> None:
        from holdbox_cluster.tasks import RayTasks

        self.tasks = RayTasks(packages)

    def ready(self, wait: float) -> bool:
        return True

    def send(self, request: Request) -> None:
        self.reply = self.tasks.exchange(request)

    def receive(self, wait: float) -> Any:
        return self.reply

    def close(self) -> None:
        self.tasks.exchange(Request(cancel=True))


class _Relay:
    def __init__(self, workers: int | None, address: str | None, packages: tuple[str, ...]) -> None:
        on_loopback = address is not None and _knock(address)
        self.address, self.began = address, time.monotonic()
        self.awaiting, self.started = True, False
        self.folder = session.scratch_folder()
        if address is None:
            environment = session.private_environment(self.folder)
        else:
            environment = session.QUIET | (session.LOOPBACK if on_loopback else {}) | dict(os.environ)
        ours, theirs = socket.socketpair()
        with theirs, open(self.folder / "log", "wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-c", RELAY, str(theirs.fileno()), str(self.folder)],
                stdin=subprocess.PIPE,  # closes when the caller dies
                stdout=log,
                stderr=log,
                cwd=self.folder,
                env=environment,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )
        self.channel = Connection(ours.detach())
        self.channel.send((address, workers, packages))

    def ready(self, wait: float) -> bool:
        try:
            self.started = self.started or self.receive(wait) is not None
            if not self.started and time.monotonic() - self.began > (
                CONNECT_SECONDS if self.address else START_SECONDS
            ):
                raise ClusterError("no answer in time")
        except ClusterError as error:
            if self.address is None:
                raise ClusterError(f"cannot start Ray: {error}. Use one worker to stay in this process") from None
            raise ClusterError(f"cannot join Ray at {self.address}: {error}. {ADVICE}") from None
        return self.started

    def send(self, request: Request) -> None:
        self.awaiting = True
        try:
            self.channel.send(request)
        except OSError:
            raise self._lost() from None

    def receive(self, wait: float) -> Any:
        try:
            if not self.channel.poll(wait):
                return None
            reply = self.channel.recv()
        except (EOFError, OSError):
            raise self._lost() from None
        if isinstance(reply, str):
            raise ClusterError(reply)
        self.awaiting = False
        return reply

    def _lost(self) -> ClusterError:
        last = (self.folder / "log").read_text(errors="replace").strip()[-400:]
        return ClusterError("the connection to Ray was lost" + (f" ({last})" if last else ""))

    def close(self) -> None:
        session.end_session(self.process.pid)
        self.process.communicate()
        self.channel.close()
        shutil.rmtree(self.folder, ignore_errors=True)


def _knock(address: str) -> bool:
    """Fail at once where nothing listens, which Ray would retry for minutes. Returns whether it is on loopback."""
    if address == "auto":
        return False
    if address.startswith("ray://") and importlib.util.find_spec("grpc") is None:
        raise ClusterError(f"the address {address} needs Ray's client: pip install 'ray[client]'")
    host, _, port = address.removeprefix("ray://").rpartition(":")
    if not host or not port.isdecimal() or int(port) > 65535:
        raise ClusterError(f"{address!r} is not a Ray address: give HOST:PORT, or auto")
    try:
        with socket.create_connection((host.strip("[]"), int(port)), timeout=3) as connection:
            return str(connection.getpeername()[0]).startswith(("127.", "::1"))
    except OSError as error:
        raise ClusterError(f"cannot reach Ray at {address}: {error.strerror or error}. {ADVICE}") from None
