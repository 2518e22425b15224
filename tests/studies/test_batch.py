"""Batches have a row for everything, and resume."""

import csv
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import holdbox
from conftest import EXAMPLES
from holdbox.studies import batch

PRODUCTION, SHORT = EXAMPLES / "production.toml", EXAMPLES / "distribution.csv"


@pytest.mark.parametrize("out", ["results.parquet", "results.csv"])
def test_a_batch_has_a_row_for_everything_and_resumes(command, endless, production, out):
    Path("in").mkdir()
    holdbox.dump(production, "in/a.json")
    holdbox.dump(endless, "in/b.json")
    Path("in/c.toml").write_text("nodes = 3")
    Path("in/d.jsonl").write_text((EXAMPLES / "scalar.json").read_text() + "\n{broken\n", "utf-16")
    arguments = "batch", "in", SHORT, "absent.json", "--out", out, "--time-limit", "1", "--workers", "1", "--json"

    def rows():
        if out.endswith("parquet"):
            return pq.read_table(out).to_pylist()
        return list(csv.DictReader(Path(out).read_text("utf-8-sig").splitlines()))

    assert command(*arguments) == 2 and command.json["resumed"] == 0
    first = rows()
    assert [row["invariant"] or "error" for row in first] == ["yes", "unknown", "error", "yes", "error", "no", "error"]
    assert first[1]["stopped"] == "time limit" and first[4]["source"] == "in/d.jsonl:3" and "arcs" in first[2]["error"]
    holdbox.dump(production.replace(U=range(9)), "in/b.json")
    assert command(*arguments) == 2 and command.json["resumed"] == 3
    assert rows()[1]["invariant"] == "no" and rows()[:1] + rows()[2:] == first[:1] + first[2:]
    assert sorted(path.name for path in Path().iterdir()) == ["in", out]


def test_certificates_are_not_taken_for_networks(production, endless, tmp_path):
    holdbox.dump(production, tmp_path / "network.json")
    summary = holdbox.certify(production, out=tmp_path / "proof").summary
    assert holdbox.certify(endless, out=tmp_path / "unfinished", time_limit=0.2).stopped
    assert holdbox.certify_many(tmp_path).select(["invariant", "box"]) == summary.select(["invariant", "box"])
    with pytest.raises(holdbox.InputError, match="a certificate, not a network"):
        holdbox.load(tmp_path / "proof" / "certificate.json")


def test_a_failed_export_is_a_failed_row(tmp_path):
    (tmp_path / "a.jsonl").write_text("\n")
    (tmp_path / "b.jsonl").write_text("\n{broken")
    empty, broken = holdbox.certify_many(tmp_path)["error"].to_pylist()
    assert empty.endswith("a.jsonl: it holds no network") and "b.jsonl:2: " in broken


def test_a_batch_never_overwrites_other_files(command):
    Path("mine.csv").write_text("kind,name\n")
    assert command("batch", PRODUCTION, "--out", "mine.csv") == 2
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("mine.csv", "kind,name\n")]


def test_an_interrupted_batch_keeps_its_rows(production, tmp_path, monkeypatch):
    def variants(stop):
        for top in range(240, 300):
            if top == stop:
                raise KeyboardInterrupt
            yield production.replace(U=range(top + 1))

    with pytest.raises(KeyboardInterrupt):
        holdbox.certify_many(variants(290), out=tmp_path / "results.parquet")
    examined, examine = [], batch.row_for
    monkeypatch.setattr(batch, "row_for", lambda *arguments: examined.append(1) or examine(*arguments))
    table = holdbox.certify_many(variants(None), out=tmp_path / "results.parquet")
    assert table["invariant"].to_pylist() == ["no"] * 20 + ["yes"] * 40 and 10 <= len(examined) < 60
