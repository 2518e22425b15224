"""The page's data, and its template filled with them."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np

from holdbox.formats.parquet import FORMAT_VERSION
from holdbox.network.amounts import Amount, spoken
from holdbox.network.model import about, digest
from holdbox.network.wording import printable
from holdbox.results.answer import Answer, labelled_lines, sentence_of
from holdbox.results.plan import Plan
from holdbox.results.plots import worth_plotting
from holdbox.results.replay import Replay
from holdbox.results.report.drawing import laid_out
from holdbox.results.report.findings import OWN_TABS, STOCK_TABS, Findings, findings_of
from holdbox.results.simulation import Simulation

MOST_ROWS = 10_000
MOST_POINTS = 400
PANEL_WIDTH, PANEL_HEIGHT = 300, 90


class Panel(NamedTuple):
    name: str
    ceiling: Amount
    top: float  # where the ceiling is drawn
    zero: float
    points: str


def report_page(answer: Answer, run: Simulation | Replay | None, demand: str) -> str:
    """`demand` says what the run met."""
    network, found = answer.network, findings_of(answer)
    script = _own("report.js")
    return str(
        _template().render(
            name=network.name,
            sentence=sentence_of(answer),
            found=found,
            stock_tabs=[found.tabs[title] for title in STOCK_TABS if title in found.tabs],
            binding_tabs=[tab for title, tab in found.tabs.items() if title not in OWN_TABS],
            graph=_graph(answer, found),
            run=run and f"{sentence_of(run)[:-1]} {demand}.",
            panels=_panels(answer, run) if run else [],
            lines=labelled_lines(answer),
            assumptions=about(network).assumptions,
            digest=digest(network)[:16],
            version=FORMAT_VERSION,
            style=_own("report.css"),
            script=script,
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
            most_rows=MOST_ROWS,
        )
    )


def _own(name: str) -> str:
    return files("holdbox.results.report").joinpath(name).read_text("utf-8")


@cache
def _template() -> Any:
    import jinja2

    def finalize(value: Any) -> Any:
        return printable(value) if type(value) is str else value

    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined, finalize=finalize
    )
    environment.filters["spoken"] = lambda number: f"{number:,}" if type(number) is int else spoken(number, 3)
    environment.tests["amount"] = lambda cell: isinstance(cell, int | Fraction)
    return environment.from_string(_own("report.html"))


def _ceiling(answer: Answer) -> Sequence[Amount] | None:
    return answer.ceiling if isinstance(answer, Plan) else getattr(answer, "box", None)


def _graph(answer: Answer, found: Findings) -> dict[str, Any]:
    network, ceiling, rules = answer.network, _ceiling(answer), getattr(answer, "rules", None) or {}
    drawing = laid_out(network, found.marked_nodes, found.marked_arcs)

    def facts(place: int, arcs: list[int]) -> list[str]:
        told = [f"{name}: {rules[name]}" if rules else name for name in map(network.arcs.__getitem__, arcs[:8])]
        return [*([f"At most {spoken(ceiling[place], 3)} on hand"] if ceiling else []), *map(printable, told)]

    nodes = [
        [printable(network.nodes[i]), tier, height, int(demand), int(marked), facts(i, arcs)]
        for i, tier, height, demand, marked, arcs in drawing.nodes
    ]
    links = [[tail, head, int(marked)] for tail, head, marked in drawing.links]
    return {"nodes": nodes, "links": links, "of": len(network.nodes), "sample": drawing.is_a_sample}


def _panels(answer: Answer, run: Simulation | Replay) -> list[Panel]:
    stock, ceiling, panels = run.stock[:1, :MOST_POINTS], _ceiling(answer) or (), []
    for i in worth_plotting([0] * len(ceiling), ceiling, stock):
        levels = np.r_[0, float(ceiling[i]), stock[0, :, i].astype(float)]
        zero, top, *heights = (PANEL_HEIGHT * (levels.max() - levels) / (np.ptp(levels) or 1)).round(1).tolist()
        points = " ".join(f"{x:.1f},{y}" for x, y in zip(np.linspace(0, PANEL_WIDTH, len(heights)), heights))
        panels.append(Panel(answer.network.nodes[i], ceiling[i], top, zero, points))
    return panels
