"""Kill workers, nodes and the driver at seeded moments; every run must still end as an undisturbed one does.

make soak        # 100 blows; by turns on nested lemmas and on an enumeration
"""

import argparse
import contextlib
import json
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

import holdbox
from clusters import HOLDBOX, Cluster, finished_shards, wait_for

sys.path.insert(0, str(Path(__file__).parent.parent / "benchmarks"))
import networks


def disturbed_run(cluster, file, method, out, chance, blows, most):
    """Certify to the end under blows, which are counted only when they land on a live run."""
    command = [*HOLDBOX, "certify", file, "--method", method, "--json", "--out", out, "--address", cluster.address]

    def start():
        workers = chance.choice([[], ["--workers", "1"], ["--workers", "3"]])
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen(command + workers, env=cluster.environment, **pipes)

    driver = start()
    while blows.total() < most:
        moment = finished_shards(out) + chance.randint(1, 4)
        wait_for(lambda: finished_shards(out) >= moment or driver.poll() is not None)  # noqa: B023
        time.sleep(chance.random() * 0.5)
        if driver.poll() is not None:
            break
        victim = chance.choice(["worker", "worker", "node", "driver"])
        busy = [(node, pid) for node in cluster.nodes for pid in cluster.busy(node)]
        if victim == "driver":
            driver.kill()
            driver.communicate()
            driver = start()
        elif not busy:
            continue
        elif victim == "node":
            cluster.kill_node(chance.choice(busy)[0])
            cluster.add_node(wait=False)
        else:
            with contextlib.suppress(ProcessLookupError):
                os.kill(chance.choice(busy)[1], signal.SIGKILL)
        blows[victim] += 1
    printed, errors = driver.communicate()
    assert driver.returncode == 0, errors.decode()
    return json.loads(printed)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--blows", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    chance, blows, runs, began = random.Random(options.seed), Counter(), 0, time.monotonic()
    jobs = [(networks.tight(56, slack=0.12, starts=100), "auto"), (networks.tight(30), "enumerate")]
    answers = [holdbox.certify(network, method=method) for network, method in jobs]
    assert answers[0].method == "nested lemmas"
    with Cluster() as cluster, tempfile.TemporaryDirectory() as scratch:
        for _ in range(2):
            cluster.add_node()
        while blows.total() < options.blows:
            (network, method), answer = jobs[runs % 2], answers[runs % 2]
            holdbox.dump(network, file := Path(scratch) / "network.json")
            runs, expected = runs + 1, answer.to_dict()
            found = disturbed_run(cluster, file, method, out := Path(scratch) / str(runs), chance, blows, options.blows)
            assert all(found[key] == expected[key] for key in ("invariant", "strict", "attractive", "box")), found
            assert list(holdbox.verify(out, network).box) == expected["box"]
            states = np.random.default_rng(runs).integers(0, answer.box, (200, len(answer.box)))
            assert (holdbox.load_result(out, verify=False).law(states) == answer.law(states)).all()
            print(
                f"run {runs}, {answer.method}: same verdict, box and law, verified; blows so far: {dict(blows)}",
                flush=True,
            )
    print(f"{runs} of {runs} runs survived {blows.total()} blows in {time.monotonic() - began:.0f} s")


if __name__ == "__main__":
    main()
