"""Folders keep finished work, and touch nothing else."""

import errno
import itertools
from pathlib import Path

import pytest

import holdbox
import networks
from holdbox.search.cover import driver as cover
from holdbox.search.cover import shard


@pytest.mark.parametrize("name", ["notes.txt", "certificate.json", "0" * 64 + ".parquet"])
def test_unrelated_files_are_never_touched(production, tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(holdbox.InputError, match="choose"):
        holdbox.certify(production, out=tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "mine")]


def test_a_full_disk_loses_only_what_was_in_flight(tight, production, tmp_path, monkeypatch):
    monkeypatch.setattr(shard, "MOST_OFFSETS", 10_000)
    monkeypatch.setattr(cover, "SHARD_SECONDS", 10)
    writes, write = itertools.count(), Path.write_bytes

    def filling(path, data):
        if next(writes) >= 8:
            write(path, data[:10])
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, data)

    with monkeypatch.context() as patch, pytest.raises(holdbox.HoldboxError, match=r"No space.*same command again"):
        patch.setattr(Path, "write_bytes", filling)
        holdbox.certify(tight, workers=1, out=tmp_path)
    assert not list(tmp_path.glob("*.partial")) and not (tmp_path / "certificate.json").exists()
    with pytest.raises(holdbox.InputError, match="checkpoint of another network"):
        holdbox.certify(production, out=tmp_path)
    next(tmp_path.glob("*.parquet")).write_bytes(b"damaged")
    with next(tmp_path.glob("shards-*")).open("a") as journal:
        journal.write('\n12345678 {"start": 0, "rea')
    resumed = holdbox.certify(tight, out=tmp_path)
    assert resumed.shards["outcome"].to_pylist().count("resumed") == 4
    assert holdbox.verify(tmp_path).box == holdbox.certify(tight).box
    assert {path.suffix for path in tmp_path.iterdir()} == {".json", ".parquet"}


def test_a_time_limit_keeps_its_checkpoints(tmp_path, monkeypatch):
    monkeypatch.setattr("holdbox.search.settle.WORTH_NESTING", float("inf"))
    endless = networks.tight(50, slack=0.2)
    runs = [holdbox.certify(endless, "strict", workers=1, time_limit=limit, out=tmp_path) for limit in (6, 4)]
    assert runs[0].stopped == "time limit" and holdbox.verify(tmp_path).verdicts == {}
    assert runs[1].shards["outcome"].to_pylist().count("resumed") >= len(runs[0].shards) - 1 > 0


def test_a_cover_that_was_begun_goes_on_though_lemmas_would_be_quicker(tight, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("holdbox.store.checkpoint.Checkpoint.add", interrupt)
        assert holdbox.certify(tight, out=tmp_path).stopped == "interrupted"
    monkeypatch.setattr("holdbox.search.settle.WORTH_NESTING", 0)
    monkeypatch.setattr("holdbox.search.settle.LEMMA_LEAF", 1e-6)
    assert holdbox.certify(tight).method == "nested lemmas"
    assert holdbox.certify(tight, out=tmp_path).method == "subcube cover"
