"""The recipes for Slurm and KubeRay, and the count of cores, against mocks."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

import holdbox
from clusters import wait_for
from holdbox.running import cores

DEPLOY = Path(__file__).parent.parent.parent / "cluster" / "deploy"
PARSE = """if True:
    import json, sys
    from ray.scripts.scripts import start
    print(json.dumps([start.make_context("start", line).params for line in json.loads(sys.argv[1])], default=str))
"""


def test_the_slurm_script(tmp_path):
    for name in ("ray", "srun", "holdbox"):
        (tmp_path / name).write_text(
            f'#!/bin/sh\necho "$@" > {tmp_path}/{name}.tmp; mv {tmp_path}/{name}.tmp {tmp_path}/{name}.seen\n'
        )
        (tmp_path / name).chmod(0o755)
    job = {"SLURM_JOB_ID": "77", "SLURM_CPUS_PER_TASK": "16", "SLURM_JOB_NUM_NODES": "4", "SLURMD_NODENAME": "n1"}
    path = os.pathsep.join([str(tmp_path), str(Path(sys.executable).parent), os.defpath])
    subprocess.run(["bash", DEPLOY / "slurm.sbatch", "a.json", "proof"], env=job | {"PATH": path}, check=True)
    wait_for((tmp_path / "srun.seen").exists)
    head, srun, driver = ((tmp_path / f"{name}.seen").read_text().split() for name in ("ray", "srun", "holdbox"))
    assert {"--nodes=3", "--cpus-per-task=16", "--exclude=n1"} <= set(srun[: srun.index("ray")])
    lines = json.dumps([head[1:], srun[srun.index("start") + 1 :]])
    first, other = json.loads(subprocess.check_output([sys.executable, "-c", PARSE, lines]))  # parsed, never run
    assert first["head"] and (first["num_cpus"], other["num_cpus"]) == (14, 16)
    assert other["address"] == driver[driver.index("--address") + 1] and other["address"].endswith(f":{first['port']}")
    for node in (first, other):
        assert first["port"] < node["min_worker_port"] < node["max_worker_port"] < first["port"] + 500 < 32768


def test_the_kuberay_file_can_grow():
    spec = yaml.safe_load((DEPLOY / "raycluster.yaml").read_text())["spec"]
    assert spec["enableInTreeAutoscaling"] is True
    assert spec["autoscalerOptions"]["upscalingMode"] in ("Default", "Aggressive", "Conservative")
    for group in spec["workerGroupSpecs"]:
        assert group["minReplicas"] <= group["replicas"] < group["maxReplicas"]
        assert all("cpu" in each["resources"]["limits"] for each in group["template"]["spec"]["containers"])


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        ("0::/a/b", {"a/cpu.max": "250000 100000", "a/b/cpu.max": "max 100000"}, 3),
        ("0::/", {"cpu.max": "max 100000"}, 8),
        ("0::/", {"cpu.max": "9900000 100000"}, 8),
        (
            "3:cpu,cpuacct:/x",
            {"cpu,cpuacct/x/cpu.cfs_quota_us": "50000", "cpu,cpuacct/x/cpu.cfs_period_us": "100000"},
            1,
        ),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 8),
    ],
)
def test_cores_respect_affinity_and_quota(membership, files, expected, tmp_path, monkeypatch):
    for name, text in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(cores, "CGROUPS", tmp_path)
    monkeypatch.setattr(cores, "MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    assert cores.cores() == expected


def test_a_client_address_names_its_extra(production, monkeypatch):
    monkeypatch.setattr("holdbox_cluster.pool.importlib.util.find_spec", lambda _: None)
    with pytest.raises(holdbox.HoldboxError, match=r"ray\[client\]"):
        holdbox.certify(production, address="ray://127.0.0.1:1")
