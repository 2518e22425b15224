"""Network files, result tables and checkpoints of format version 1 must open in every later release."""

import json
import shutil
from pathlib import Path

import pytest

import holdbox
from holdbox.studies import batch

STORED = Path(__file__).parent.parent / "fixtures" / "format-1-work"


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "stored"))


@pytest.mark.parametrize("suffix", ["json", "toml", "yaml", "csv", "tsv", "xlsx", "mat", "npz"])
def test_network_files_open(suffix):
    holdbox.dump(holdbox.load(f"networks/dairy.{suffix}"), "again.json")
    again, stored = (json.loads(Path(name).read_text()) for name in ("again.json", "networks/dairy.json"))
    assert all(again[key] == stored[key] for key in ("name", "nodes", "arcs", "disturbances"))


@pytest.mark.parametrize("table", ["results.parquet", "results.csv"])
def test_result_tables_resume(table, monkeypatch):
    monkeypatch.setattr(batch, "row_for", None)  # no row may be worked out again
    assert holdbox.certify_many("networks", out=table)["strict"].to_pylist() == ["yes"] * 8


def test_a_checkpoint_resumes():
    network = holdbox.load("unfinished.json")
    result = holdbox.certify(network, method="enumerate", workers=1, out="checkpoint")
    assert result.shards["outcome"].to_pylist()[:3] == ["resumed", "resumed", "served"]
    assert result.strict == holdbox.verify("checkpoint", network).verdicts["strict"] == "yes"


@pytest.mark.parametrize("file", sorted(STORED.parent.glob("format-2/networks/*")), ids=lambda file: file.name)
def test_network_files_of_version_2_open(file):
    assert list(holdbox.load(file).U[0]) == [-2, 1, 4, 6, 8]
