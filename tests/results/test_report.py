"""Reports and the HTML of answers."""

import html.parser
import json
import re
from pathlib import Path

import pytest

import holdbox
import networks

HOSTILE = ["<script>alert(1)</script>", "\x1b[2J[bold]", "=cmd()", "$\\frac{$"]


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
    holdbox.write_report(holdbox.plan(network), "plan.html")
    pages = [(Path(name).read_text(), 2) for name in ("report.html", "plan.html")]
    for text, scripts in [*pages, (holdbox.certify(network)._repr_html_(), 0)]:
        page = Page(text)
        assert [tag for tag, _ in page.tags].count("script") == scripts and HOSTILE[0] in page.text
        assert all("src" not in found and found.get("href", "#").startswith("#") for _, found in page.tags)
    command("batch", "network.json", "--out", "results.csv")
    assert ",'=cmd()," in Path("results.csv").read_text()


def test_a_large_report_marks_its_bottleneck(tmp_path):
    chain = networks.chain(1000, "assembly")
    holdbox.write_report(holdbox.certify(chain.replace(U={"u300": range(chain.U[299][-1])})), tmp_path / "report.html")
    drawn = json.loads(re.search(r'id="data">(.*)</script>', (tmp_path / "report.html").read_text())[1])
    marked = [node for node in drawn["nodes"] if node[4]] + [link for link in drawn["links"] if link[2]]
    assert len(drawn["nodes"]) == 1000 and 0 < len(marked) < 40


def test_a_verdict_stands_apart_from_its_reason_in_html(production):
    assert "<b>no</b>: no box can hold" in holdbox.certify(production.replace(U=range(10)))._repr_html_()
