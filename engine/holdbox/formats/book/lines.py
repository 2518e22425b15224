"""Production lines and other shared resources: their capacity, and what a unit takes of it."""

from __future__ import annotations

import re
from collections import defaultdict

from holdbox.errors import InputError
from holdbox.formats.book.sheets import SUPPLY, Book
from holdbox.formats.book.table import Table
from holdbox.formats.book.tidying import or_nothing
from holdbox.formats.book.units import MOST_DAYS, Units
from holdbox.network.about import DAYS_IN, PERIODS
from holdbox.network.amounts import Amount, ratio
from holdbox.network.integers import shown


class Lines:
    """Shared resources. One with no stated capacity is shared by time: a unit takes one over its item's rate."""

    def __init__(self, book: Book, units: Units) -> None:
        self.units, self.stated = units, dict[tuple[str, str], Amount]()
        self.capacities: dict[str, Amount | None] = {}
        self.in_hours: set[tuple[str, str]] = set()
        self.unlimited: dict[str, None] = {}
        self.sites = defaultdict(set)
        for table in book.of("lines", *SUPPLY):
            if "line" not in table and "available hours" not in table:
                continue
            keys = list(
                zip(
                    book.lines.of(table, "line"),
                    book.places.of(table, "location") if table.kind != "lanes" else [""] * len(table),
                )
            )
            hours = units.per_period(table, "available hours")
            for k, (key, capacity) in enumerate(
                zip(keys, or_nothing(table, hours) if table.kind == "lines" else hours)
            ):
                self.sites[key[0]].add(key[1])
                if capacity is not None and self.stated.setdefault(key, capacity) != capacity:
                    raise InputError(
                        f"{table.place(k)}: the line {shown(key[0])} has another capacity on an earlier row"
                    )
                if capacity is not None and re.search(r"\b(hours?|hrs|h)\b", table.heading("available hours").words):
                    self.in_hours.add(key)

    def uses(
        self,
        table: Table,
        k: int,
        key: tuple[str, str],
        hours: Amount | None,
        rate: Amount | None,
        capacity: Amount | None,
    ) -> tuple[tuple[str, Amount], ...]:
        """`hours` are for one unit, and `rate` is as the sheet has it."""
        line, site = key
        if not (line or hours or rate):
            return ()
        if not site and len(elsewhere := self.sites[line] - {""}) == 1:
            (site,) = elsewhere
        key = (line, site) if (line, site) in self.stated or (line, "") not in self.stated else (line, "")
        name = (
            f"{line or 'the line'} at {key[1]}"
            if key[1] and (not line or len(self.sites[line] - {""}) > 1)
            else line or "the line"
        )
        stated, period, time = self.stated.get(key), self.units.period, table.heading("rate").time
        if stated == 0:  # however the row counts what it takes
            self.capacities[name] = 0
            return ((name, 1),)
        if rate and not hours and ((time in MOST_DAYS and time not in PERIODS) or (not time and stated is not None)):
            hours = ratio(24 * MOST_DAYS[time or "hour"], rate)
            if not time:
                table.note(f"{shown(table.heading('rate').text)} is for each hour")
        if hours:
            if stated is None:
                table.note(f"a line with no stated hours runs all {24 * DAYS_IN[period]} of the {period}")
            self.capacities[name] = 24 * DAYS_IN[period] if stated is None else stated
            return ((name, hours),)
        if stated is not None and not rate:
            if key in self.in_hours:
                raise InputError(
                    f"{table.place(k)}: {shown(line)} is limited in hours, so the row needs a rate, or hours a unit"
                )
            self.capacities[name] = stated
            return ((name, 1),)
        if rate and time in PERIODS:
            rate = rate if time == period else ratio(rate * DAYS_IN[period], MOST_DAYS[time])
        if alone := rate or capacity:
            table.note(
                f"a row's {'rate' if rate else 'capacity'} is what its line makes in a {period} of that item alone"
            )
            self.capacities.setdefault(name, None)
            return ((name, ratio(1, alone)),)
        self.unlimited[name] = None
        return ()
