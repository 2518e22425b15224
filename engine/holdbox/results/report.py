"""One self-contained HTML page about a result. It has no script, and loads nothing."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Iterator, Sequence
from html import escape
from importlib.resources import files
from typing import Any

from holdbox.formats.parquet import FORMAT_VERSION
from holdbox.network.model import digest
from holdbox.network.wording import printable
from holdbox.proof.evidence import Verdict
from holdbox.results.answer import html_table
from holdbox.results.drawing import MOST_LABELLED, Drawing
from holdbox.results.result import Result
from holdbox.results.simulation import Simulation

ROWS_SHOWN = 12
POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def report_page(result: Result, simulation: Simulation | None) -> str:
    title = escape(printable(result.network.name))
    page = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">',
        f'<meta name="generator" content="holdbox, format_version {FORMAT_VERSION}"><title>{title}</title>',
        f"<style>{files('holdbox.results').joinpath('report.css').read_text()}</style>",
        f'<h1>{title}</h1><p class="verdict {result.invariant}">{_in_plain_words(result)}</p>',
        html_table(result),
        *_network(result),
        *_bottleneck(result),
        *_box(result, simulation),
        f"<footer>Network {digest(result.network)[:16]}, as <code>holdbox verify</code> names it.</footer></html>",
    ]
    return "\n".join(page)


def _in_plain_words(result: Result) -> str:
    if result.invariant == Verdict.NO:
        return (
            "<b>No.</b> However large the warehouses, there is a stock within them from which "
            "demand can empty or overfill one, whatever is shipped."
        )
    if result.invariant == Verdict.UNKNOWN:
        return "<b>Not settled.</b> Whether stock can be kept in a box was neither proved nor refuted."
    recovery = {
        Verdict.YES: "It also returns there after any shock.",
        Verdict.NO: "But there are shocks after which demand can keep it from ever returning.",
        Verdict.UNKNOWN: "Whether it returns there after a shock is not settled.",
    }
    return (
        f"<b>Yes.</b> Stock can be kept between zero and a ceiling, whatever the demand. {recovery[result.attractive]}"
    )


def _network(result: Result) -> Iterator[str]:
    drawing = Drawing(result.network, result.bottleneck)
    marks = "the bottleneck" if result.invariant == Verdict.NO else "where there is no unit to spare"
    yield '<h2>The network</h2><p class="note">Goods flow from left to right. Blue nodes face a disturbance.'
    yield f" Red marks {marks}." * bool(result.bottleneck) + " Point at a node for its name."
    yield " A sample of the links is drawn.</p>" if drawing.is_a_sample else "</p>"
    yield drawing.whole()
    if result.bottleneck and len(result.network.nodes) > MOST_LABELLED:
        yield f"<h2>Closer: {marks}</h2>{drawing.around_bottleneck()}"


def _bottleneck(result: Result) -> Iterator[str]:
    if (found := result.bottleneck) is not None and result.invariant == Verdict.NO:
        needs = {"+": "is empty and must not fall", "-": "is full and must not rise"}
        yield "<h2>What cannot be served together</h2>"
        yield _table(("Node", "Need"), [(name, needs[sign]) for name, sign in found.nodes.items()])
        if found.arcs:
            heading = "At its limit of" if found.weights else "Widest gap"
            yield "<br>" + _table(("Arc", heading), list(found.arcs.items()))


def _box(result: Result, simulation: Simulation | None) -> Iterator[str]:
    if (law := result.law) is None or simulation is None:
        return
    network = result.network
    rows = zip(network.nodes, law.box, law.threshold, (hi - lo for lo, hi in zip(network.lo, network.hi)))
    yield "<h2>The box</h2>"
    yield '<p class="note">Storage that suffices under this law. <code>holdbox box</code> looks for less.</p>'
    yield _table(("Node", "Ceiling", "Refill at or below", "Swing of demand"), sorted(rows, key=lambda row: -row[1]))
    picture, figure = io.BytesIO(), simulation.plot()
    with warnings.catch_warnings(action="ignore"):  # glyphs missing from the font
        figure.savefig(picture, format="png", dpi=130, metadata={"Software": None})
    encoded = base64.b64encode(picture.getvalue()).decode()
    yield f'<h2>Simulated stock</h2><p class="note">{len(simulation.stock)} runs under random demand.</p>'
    yield f'<img alt="Stock over time within the box" src="data:image/png;base64,{encoded}">'


def _table(header: Sequence[str], rows: list[Any]) -> str:
    def cell(value: str | int) -> str:
        return f"<td>{escape(printable(value))}</td>" if isinstance(value, str) else f"<td>{value:,}</td>"

    def part(rows: list[Any]) -> str:
        lines = ["".join(f"<th>{name}</th>" for name in header), *("".join(map(cell, row)) for row in rows)]
        return '<table class="numbers">' + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"

    rest = rows[ROWS_SHOWN:]
    folded = f"<details><summary>{len(rest):,} more</summary>{part(rest)}</details>" if rest else ""
    return part(rows[:ROWS_SHOWN]) + folded
