"""The period and the unit of stock, and every other unit turned into them."""

from __future__ import annotations

import math
import re
from fractions import Fraction
from typing import Any

from holdbox.errors import InputError
from holdbox.formats.book.headings import time_in
from holdbox.formats.book.sheets import DEMAND, SUPPLY, Book
from holdbox.formats.book.table import Table
from holdbox.formats.column import Column
from holdbox.network.about import DAYS_IN, PERIODS
from holdbox.network.amounts import Amount, ratio, spoken
from holdbox.network.integers import shown
from holdbox.network.operations import LONGEST_LEAD_TIME

# The most days that each can last; DAYS_IN has the fewest.
MOST_DAYS: dict[str, Amount] = {
    "second": Fraction(1, 86_400),
    "minute": Fraction(1, 1_440),
    "hour": Fraction(1, 24),
    "day": 1,
    "working day": Fraction(7, 5),
    "week": 7,
    "month": 31,
    "year": 366,
}
PLAUSIBLE_PERIODS = {"day": math.inf, "week": 13, "month": 6}  # a longer bare lead time may well be in days
FLOWS = ("capacity", "throughput", "loads", "available hours", "max demand", "rate")
WITH_A_WORD = re.compile(r"(.*?\d) ?([^\W\d][\w ]*)")
NO_PLURAL = ("kg", "lb", "m3", "cbm")


def period_of(book: Book, of_history: set[str]) -> str:
    """That of the history; or a longer one, if that is what the capacities are stated for."""
    if book.reading.period:
        return book.reading.period
    tables = book.of(*SUPPLY, "lines", "locations", "demand bounds")
    flows = {table.heading(meaning).time for table in tables for meaning in FLOWS} & set(PERIODS)
    leads = {table.heading("lead time").time for table in tables} & set(PERIODS[1:])
    told = of_history - {"period"}
    if told and told != {"day"}:
        period, why = max(told, key=PERIODS.index), "as in the history"
    elif stated := flows or leads:
        period, why = min(stated, key=PERIODS.index), "as in the headings"
    else:
        period, why = ("day", "as in the history") if told else ("week", "since nothing says")
    book.notes.append(f"a period is a {period}, {why} (--period sets another); capacities are for one {period}")
    return period


class Units:
    def __init__(self, book: Book, period: str) -> None:
        self.period, self.per_pack, self.pack = period, dict[str, Amount](), ""
        sold_in = [t.heading(m).measure for t in book.of(*DEMAND) for m in ("quantity", "max demand", "capacity")]
        for table in (table for table in book.tables if "conversion" in table and "item" in table):
            self.pack = table.heading("conversion").measures[-1]
            sold_in.append(table.heading("conversion").measure)
            self.per_pack |= {
                item: count for item, count in zip(book.items.of(table, "item"), table.amounts("conversion")) if count
            }
        self.measure = next(filter(None, sold_in), "")
        """What demand is counted in, if a heading says."""
        stored_in = (
            table.heading(meaning).measure for table in book.of("locations") for meaning in ("storage", "capacity")
        )
        self.spoken = _plural(self.measure or next(filter(None, stored_in), ""))
        if self.spoken and not self.measure:
            book.notes.append(f"all quantities of what is sold are in {self.spoken}, like the storage")

    def factor(self, measure: str, item: str) -> Amount | None:
        """How much of the item one of these is; None if that is not known."""
        if not (measure and self.measure) or measure == self.measure:
            return 1
        return self.per_pack.get(item) if measure == self.pack else None

    def per_period(self, table: Table, meaning: str) -> Column[Amount | None]:
        """An amount for each period, from one for the time that the heading names."""
        values, heading = table.amounts(meaning), table.heading(meaning)
        time = re.sub(r"^(hour|minute|second|period)$", "", heading.time)
        if time in ("", self.period):
            return values
        factor = ratio(DAYS_IN[self.period], MOST_DAYS[time])
        if meaning.endswith("demand") and time != "working day":
            factor = ratio(MOST_DAYS[self.period], DAYS_IN.get(time, 365)) if meaning == "max demand" else factor
        table.note(
            f"{shown(heading.text)} was multiplied by {factor}, for a {self.period} of {DAYS_IN[self.period]} days"
        )
        return values.recoded([value and value * factor for value in values.values])

    def lead_times(self, table: Table) -> Column[int]:
        heading = table.heading("lead time")

        def read(cells: tuple[Any, ...], row: str) -> int:
            (cell, beside), place = cells, f"{row}, {heading.text}"
            typed = WITH_A_WORD.fullmatch(cell) if isinstance(cell, str) else None
            own = time_in(typed[2].lower()) if typed else ""
            if (time := table.amount(typed[1] if typed and own else cell, place)) is None and "lead time" in table:
                table.note(f"where {shown(heading.text)} has no number, it is 0")
            if not time:
                return 0
            if beside and not time_in(beside.lower()):
                raise InputError(f"{place}: expected its unit to be one such as days or weeks, found {shown(beside)}")
            unit = own or time_in(beside.lower()) or heading.time or self._unit_of_bare(time, table, place)
            periods = time if unit in ("period", self.period) else ratio(time * MOST_DAYS[unit], DAYS_IN[self.period])
            if periods.denominator > 1:
                table.note(f"lead times were rounded up to whole {self.period}s")
            if periods > LONGEST_LEAD_TIME:
                raise InputError(f"{place}: {shown(cell)} is past the limit of {LONGEST_LEAD_TIME:,} periods")
            return math.ceil(periods)

        cells = table.read("lead time", lambda cell, _: cell)
        return Column.zipped(cells, table.texts("time unit")).read(read, table.place)

    def _unit_of_bare(self, time: Amount, table: Table, place: str) -> str:
        heading = table.heading("lead time")
        in_days = f'{heading.option}lead time (days)"'
        if time > PLAUSIBLE_PERIODS[self.period]:
            fault = f"{spoken(time)} may be days or {self.period}s"
            raise InputError(f"{place}: {fault}; say which, with {in_days}, or ({self.period}s)")
        otherwise = "" if self.period == "day" else f" ({in_days} says otherwise)"
        table.note(f"{shown(heading.text)} is in {self.period}s{otherwise}")
        return self.period


def _plural(measure: str) -> str:
    return measure if measure in ("", *NO_PLURAL) else f"{measure}{'es' if measure.endswith('x') else 's'}"
