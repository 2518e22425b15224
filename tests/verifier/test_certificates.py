"""The verifier accepts what is true, and rejects everything else."""

import ast
import itertools
import json
import subprocess
import sys
from pathlib import Path

import pytest

import holdbox
import networks
import oracles
from forgeries import FIXTURES, STORED, Forgery, bump
from holdbox import verifier
from holdbox.search.cover import shard


@pytest.fixture(scope="module")
def sharded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sharded")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(shard, "MOST_OFFSETS", 1000)
        holdbox.certify(networks.tight(15), out=folder)
    return folder


def set_offset(value):
    return lambda f: f.rewrite(f.block["leaves"][1], "part", lambda rows: rows["offset"][0].__setitem__(0, value))


def overlap(forgery):
    def first_leaf_only(rows):
        del rows["depth"][1:], rows["offset"][1:]

    forgery.block["leaves"].append(dict(forgery.block["leaves"][1]))
    forgery.rewrite(forgery.block["leaves"][-1], "part", first_leaf_only)


FORGERIES = {
    "input": (lambda f: f.rewrite(f.block["leaves"][0], "part", lambda rows: bump(rows["offset"][0], 3, 900)), "input"),
    "slope": (lambda f: f.rewrite(f.block, "slopes", lambda rows: bump(rows["value"], -1, 900)), "input"),
    "depth": (lambda f: f.rewrite(f.block["leaves"][0], "part", lambda rows: bump(rows["depth"], 0)), "subcube|input"),
    "box": (lambda f: bump(f.manifest["proofs"][0]["box"], 0, -1), "stated box"),
    "threshold": (lambda f: bump(f.manifest["proofs"][0]["threshold"], 0), "threshold"),
    "push": (lambda f: bump(f.block["push"][2], 0), "stated range"),
    "verdict": (lambda f: f.manifest["verdicts"].update(strict="no"), "nothing proves that strict is no"),
    "network": (lambda f: bump(f.manifest["network"]["W"][0], "max", 5000), "does not serve"),
    "missing shard": (lambda f: f.block["leaves"].pop(1), "in no leaf"),
    "missing last shard": (lambda f: f.block["leaves"].pop(), "in no leaf"),
    "repeated shard": (lambda f: f.block["leaves"].append(f.block["leaves"][1]), "in two leaves"),
    "overlapping shard": (overlap, "in two leaves"),
    "offset that wraps": (set_offset(2**63 - 1), "leaves its alphabet"),
    "offset that wraps down": (set_offset(-(2**63)), "leaves its alphabet"),
    "null offset": (set_offset(None), "other than integers"),
    "fractional offset": (set_offset(0.5), "other than integers"),
    "entry that wraps": (lambda f: bump(f.manifest["network"]["B"][0][0], 1, 2**64), "does not serve"),
    "denominator that wraps": (lambda f: bump(f.block, "denominator", 2**64), "input"),
    "negative index": (lambda f: bump(f.block["nodes"], 0, -15), "out of range"),
    "part outside the folder": (lambda f: f.block.update(slopes="../" + f.block["slopes"]), "is missing"),
    "later version": (lambda f: f.manifest.update(format_version=4), "format version 4"),
}


@pytest.mark.parametrize("name", FORGERIES)
def test_forgeries_are_rejected(sharded, tmp_path, name):
    forgery, (change, message) = Forgery(sharded, tmp_path / "copy"), FORGERIES[name]
    assert len(forgery.block["leaves"]) > 2 and forgery.verify().verdicts["strict"] == "yes"
    change(forgery)
    with pytest.raises(holdbox.CertificateError, match=message):
        forgery.verify()


@pytest.mark.parametrize("weights", [[[0, 1]], [[0, -1], [1, -1]], [], [[0, 2**64], [1, 0]], [[0, 1], [0, 1], [1, 1]]])
def test_changed_weights_are_rejected(tmp_path, weights):
    holdbox.certify(holdbox.Network([[1, -1], [0, 1]], [[0], [1]], [range(8), range(20)], [0, 10])).save(
        tmp_path / "no"
    )
    forgery = Forgery(tmp_path / "no", tmp_path / "copy")
    assert forgery.verify().verdicts["invariant"] == "no"
    forgery.manifest["proofs"][0]["tree"][0]["weights"] = weights
    with pytest.raises(holdbox.CertificateError):
        forgery.verify()


def test_every_truncated_or_missing_file_is_rejected(sharded, tmp_path):
    for name, lose in itertools.product([path.name for path in sharded.iterdir()], (False, True)):
        file = Forgery(sharded, tmp_path / "copy").folder / name
        file.unlink() if lose else file.write_bytes(file.read_bytes()[:-20])
        for reader in (holdbox.verify, holdbox.load_result):
            with pytest.raises(holdbox.CertificateError, match=r"cut short|missing|cannot read"):
                reader(file.parent)


def test_the_verifier_stands_alone(sharded):
    allowed = {"holdbox.errors", "numpy", "pyarrow", "pyarrow.parquet", "scipy.sparse", *sys.stdlib_module_names}
    sources = [path.read_text() for path in Path(verifier.__file__).parent.glob("*.py")]
    for node in (node for source in sources for node in ast.walk(ast.parse(source))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for name in [node.module] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]:
                assert name in allowed | {"collections.abc"} or name.startswith("holdbox.verifier")
    for folder in (sharded, FIXTURES / "margin"):
        script = f"import holdbox, sys; holdbox.verify({str(folder)!r}); print(*sys.modules)"
        loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
        barred = ("holdbox.search", "holdbox.proof", "holdbox_kernels", "highspy", "scipy.optimize", "ray")
        assert "holdbox.verifier" in loaded and not [name for name in loaded if name.startswith(barred)]


def test_a_certificate_is_tied_to_its_network(sharded, production):
    with pytest.raises(holdbox.CertificateError, match="another network: its W differ"):
        holdbox.verify(sharded, networks.tight(15).replace(W={"w1": [0]}))
    with pytest.raises(holdbox.InputError, match="certificate of another network"):
        holdbox.certify(production).save(sharded)


def test_a_margin_must_state_the_levels_that_it_proved(tmp_path):
    forgery = Forgery(FIXTURES / "margin", tmp_path / "copy")
    bump(forgery.manifest["margin"], "holds_at", -5)
    with pytest.raises(holdbox.CertificateError, match="holding variant"):
        forgery.verify()


RELEASED = {
    f"{folder.name}/{name}": expected
    for folder in sorted(STORED.glob("format-?"))
    for name, expected in json.loads((folder / "expected.json").read_text()).items()
}


@pytest.mark.parametrize("name", RELEASED)
def test_every_released_format_still_opens(name, tmp_path):
    """These folders are as released. Never write them again."""
    proved, loaded = holdbox.verify(STORED / name), holdbox.load_result(STORED / name)
    assert (proved.verdicts, proved.box and list(proved.box)) == (RELEASED[name]["verdicts"], RELEASED[name]["box"])
    if getattr(loaded, "law", None):
        oracles.assert_holds(loaded.law)
    loaded.save(tmp_path / "again")
    assert holdbox.verify(tmp_path / "again") == proved


def test_a_margin_that_format_1_cut_short_loses_its_false_level():
    stated = json.loads((FIXTURES / "margin-cut-short" / "certificate.json").read_text())["margin"]
    loaded = holdbox.load_result(FIXTURES / "margin-cut-short")
    assert stated["fails_at"] > 2000 and loaded.fails_at == 1100
