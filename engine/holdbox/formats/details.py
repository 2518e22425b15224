"""The cells of a table that hold lead times, costs, resources, windows and limits."""

from __future__ import annotations

import re
from typing import Any

from holdbox.errors import InputError
from holdbox.formats.recipes import terms_of, written_term
from holdbox.formats.sheets import Sheet
from holdbox.network.amounts import as_decimal, not_negative
from holdbox.network.integers import shown

# The further columns, and those that each kind of row may fill.
DETAIL_COLUMNS = ("lead_time", "cost", "uses", "windows", "limit", "holding_cost", "nodes")
DETAILS_OF = {
    "arcs": ("lead_time", "cost", "uses"),
    "disturbances": ("windows",),
    "nodes": ("limit", "holding_cost"),
    "resources": ("max",),
    "locations": ("limit", "nodes"),
} | dict.fromkeys(("name", "period", "unit", "assumptions"), ())
WINDOW = re.compile(
    r"(?:at least (?P<least>.+?)|at most (?P<most>.+?)|(?P<min>.+?)\s*(?:\.\.|\bto\b)\s*(?P<max>.+?))"
    r"\s+(?:in|over|per)\s+(?P<periods>\d+)(?:\s*periods?)?",
    re.IGNORECASE,
)


def read_detail(column: str, cell: Any, place: str, sheet: Sheet) -> Any:
    """The cell as the named form holds it."""
    if column == "windows":
        return [_window(text, place, sheet) for text in re.split(r"\s*[|;]\s*", str(cell))]
    if column == "nodes":
        return [term.name if term.bracketed else term.text for term in terms_of(str(cell), place)]
    if column == "uses":
        terms = terms_of(str(cell), place)
        if len({term.name for term in terms}) < len(terms):
            raise InputError(f"{place}: a resource is given twice in {shown(cell)}")
        return {term.name: sheet.amount(term.amount or 1, place) for term in terms}
    number = not_negative(sheet.amount(cell, place), place)
    if column == "lead_time" and number.denominator > 1:
        raise InputError(f"{place}: expected whole periods, found {shown(cell)}; round it up")
    return number


def _window(text: str, place: str, sheet: Sheet) -> dict[str, int]:
    if len(text) > 200 or not (found := WINDOW.fullmatch(text)):
        raise InputError(f"{place}: cannot read the window {shown(text)}; write it like 280 to 700 in 7")
    parts = {"periods": found["periods"], "min": found["min"] or found["least"], "max": found["max"] or found["most"]}
    return {key: sheet.whole(part, place) for key, part in parts.items() if part}


def written_detail(column: str, value: Any) -> Any:
    if column == "windows":
        return " | ".join(f"{_ends(window)} in {window['periods']}" for window in value)
    if column == "nodes":
        return " + ".join(written_term(node, 1) for node in value)
    if column == "uses":
        return " + ".join(written_term(*pair) for pair in value.items())
    return as_decimal(not_negative(value, column))


def _ends(window: dict[str, int]) -> str:
    if "min" in window and "max" in window:
        return f"{window['min']} to {window['max']}"
    return f"at least {window['min']}" if "min" in window else f"at most {window['max']}"
