"""No command loses a file, trusts a folder unasked, or passes a control character on."""

from pathlib import Path

import pytest

import holdbox
from forgeries import Forgery

SHOP = holdbox.Network([[1]], [[1]], range(11), [0, 5], nodes=["shop"])


@pytest.fixture(autouse=True)
def shop(command):
    holdbox.dump(SHOP, "shop.csv")


WRITERS = [
    ["convert", "shop.csv"],
    ["ship", "shop.csv", "--stock", 0, "--out"],
    ["simulate", "shop.csv", "--steps", 2, "--out"],
    ["certify", "shop.csv", "--table"],
]


@pytest.mark.parametrize("writer", [*WRITERS, ["batch", "shop.csv", "--out"]], ids=lambda writer: writer[0])
def test_an_input_is_refused(command, writer):
    before = Path("shop.csv").read_bytes()
    Path("link.csv").symlink_to("shop.csv")
    assert command(*writer, "shop.csv") == command(*writer, "link.csv") == 2
    assert Path("shop.csv").read_bytes() == before


@pytest.mark.parametrize("writer", WRITERS, ids=lambda writer: writer[0])
def test_another_file_is_kept_once(command, writer):
    Path("out.csv").write_text("mine")
    assert command(*writer, "out.csv") == 0 and "out.backup.csv" in command.err
    assert command(*writer, "out.csv") == 0 and not command.err
    assert [path.read_text() for path in Path().glob("out.backup*")] == ["mine"]


def test_control_characters_go_no_further(command):
    odd = "a\x1b[2J\x07"
    holdbox.dump(holdbox.Network([[1]], [[1]], range(9), [0, 5], name=odd, nodes=[odd], arcs=[odd]), "odd.json")
    for line in (["certify"], ["box"], ["ship", "--stock", 0], ["ship", "--stock", "b=1"]):
        command(line[0], "odd.json", *line[1:])
        assert "\x1b" not in command.out + command.err != ""
    for writer in (*WRITERS[:3], ["batch", "shop.csv", "--out"]):
        assert command(writer[0], "odd.json", *writer[2:], f"{writer[0]}.csv") == 0
        assert b"\x1b" not in Path(f"{writer[0]}.csv").read_bytes()
    assert holdbox.load("convert.csv").nodes == (odd,)


def test_a_folder_is_verified_before_use(command, tmp_path):
    holdbox.certify(SHOP, "invariant", out="true")
    forgery = Forgery("true", tmp_path / "false")
    forgery.edit(["proofs", 0, "stages", 0, "blocks", 0, "leaves", 0, "part", "offset", 0, 0], -2)
    forgery.publish()
    for line in (["report"], ["simulate"], ["ship", "--stock", 0]):
        assert command(line[0], "false", *line[1:]) == 2 and "leaves its alphabet" in command.err
    assert command("ship", "false", "--stock", 0, "--no-verify") != 0 and not command.out
    assert command("ship", "true", "--stock", 0, "--no-verify") == 0 and command.out.split() == ["u1", "5"]


def test_the_time_limit_covers_reading(command, monkeypatch):
    def endless(*_):
        while True:
            pass

    monkeypatch.setattr("holdbox.formats.parse", endless)
    assert command("certify", "shop.csv", "--time-limit", 0.1, "--json") == 3
    assert command.json["invariant"] == "unknown" and "while reading shop.csv" in command.err
