"""Rows that are no data: totals, remarks, repeated headers and those switched off; and keys left empty in a pivot."""

from __future__ import annotations

import re
from collections.abc import Collection
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from holdbox.errors import InputError
from holdbox.formats.book.headings import understood
from holdbox.formats.book.periods import label_of
from holdbox.formats.book.table import KEYS, Table
from holdbox.formats.column import Column
from holdbox.formats.sheets import is_number
from holdbox.network.amounts import Amount
from holdbox.network.integers import Array, shown
from holdbox.network.wording import counted, some

TOTAL_WORD = r"(?:grand |sub[- ]?)?(?:totals?|sum|summe|gesamt\w*|合计|总计)"
TOTAL = re.compile(rf"(?:{TOTAL_WORD}|average|mean):?", re.IGNORECASE)
PERHAPS_TOTAL = re.compile(rf"{TOTAL_WORD}\b.*|.*\b{TOTAL_WORD}:?|all(?: \w+)?|average|mean", re.IGNORECASE)
CANCELLED = r"cancell?ed|void|deleted|excluded?"
ARRIVED = r"closed|received|delivered|completed?"
OFF = rf"{CANCELLED}|closed|inactive|disabled|blocked|obsolete|off|no?|false|0"


def drop_totals(table: Table, known: Collection[str] | None = None) -> None:
    """Leave out totals, remarks and repeated headers. `known` are the names that no total can have."""
    sheet, keys = table.sheet, sorted(table.columns[meaning][0] for meaning in KEYS if meaning in table)
    odd = np.zeros(len(sheet), bool)
    for k in keys:
        odd |= sheet.columns[k].passing(partial(_is_odd, heading=table.headings[k].text))
    for k in () if sheet.widths is None else np.flatnonzero((sheet.widths > len(table.headings)) & table.kept).tolist():
        if any(sheet.row(k).cells[len(table.headings) :]):
            place = sheet.placed(f"row {sheet.numbers[k]}")
            raise InputError(f"{place}: has more cells than the header; is a delimiter unquoted?")
    passed = {k: why for k in np.flatnonzero(odd & table.kept).tolist() if (why := _what_else(table, k, keys, known))}
    for why in ("total", "remark"):
        if rows := [str(sheet.numbers[k]) for k in passed if passed[k] == why]:
            table.note(f"passed over {counted(len(rows), why)}, in row{'s' * (len(rows) > 1)} {some(rows)}")
    table.keep(~np.isin(np.flatnonzero(table.kept), list(passed)))
    for k in range(table.at):
        if sum(map(is_number, (row := sheet.row(k)).filled)) and len(row.filled) > 2 and not table.periods:
            table.note(f"{row} stands above the header, and was passed over")


def _what_else(table: Table, k: int, keys: list[int], known: Collection[str] | None) -> str:
    """What a row is, if it is no data."""
    row, names = table.sheet.row(k), [str(table.sheet.columns[column][k]) for column in keys]
    if row.texts == table.sheet.row(table.at).texts:
        return "header"
    is_a_name = table.kind == "locations" and str(row.filled[0]).count(" ") < 3
    if str(row.filled[0]).startswith("# ") or (len(row.filled) == 1 and not (is_a_name or is_number(row.filled[0]))):
        return "remark" if known is None or str(row.filled[0]).casefold() not in known or len(keys) < 2 else ""
    for name in filter(PERHAPS_TOTAL.fullmatch, names):
        if known is not None:
            if name.casefold() not in known and ("" in names or _is_a_total_of(name, known)):
                return "total"
        elif TOTAL.fullmatch(name) or (sum(map(bool, names)) == 1 < len(names) and not name.lower().startswith("all")):
            return "total"
    return "total" if not any(names) and (k == len(table.sheet) - 1 or any(map(TOTAL.fullmatch, row.texts))) else ""


def fill_down(table: Table) -> None:
    """As in a pivot table, an empty cell on the left repeats the one above."""
    keys = sorted(table.columns[meaning][0] for meaning in KEYS if meaning in table)
    columns, rows = table.sheet.columns, np.flatnonzero(table.kept).tolist()
    for place, k in enumerate(keys[:-1]):
        if "" not in columns[k] or (table.kind == "bill of materials" and table.headings[k].meaning == "location"):
            continue
        cells, earlier = list(columns[k]), [columns[j].codes for j in keys[:place]]
        for above, row in pairwise(rows):
            if cells[row] == "" != cells[above] and all(codes[row] == codes[above] for codes in earlier):
                cells[row] = cells[above]
                table.note(f"an empty cell under {shown(table.headings[k].text)} repeats the one above it")
        columns[k] = Column.of(cells)


def switched_off(table: Table) -> Array:
    """A mask of the rows, by their status. A closed order is a sale that happened, and no longer on the way."""
    words = {"demand": CANCELLED, "stock": CANCELLED, "open orders": f"{CANCELLED}|{ARRIVED}"}.get(table.kind, OFF)
    off = np.zeros(len(table), bool)
    for k in table.columns.get("status", ()):
        if (own := table.texts(k).passing(re.compile(words, re.IGNORECASE).fullmatch)).any():
            table.note(f"{shown(table.headings[k].text)} switches off {counted(own.sum(), 'row')}")
            off |= own
    return off


def or_nothing(table: Table, limits: Column[Amount | None]) -> Column[Amount | None]:
    """A source that is switched off gets a limit of 0. Left out, it would be taken for granted, with no limit."""
    return limits.changed(dict.fromkeys(np.flatnonzero(switched_off(table)).tolist(), 0))


def _is_odd(cell: Any, heading: str) -> bool:
    return type(cell) is str and (cell in ("", heading) or cell[0] == "#" or bool(PERHAPS_TOTAL.fullmatch(cell[:200])))


def _is_a_total_of(name: str, known: Collection[str]) -> bool:
    """Such as "Total", "Paris total" or "All stores". "Total Care" may be a customer."""
    rest = re.sub(rf"(?i)\b(?:{TOTAL_WORD}|all|average|mean)\b|:", "", name).strip().casefold()
    return not rest or rest in known or bool(understood(rest).meaning or label_of(rest))
