"""The command line, as a user meets it."""

import csv
import re
import subprocess
import sys
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import holdbox
import networks
from conftest import EXAMPLES
from holdbox.running import progress

PRODUCTION, SHORT = EXAMPLES / "production.toml", EXAMPLES / "distribution.csv"


def test_exit_status_follows_the_verdict(command, endless):
    holdbox.dump(endless, "hard.json")
    assert command("certify", PRODUCTION, "--json") == 0
    assert command.json.items() >= {"invariant": "yes", "infeasible_vertex": None, "box": [42] * 6}.items()
    assert command("certify", SHORT) == 1 and "rail north at 420" in command.out and "20 units" in command.out
    assert command("certify", EXAMPLES / "counterexample.json", "--condition", "strict") == 1
    assert command("certify", "hard.json", "--time-limit", "0.3", "--json") == 3 and command.json["box"] is None
    for arguments in (["absent.json"], [PRODUCTION, "--workers", "0"], [PRODUCTION, "--time-limit", "-1"], ["."]):
        assert command("certify", *arguments) == 2 and command.err and not command.out


def test_an_unknown_says_why():
    assert "too large to cover" in str(holdbox.certify(networks.chain(1000, "assembly"), method="enumerate"))


def test_a_fault_of_ours_never_looks_like_a_no(command, monkeypatch):
    monkeypatch.setattr(holdbox, "certify", lambda *_, **__: 1 / 0)
    assert command("certify", PRODUCTION) == 4


def test_progress_goes_to_standard_error(command, tight, monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0.01)
    monkeypatch.setattr(progress, "LOG_SECONDS", 0.01)
    monkeypatch.setattr(progress, "ESTIMATE_SECONDS", 0)
    monkeypatch.setattr("holdbox.search.cover.driver.SHARD_SECONDS", 0.001)
    holdbox.dump(tight, "tight.json")
    assert command("certify", "tight.json", "--method", "enumerate", "--json") == 0 and command.json["strict"] == "yes"
    assert (
        re.search(r"strict: [\d.]+%.* 2\^22 vertices", command.err)
        and "a second" in command.err
        and "left" in command.err
    )


def test_a_small_job_imports_nothing_heavy():
    script = f"import sys; from holdbox import cli; cli.run(['certify', {str(PRODUCTION)!r}]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "numpy" in loaded and not {"ray", "scipy", "pyarrow", "matplotlib", "yaml"} & set(loaded)


def test_from_a_certificate_to_shipments(command, production):
    assert command("certify", PRODUCTION, "--out", "proof", "--table", "table.csv") == 0
    assert command("verify", "proof", "--network", PRODUCTION) == 0 and "strict: yes" in command.out
    assert command("verify", "proof", "--network", SHORT) == command("verify", "nowhere") == 1
    law = holdbox.load_result("proof").law
    assert command("ship", "proof", "--stock", "0", "--stock", "AAB=21.5", "--json") == 0
    assert command.json["input"] == dict(zip(production.arcs, law.at_vertex("++-+++").tolist()))
    Path("stock.csv").write_text("\ufeffWeek 12\n\nabbb;A;B;AAB;ABB;AAAB;Remarks\n40;0;0;0;0;0;late\n0;21,5;0;0;0;0\n")
    assert command("ship", "proof", "--stock-file", "stock.csv") == 0
    assert list(csv.reader(command.out.splitlines()))[1:] == [
        list(map(str, law.at_vertex(v))) for v in ("+++++-", "-+++++")
    ]
    assert command("ship", "proof", "--stock", "AB=1") == 2 and "unknown node 'AB'" in command.err


def test_a_simulation_can_be_replayed_from_its_table(command):
    common = "simulate", PRODUCTION, "--paths", "1", "--start", "5"
    assert command(*common, "--steps", "20", "--out", "run.parquet", "--plot", "run.png") == 0
    assert command(*common, "--demand", "run.parquet", "--out", "again.parquet", "--json") == 0
    assert pq.read_table("run.parquet") == pq.read_table("again.parquet") and command.json["shocks"] == []
    assert Path("run.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "status", "expected"),
    [
        (["box", "--states", "integer", "--weight", "A=2"], 0, {"box": [20] * 6}),
        (["storage", "--limit", "30", "--safety", "A=9"], 0, {"suffices": "yes", "box": [30] + [21] * 5}),
        (["storage", "--limit", "30", "--safety", "A=10"], 1, {"suffices": "no"}),
        (["hull"], 0, {"plain": "yes", "interior": "yes"}),
        (["margin", "--vary", "demand"], 0, {"holds_at": 60, "fails_at": 61}),
    ],
)
def test_every_answer_has_json_and_a_certificate(command, arguments, status, expected):
    assert command(arguments[0], PRODUCTION, *arguments[1:], "--json", "--out", "proof") == status
    assert command.json.items() >= (expected | {"format_version": 1}).items()
    assert command("verify", "proof", "--json") == 0 and command.json["verified"]


@pytest.mark.parametrize("name", ["start.toml", "start.csv"])
def test_the_starter_file_certifies_and_is_never_overwritten(command, name):
    assert command("init", name) == command("certify", name, "--condition", "strict") == 0
    assert command("init", name) == 2
