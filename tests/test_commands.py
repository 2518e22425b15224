"""The command line, batches, sweeps and reports, as a user meets them."""

import csv
import html.parser
import inspect
import json
import subprocess
import sys
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import holdbox
import networks
import oracles
from conftest import EXAMPLES
from holdbox.running import progress
from holdbox.studies import batch

PRODUCTION, SHORT = EXAMPLES / "production.toml", EXAMPLES / "distribution.csv"
HOSTILE = ["<script>alert(1)</script>", "\x1b[2J[bold]", "=cmd()", "$\\frac{$"]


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
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr("holdbox.search.cover.SHARD_SECONDS", 0.001)
    holdbox.dump(tight, "tight.json")
    assert command("certify", "tight.json", "--method", "enumerate", "--json") == 0 and command.json["strict"] == "yes"
    assert "% of 2^22 vertices" in command.err and "a second" in command.err and "left" in command.err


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
    examined, examine = [], batch._row
    monkeypatch.setattr(batch, "_row", lambda *arguments: examined.append(1) or examine(*arguments))
    table = holdbox.certify_many(variants(None), out=tmp_path / "results.parquet")
    assert table["invariant"].to_pylist() == ["no"] * 20 + ["yes"] * 40 and 10 <= len(examined) < 60


def test_reused_proofs_give_the_verdicts_of_brute_force():
    for seed in range(12):
        network = oracles.random_network(seed, most_nodes=3).replace(U=range(-2, 5))
        grid = {"capacity": [1, 2, 4, 3, 0, 5], "batch": [1, 2], "lost_arc": [None, "u1"], "demand": [(0, 1), (-1, 2)]}
        for row in holdbox.sweep(network, **grid).to_pylist():
            values = [v for v in range(-(2 * row["capacity"] // 4), row["capacity"] + 1) if v % row["batch"] == 0]
            U = [[0] if name == row["lost_arc"] else values for name in network.arcs]
            changed = network.replace(U=U, W=[row["demand_min"], row["demand"]])
            assert (row["invariant"], row["strict"]) == (oracles.verdict(changed, 0), oracles.verdict(changed, 1))


def test_sweep_and_its_map(production):
    table = holdbox.sweep(production, capacity=[259, 260, 268, 400], demand=[40, 60])
    assert holdbox.plot_feasibility(table).axes[0].images[0].get_array().tolist() == [[2, 1, 0, 0], [2, 2, 2, 1]]
    assert table["box"].to_pylist()[2:4] == [[42] * 6] * 2


class Page(html.parser.HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize("capacity", [1, 9])
def test_names_stay_text(command, capacity):
    B = [[1, -1, 0, 0], [0, 1, -1, 0], [0, 0, 1, -1], [0, 0, 0, 1]]
    network = holdbox.Network(
        B, [[0], [0], [0], [1]], range(capacity + 1), [4, 5], name=HOSTILE[2], nodes=HOSTILE[::-1], arcs=HOSTILE
    )
    holdbox.dump(network, "network.json")
    command("certify", "network.json")
    assert "\x1b" not in command.out
    assert command("report", "network.json") == 0
    for page in (Page(Path("report.html").read_text()), Page(holdbox.certify(network)._repr_html_())):
        assert "script" not in [tag for tag, _ in page.tags] and HOSTILE[0] in page.text
        assert all(found.get("src", "data:").startswith("data:") and "href" not in found for _, found in page.tags)
    command("batch", "network.json", "--out", "results.csv")
    assert ",'=cmd()," in Path("results.csv").read_text()


def test_a_large_report_marks_its_bottleneck(tmp_path):
    chain = networks.chain(1000, "assembly")
    holdbox.write_report(holdbox.certify(chain.replace(U={"u300": range(chain.U[299][-1])})), tmp_path / "report.html")
    classes = [found.get("class", "") for tag, found in Page((tmp_path / "report.html").read_text()).tags if tag == "g"]
    assert len(classes) > 1000 and 0 < sum("marked" in kind for kind in classes) < 40


def test_the_public_surface_is_deliberate():
    released = json.loads((Path(__file__).parent / "fixtures" / "surface.json").read_text())
    assert sorted(holdbox.__all__) == sorted(released)
    for name, parameters in released.items():
        if parameters is not None:
            assert list(inspect.signature(getattr(holdbox, name)).parameters)[: len(parameters)] == parameters


def test_a_verdict_stands_apart_from_its_reason_in_html(production):
    assert "<b>no</b>: no box can hold" in holdbox.certify(production.replace(U=range(10)))._repr_html_()
