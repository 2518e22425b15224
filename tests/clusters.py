"""A real Ray cluster of several nodes on loopback, each in a session of its own so that it can be killed whole."""

import contextlib
import http.server
import os
import shutil
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil

from holdbox_cluster import session

HOLDBOX = [sys.executable, "-m", "holdbox"]
QUICK_HEALTH_CHECKS = {
    "RAY_health_check_initial_delay_ms": "1000",
    "RAY_health_check_period_ms": "500",
    "RAY_health_check_failure_threshold": "4",
}
# `ray start --address` needs a Ray that may leave loopback, so nodes join as ray.cluster_utils has them join.
NODE = """
import signal, sys
from ray._private.node import Node
from ray._private.parameter import RayParams
ports = dict.fromkeys(["min_worker_port", "max_worker_port", "node_manager_port", "dashboard_agent_listen_port"], 0)
own = {"num_cpus": 1, "object_store_memory": 200_000_000, "include_log_monitor": False}
node = Node(RayParams(gcs_address=sys.argv[1], **own, **ports), head=False)
print("Ray runtime started")
signal.pause()
"""
# Loaded by every Python process that has its folder on PYTHONPATH.
SPY = """
import os, sys
def spy(event, args):
    if event in ("socket.connect", "socket.bind", "socket.sendto") and isinstance(args[1], tuple):
        note = f"host {args[1][0]}"
    elif event == "socket.getaddrinfo" and args[1]:
        note = f"host {args[0]}"
    elif event == "open" and "drivers-own" in str(args[0]):
        note = f"file {args[0]}"
    else:
        return
    log = os.open(os.path.join(os.path.dirname(__file__), "seen"), os.O_WRONLY | os.O_APPEND | os.O_CREAT)
    os.write(log, f"{note}\\n".encode())
    os.close(log)
sys.addaudithook(spy)
"""


def spying(folder):
    folder.mkdir()
    (folder / "sitecustomize.py").write_text(SPY)
    (folder / "seen").touch()
    return folder


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found


def finished_shards(folder):
    with contextlib.suppress(FileNotFoundError):
        return sum(path.read_bytes().count(b"\n") for path in Path(folder).glob("shards-*"))
    return 0


def busy_workers(pids):
    found = []
    for pid in pids:
        with contextlib.suppress(psutil.Error, IndexError):
            title = psutil.Process(pid).cmdline()[0]
            found += [pid] if title.startswith("ray::") and "task" in title else []
    return found


class UsageMock(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        self.send_response(200)
        self.end_headers()

    def log_message(self, *_):
        pass


class Cluster(contextlib.AbstractContextManager):
    """The head has no CPUs, so all work goes to the nodes that are added."""

    def __init__(self):
        self.folder, self.nodes = session.scratch_folder(), []
        self.mock = http.server.HTTPServer(("127.0.0.1", 0), UsageMock)
        threading.Thread(target=self.mock.serve_forever, daemon=True).start()
        report = {"RAY_USAGE_STATS_REPORT_URL": f"http://127.0.0.1:{self.mock.server_port}"}
        self.environment = session.private_environment(self.folder) | QUICK_HEALTH_CHECKS | report
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        self.address = f"127.0.0.1:{port}"
        command = [Path(sys.executable).with_name("ray"), "start", "--block", "--head", f"--port={port}"]
        command += ["--num-cpus=0", "--object-store-memory=200000000", "--min-worker-port=0", "--max-worker-port=0"]
        command += ["--include-dashboard=false", "--disable-usage-stats", "--dashboard-agent-listen-port=0"]
        self.head = self._start(command)

    def _start(self, command, first_on_path=None, wait=True):
        path = os.pathsep.join(filter(None, [str(first_on_path or ""), self.environment["PYTHONPATH"]]))
        log = self.folder / f"node-{time.monotonic_ns()}.log"
        with log.open("wb") as output:
            environment = self.environment | {"PYTHONPATH": path, "PYTHONUNBUFFERED": "1"}
            node = subprocess.Popen(
                command, env=environment, cwd=self.folder, stdout=output, stderr=output, start_new_session=True
            )
        if wait:
            wait_for(lambda: b"Ray runtime started" in log.read_bytes() or node.poll() is not None)
            assert node.poll() is None, log.read_text()
        return node

    def add_node(self, first_on_path=None, wait=True):
        self.nodes.append(self._start([sys.executable, "-c", NODE, self.address], first_on_path, wait))
        return self.nodes[-1]

    def kill_node(self, node):
        session.end_session(node.pid)
        node.wait()
        self.nodes.remove(node)

    def busy(self, node):
        return busy_workers(session.members(node.pid))

    def __exit__(self, *_):
        for node in [*self.nodes, self.head]:
            session.end_session(node.pid)
            node.wait()
        self.mock.shutdown()
        self.mock.server_close()
        shutil.rmtree(self.folder, ignore_errors=True)
