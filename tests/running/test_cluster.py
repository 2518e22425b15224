"""Real Ray: embedded, the caller's own, and a cluster of several nodes on loopback."""

import contextlib
import ipaddress
import json
import math
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import psutil
import pytest

import holdbox
import networks
from clusters import HOLDBOX, Cluster, finished_shards, spying, wait_for
from holdbox.proof.problem import Problem
from holdbox.running.clock import Clock
from holdbox.running.workers import Workers
from holdbox.search.cover.layout import make_layout
from holdbox.search.cover.shard import Task, run_shard
from holdbox.store.folder import Folder
from holdbox_cluster import session


@pytest.fixture(scope="module")
def long_job(tmp_path_factory):
    """A few seconds of enumeration, and its undisturbed result."""
    network, path = networks.tight(29, per_column=6), tmp_path_factory.mktemp("drivers-own") / "network.json"
    holdbox.dump(network, path)
    return path, holdbox.certify(network, method="enumerate", workers=1)


def same_law(a, b):
    states = np.random.default_rng(0).integers(0, a.box, (300, len(a.box)))
    return (a.invariant, a.strict, a.box) == (b.invariant, b.strict, b.box) and (a.law(states) == b.law(states)).all()


def descendants(pid):
    with contextlib.suppress(psutil.Error):
        return psutil.Process(pid).children(recursive=True)
    return []


def gone(processes):
    def running(process):
        with contextlib.suppress(psutil.Error):
            return process.is_running() and process.status() != "zombie"

    return not any(map(running, processes))


def sockets(process):
    with contextlib.suppress(psutil.Error):
        return {end.ip for link in process.net_connections("inet") for end in (link.laddr, link.raddr) if end}
    return set()


def off_loopback(hosts, spy):
    asked = {line[5:] for line in (spy / "seen").read_text().splitlines() if line.startswith("host ")} - {"localhost"}
    assert hosts and asked
    return [host for host in hosts | asked if not ipaddress.ip_address(host.removeprefix("::ffff:")).is_loopback]


def test_embedded_ray_stays_on_loopback_and_leaves_nothing(long_job, tmp_path, monkeypatch):
    spy, hosts, seen = spying(tmp_path / "spy"), set(), set()
    monkeypatch.syspath_prepend(spy)
    before = dict(os.environ), signal.getsignal(signal.SIGTERM), set(descendants(os.getpid()))
    with ThreadPoolExecutor() as pool:
        run = pool.submit(holdbox.certify, holdbox.load(long_job[0]), method="enumerate", workers=2)
        while not run.done():
            for process in set(descendants(os.getpid())) - before[2]:
                seen.add(process)
                hosts |= sockets(process)
            time.sleep(0.1)
    assert off_loopback(hosts, spy) == []
    assert same_law(run.result(), long_job[1]) and len(set(run.result().shards["worker"].to_pylist())) == 2
    assert len(seen) > 4 and gone(seen) and "ray" not in sys.modules
    assert (dict(os.environ), signal.getsignal(signal.SIGTERM)) == before[:2]


def test_small_jobs_never_start_ray(production, tight, monkeypatch):
    monkeypatch.setattr(subprocess, "Popen", None)
    assert holdbox.certify(production, workers=4).invariant == holdbox.certify(tight).invariant == "yes"


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_run_leaves_no_process_and_resumes(long_job, tmp_path, blow):
    command = [*HOLDBOX, "certify", long_job[0], "--method", "enumerate", "--json", "--out", tmp_path / "run"]
    in_the_background = ["sh", "-c", 'trap "" INT; exec "$@"', "sh"]  # as a shell starts such a job
    driver = subprocess.Popen([*in_the_background, *command, "--workers", "2"], stdout=subprocess.PIPE)
    wait_for(lambda: finished_shards(tmp_path / "run") >= 2)
    started = descendants(driver.pid)
    with pytest.raises(holdbox.InputError, match="in use by another run"):
        long_job[1].save(tmp_path / "run")
    driver.send_signal(blow)
    printed = driver.communicate()[0]
    if blow == signal.SIGINT:
        assert driver.returncode == 3 and json.loads(printed)["invariant"] == "unknown" and gone(started)
    wait_for(lambda: gone(started), 20)
    done = finished_shards(tmp_path / "run")
    resumed = holdbox.certify(holdbox.load(long_job[0]), method="enumerate", workers=1, out=tmp_path / "run")
    assert resumed.shards["outcome"].to_pylist().count("resumed") == done
    assert math.isclose(sum(resumed.shards["share"].to_pylist()), 1)
    assert same_law(resumed, long_job[1]) and holdbox.verify(tmp_path / "run").box == resumed.box


def test_the_callers_own_ray_is_used_and_left_running(tight, tmp_path):
    holdbox.dump(tight, tmp_path / "network.json")
    script = """if True:
        import os, holdbox, ray
        ray.init(address="local", num_cpus=2, include_dashboard=False, object_store_memory=200_000_000)
        result = holdbox.certify(holdbox.load("network.json"), workers=2)
        assert ray.is_initialized() and ray.get(ray.put(1)) == 1
        assert f":{os.getpid()}" not in result.shards["worker"][0].as_py()
        print(sum(result.box))
        ray.shutdown()
    """
    with contextlib.ExitStack() as stack:
        folder = session.scratch_folder()
        stack.callback(shutil.rmtree, folder, ignore_errors=True)
        environment = session.private_environment(folder)
        command = [sys.executable, "-c", script]
        printed = subprocess.check_output(command, env=environment, cwd=tmp_path, start_new_session=True)
    assert int(printed.split()[-1]) == sum(holdbox.certify(tight, workers=1).box)


def test_an_unreachable_address_fails_with_advice(production, command):
    holdbox.dump(production, "network.json")
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        assert command("certify", "network.json", "--address", f"127.0.0.1:{unused.getsockname()[1]}") == 4
    assert "cannot reach Ray" in command.err and "Check that Ray runs there" in command.err and not command.out


@pytest.fixture(scope="module")
def running_cluster(tmp_path_factory):
    with Cluster() as cluster:
        cluster.spy = spying(tmp_path_factory.mktemp("cluster") / "spy")
        yield cluster


@pytest.fixture
def joined(running_cluster, monkeypatch):
    for name in ("HOME", *(name for name in running_cluster.environment if name.startswith("RAY_"))):
        monkeypatch.setenv(name, running_cluster.environment[name])


@pytest.fixture
def cluster(running_cluster, joined):
    while len(running_cluster.nodes) < 2:
        running_cluster.add_node(running_cluster.spy)
    return running_cluster


def test_lost_workers_and_nodes_cost_only_their_shards(cluster, long_job):
    out, network = long_job[0].with_name("certificate"), holdbox.load(long_job[0])
    with ThreadPoolExecutor() as pool:
        run = pool.submit(holdbox.certify, network, method="enumerate", address=cluster.address, out=out)
        wait_for(lambda: finished_shards(out))
        os.kill(wait_for(lambda: cluster.busy(cluster.nodes[0]))[0], signal.SIGKILL)
        wait_for(lambda: cluster.busy(cluster.nodes[1]))
        for node in list(cluster.nodes):  # with both gone, only a node that joins can finish the run
            cluster.kill_node(node)
        assert not run.done()
        cluster.add_node(cluster.spy)
    assert same_law(run.result(), long_job[1]) and math.isclose(sum(run.result().shards["share"].to_pylist()), 1)
    assert holdbox.verify(out, network, address=cluster.address).box == long_job[1].box
    assert "network.json" not in (cluster.spy / "seen").read_text()
    assert off_loopback(set().union(*map(sockets, descendants(os.getpid()))), cluster.spy) == []


REQUESTED = """if True:
    import json, sys, ray
    from ray.autoscaler.v2.sdk import get_cluster_status
    from ray.experimental.internal_kv import _internal_kv_get
    ray.init(address=sys.argv[1], log_to_driver=False)
    for _ in sys.stdin:
        first = json.loads(_internal_kv_get(b"autoscaler_resource_request") or "[]")
        second = get_cluster_status(sys.argv[1]).resource_demands.cluster_constraint_demand
        print(len(first) + sum(bundle.count for each in second for bundle in each.bundles_by_count), flush=True)
"""


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGKILL])
def test_ray_address_is_obeyed_and_the_autoscaler_is_asked_and_released(cluster, endless, tmp_path, blow):
    holdbox.dump(endless, tmp_path / "endless.json")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "env": cluster.environment}
    with subprocess.Popen([sys.executable, "-c", REQUESTED, cluster.address], **pipes) as watcher:

        def requested():
            print(file=watcher.stdin, flush=True)
            return int(watcher.stdout.readline())

        environment = cluster.environment | {"RAY_ADDRESS": cluster.address}
        with subprocess.Popen([*HOLDBOX, "certify", tmp_path / "endless.json"], env=environment) as driver:
            try:
                wait_for(lambda: requested() > 2 and any(map(cluster.busy, cluster.nodes)))
            finally:
                driver.send_signal(blow)
        wait_for(lambda: requested() == 0, 15)


def test_lemmas_on_a_cluster_give_the_same_law_and_write_their_own_parts(cluster, tmp_path, monkeypatch):
    network, stored, store = networks.tight(40, slack=0.1, starts=100), [], Folder.store
    monkeypatch.setattr(Folder, "store", lambda folder, data: stored.append(data) or store(folder, data))
    result = holdbox.certify(network, address=cluster.address, out=tmp_path)
    assert result.method == "nested lemmas" and same_law(result, holdbox.certify(network, workers=1))
    assert len(stored) == 2  # the slopes and the null space
    assert holdbox.verify(tmp_path, network, address=cluster.address).box == result.box


def test_a_refutation_ends_the_run_but_not_the_invariance_question(cluster, production):
    short = holdbox.certify(networks.tight(20, slack=-0.01), method="enumerate", address=cluster.address)
    assert short.invariant == "no" and short.shards["outcome"].to_pylist()[-1] == "refuted"
    edge = holdbox.certify(production.replace(U=range(264)), method="enumerate", address=cluster.address)
    assert (edge.invariant, edge.strict) == ("yes", "no")


def test_closing_a_stream_cancels_what_is_in_flight(cluster, endless):
    def busy():
        return [pid for node in cluster.nodes for pid in cluster.busy(node)]

    layout, hour_long = make_layout(Problem.of(endless), True, Clock()), Task(0, 1 << 50, 3600, 3600, 0, None)
    with Workers(2, cluster.address) as workers:
        with closing(workers.stream(run_shard, layout, lambda _: hour_long, float, Clock(90))) as stream:
            while len(busy()) < 2:
                next(stream)
        assert wait_for(lambda: not busy(), 30)
        assert sorted(workers.map(pow, 2, range(5))) == [1, 2, 4, 8, 16]


def test_a_task_that_always_fails_is_an_error(cluster):
    with Workers(None, cluster.address) as workers, pytest.raises(holdbox.HoldboxError, match=r"5 times.*ZeroDivision"):
        list(workers.map(divmod, 1, [1, 0]))


def test_a_batch_packs_small_networks_and_shards_large_ones(cluster, production):
    variants = [production.replace(U=range(top + 1)) for top in range(250, 280)]
    large = networks.tight(30, slack=0.3)
    table = holdbox.certify_many([*variants, large], method="enumerate", address=cluster.address)
    assert table["strict"].to_pylist() == ["no"] * 18 + ["yes"] * 13


@pytest.mark.parametrize(
    ("package", "source", "message"),
    [("holdbox", "", "has a different holdbox"), ("holdbox_cluster", "raise ImportError('absent')", "has no holdbox")],
)
def test_a_worker_without_this_holdbox_fails_with_advice(
    running_cluster, joined, tight, tmp_path, package, source, message
):
    (tmp_path / package).mkdir()
    (tmp_path / package / "__init__.py").write_text(source)
    for node in list(running_cluster.nodes):
        running_cluster.kill_node(node)
    stranger = running_cluster.add_node(tmp_path)
    with pytest.raises(holdbox.HoldboxError, match=f"{message}.*Install the same holdbox on every node"):
        holdbox.certify(tight, address=running_cluster.address)
    running_cluster.kill_node(stranger)
