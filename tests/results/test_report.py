"""Reports and the HTML of answers."""

import html.parser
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


def test_a_verdict_stands_apart_from_its_reason_in_html(production):
    assert "<b>no</b>: no box can hold" in holdbox.certify(production.replace(U=range(10)))._repr_html_()
