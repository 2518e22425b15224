"""Demand as bounds and windows that contain all of its history, or as the bounds that a sheet states."""

from __future__ import annotations

import math
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from holdbox.errors import InputError
from holdbox.formats.book.history import PLACES, History, Locate, Node, keys_of
from holdbox.formats.book.sheets import Book
from holdbox.formats.book.units import Units
from holdbox.network.about import node_name
from holdbox.network.amounts import Amount, ratio, spoken
from holdbox.network.integers import Array
from holdbox.network.wording import counted, listed, some

WINDOWS = {"day": (7, 28, 91), "week": (4, 13), "month": (3, 12)}
LONGEST_WINDOW = 364


class Demand(NamedTuple):
    node: Node
    places: int  # it counts in tenths, hundredths or thousandths, where its history has them
    least: int
    most: int
    windows: list[dict[str, int]]
    history: Array | None = None

    @property
    def peak(self) -> Amount:
        return ratio(self.most, 10**self.places)

    def described(self) -> dict[str, Any]:
        unit = Decimal(1).scaleb(-self.places)
        return {
            "name": f"demand for {node_name(*self.node)}" + f" (in {unit})" * bool(self.places),
            "consumes": {node_name(*self.node): unit if self.places else 1},
            "values": {"min": self.least, "max": self.most},
            "windows": self.windows,
        }


def from_history(book: Book, history: History, period: str) -> list[Demand]:
    """Windows wrap round from the end to the start, so that the history can repeat for ever within them.

    None is longer than half the history, since the few totals of such a window would say too much.
    """
    totals, span, growth = history.totals, history.totals.shape[1], book.reading.growth
    places = sum((totals % 10 ** (PLACES - k) != 0).any(1).astype(np.int64) for k in range(PLACES))
    totals = totals // 10 ** (PLACES - np.asarray(places))[:, None]
    so_far = np.cumsum(np.c_[np.zeros(len(totals), np.int64), totals, totals], axis=1)
    lengths = [1, *(periods for periods in WINDOWS[period] if 2 * periods <= span)]
    ends = {periods: _ends(so_far, span, periods) for periods in lengths}
    demands = []
    for k, node in enumerate(history.nodes):
        grown = {periods: (low[k], max(math.ceil(high[k] * growth), high[k])) for periods, (low, high) in ends.items()}
        windows = [{"periods": periods, "min": low, "max": high} for periods, (low, high) in grown.items()]
        if max(low for low, _ in grown.values()) < 0:  # only a longer window shows that sales outweigh returns
            (least,), _ = _ends(so_far[k : k + 1], span, longest := min(span, LONGEST_WINDOW))
            windows.append({"periods": longest, "min": min(least, 0)})
        demands.append(Demand(node, int(np.asarray(places)[k]), *grown[1], windows[1:], totals[k]))
    over = f"{listed(list(map(str, lengths)))} {period}{'s' * (len(lengths) > 1)}"
    more = f", and up to {spoken(growth)} times its highest" if growth > 1 else " (--growth allows for more)"
    book.notes.append(f"demand stays within the range of its {counted(span, period)} of history, over any {over}{more}")
    return demands


def _ends(so_far: Array, span: int, periods: int) -> tuple[list[int], list[int]]:
    totals = so_far[:, periods : periods + span] - so_far[:, :span]
    return totals.min(1).tolist(), totals.max(1).tolist()


def stated(book: Book, units: Units, locate: Locate, with_history: set[Node]) -> list[Demand]:
    demands, passed = dict[Node, Demand](), []
    for table in book.of("demand bounds"):
        if not table.titled and "max demand" not in table:
            if with_history:
                continue
            table.note("the minimum and the maximum were taken to be those of demand")
        low, high = table.first("min demand", "minimum"), table.first("max demand", "capacity")
        table.require(highs := units.per_period(table, high), "most demand")
        for k, (*key, least, most) in enumerate(zip(*keys_of(book, table), units.per_period(table, low), highs)):
            if (node := locate(table, *key)) in demands or (least or 0) > (most or 0):
                fault = f"{node_name(*node)} is given twice" if node in demands else "the least is above the most"
                raise InputError(f"{table.place(k)}: {fault}")
            if node in with_history:
                passed.append(node_name(*node))
            else:
                demands[node] = Demand(
                    node, 0, math.floor(least or 0), math.ceil((most or 0) * book.reading.growth), []
                )
    if passed:
        book.notes.append(f"the history was used, and not the stated bounds, for {some(passed)}")
    return list(demands.values())
