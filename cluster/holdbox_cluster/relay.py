"""A child process that is Ray's driver on the caller's behalf.

The caller's environment, signal handlers and imports stay untouched, and it can walk away at any moment,
even while Ray starts. When the caller goes, however it goes, this process ends its session.
"""

from __future__ import annotations

import contextlib
import os
import shutil
import sys
import threading
from multiprocessing.connection import Connection

from holdbox_cluster.session import end_session
from holdbox_cluster.worker import ClusterError

_AT_THE_END = contextlib.ExitStack()


def serve(channel: Connection) -> None:
    address, workers, packages = channel.recv()
    import ray

    from holdbox_cluster.tasks import RayTasks

    if address is None:
        ray.init(
            address="local", num_cpus=workers, include_dashboard=False, log_to_driver=False, object_store_memory=1 << 29
        )
    else:
        ray.init(address=address, log_to_driver=False)
    tasks = RayTasks(packages)
    _AT_THE_END.callback(tasks.withdraw)
    channel.send(([], workers or 1))
    while True:
        channel.send(tasks.exchange(channel.recv()))


def _end_with_the_caller(folder: str) -> None:
    os.read(0, 1)
    # A caller that was killed has not withdrawn what it asked of the autoscaler.
    withdrawing = threading.Thread(target=_AT_THE_END.close, daemon=True)
    withdrawing.start()
    withdrawing.join(2)
    end_session(os.getpid())
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


def main() -> None:
    channel = Connection(int(sys.argv[1]))
    threading.Thread(target=_end_with_the_caller, args=sys.argv[2:]).start()
    try:
        serve(channel)
    except (EOFError, BrokenPipeError):
        pass
    except Exception as error:
        channel.send(str(error) if isinstance(error, ClusterError) else f"Ray failed: {type(error).__name__}: {error}")
