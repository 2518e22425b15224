"""The rows of lanes, production and purchasing, each as a way to bring an item to a location."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from holdbox.errors import InputError
from holdbox.formats.book.lines import Lines
from holdbox.formats.book.sheets import SUPPLY, Book
from holdbox.formats.book.table import Table
from holdbox.formats.book.tidying import or_nothing
from holdbox.formats.book.units import MOST_DAYS, Units
from holdbox.formats.column import Column
from holdbox.network.about import PERIODS
from holdbox.network.amounts import Amount, ratio
from holdbox.network.integers import shown
from holdbox.network.wording import some

ANY = "*"
EVERY = re.compile(r"\*?|all( \w+)?|any", re.IGNORECASE)
CASES = ("case", "carton", "box", "crate", "bag")
LOTS = ("minimum", "multiple", "capacity")


class Link(NamedTuple):
    verb: str  # ship or make; supply, where a sheet does not say whether the item is made or bought
    item: str
    origin: str
    destination: str
    minimum: Amount | None = None
    multiple: Amount | None = None
    capacity: Amount | None = None
    lead_time: int = 0
    cost: Amount | None = None
    uses: tuple[tuple[str, Amount], ...] = ()
    mode: str = ""
    place: str = ""


def read_links(book: Book, units: Units, lines: Lines, sold: Collection[str]) -> list[Link]:
    links: dict[Link, Link] = {}
    for table in sorted(book.of(*SUPPLY), key=_may_only_describe):
        own = list(_links(book, table, units, lines, sold))
        reached = {(link.item, link.destination) for link in links} if _may_only_describe(table) else set()
        repeated = []
        for number, link in zip(table.numbers, own):
            if link.destination != ANY and reached & {(link.item, link.destination), (ANY, link.destination)}:
                table.note("a row was passed over where another sheet says how its item gets there")
            elif links.setdefault(link._replace(place=""), link) is not link:
                repeated.append(str(number))
        if repeated:
            table.note(f"passed over rows that repeat earlier ones: {some(repeated)}")
        if "lead time" not in table and not any("lead time" in sites for sites in book.of("locations")):
            table.note("there is no lead time, so what is ordered arrives within the period")
        if not any(meaning in table for meaning in ("capacity", "loads", "line", "rate", "hours")):
            table.note("there is no capacity, so there is no limit")
    if lines.unlimited:
        book.notes.append(f"no capacity is given for {some(lines.unlimited)}, so there is no limit")
    return list(links.values())


def _may_only_describe(table: Table) -> bool:
    """Such a sheet may repeat the terms of a lane. Taken for a second source, it would be one with no limit."""
    return "on hand" in table or (table.kind == "supply" and not table.titled and "capacity" not in table)


def _links(book: Book, table: Table, units: Units, lines: Lines, sold: Collection[str]) -> Iterator[Link]:
    verb = {"lanes": "ship", "production": "make"}.get(table.kind, "ship" if table.titled == "purchasing" else "supply")
    items = [
        ANY if EVERY.fullmatch(item) and (not item or item not in sold) else item
        for item in book.items.of(table, "item")
    ]
    origins = book.places.of(table, table.first("origin", "supplier")) if verb == "ship" else [""] * len(table)
    destinations = book.places.of(table, table.first("destination", "location"))
    if "item" in table and ANY in items:
        table.note("a row with no item is for every item")
    if "origin" in table and "" in origins:
        table.note("a row with no origin buys from outside")
    lots = {
        meaning: units.per_period(table, meaning) if meaning == "capacity" else table.amounts(meaning)
        for meaning in LOTS
    }
    if "loads" in table:
        lots["capacity"] = _by_loads(table, units)
    lots["capacity"] = or_nothing(table, lots["capacity"])
    if _is_ordered_by_the_case(table):
        lots["multiple"] = table.amounts("conversion")
        table.note(f"orders are in multiples of {shown(table.heading('conversion').text)}")
    in_hours = (
        24 * MOST_DAYS.get(table.heading("hours").time, MOST_DAYS["hour"])
        if table.heading("hours").time not in PERIODS
        else 1
    )
    hours = [value and value * in_hours for value in table.amounts("hours")]
    by_line = zip(book.lines.of(table, "line"), hours, table.amounts("rate"))
    terms = zip(units.lead_times(table), table.amounts("cost"), table.texts("mode"), by_line)
    for k, (item, origin, destination, (lead_time, cost, mode, (line, hour, rate))) in enumerate(
        zip(items, origins, destinations, terms)
    ):
        if not destination and (item == ANY or "origin" in table):
            raise InputError(f"{table.place(k)}: the destination is missing")
        if origin == destination != "":
            raise InputError(f"{table.place(k)}: the lane leads from {shown(origin)} to itself")
        factors = [_factor(table, meaning, units, item, sold) for meaning in LOTS]
        minimum, multiple, capacity = (
            value and value * factor for value, factor in zip((lots[m][k] for m in LOTS), factors)
        )
        rate = rate and rate * _factor(table, "rate", units, item, sold)
        hour = hour and ratio(hour, _factor(table, "hours", units, item, sold))
        uses = lines.uses(table, k, (line, destination if verb != "ship" else ""), hour, rate, capacity)
        yield Link(
            verb,
            item,
            origin,
            destination or ANY,
            minimum,
            multiple,
            capacity,
            lead_time,
            cost,
            uses,
            mode or line,
            table.place(k),
        )


def _by_loads(table: Table, units: Units) -> Column[Amount | None]:
    """The capacity, from a number of trucks or batches and the size of one."""
    is_of_one = re.search("truck|vehicle|container|load", table.heading("capacity").words)
    if not is_of_one and "multiple" not in table:
        advice = 'name the column with the size of one, as in --column "Size=multiple"'
        raise InputError(table.sheet.placed(f"{shown(table.heading('loads').text)} counts loads; {advice}"))
    sizes = table.amounts("capacity" if is_of_one else "multiple")
    stated = [None] * len(table) if is_of_one else units.per_period(table, "capacity")
    capacities = []
    for loads, size, most in zip(units.per_period(table, "loads"), sizes, stated):
        limits = [most, None if loads is None or size is None else loads * size]
        capacities.append(min((limit for limit in limits if limit is not None), default=None))
    table.note(f"a capacity is {shown(table.heading('loads').text)} times the size of one")
    return Column.of(capacities)


def _is_ordered_by_the_case(table: Table) -> bool:
    """A column such as "Units per case" is then the only word on packs, and converts nothing."""
    packs = [measure for heading in table.headings for measure in heading.measures if measure in CASES]
    return "multiple" not in table and len(packs) == 1 and table.heading("conversion").measures[1:] == (packs[0],)


def _factor(table: Table, meaning: str, units: Units, item: str, sold: Collection[str]) -> Amount:
    """A component is counted in its own unit, whatever that is."""
    heading = table.heading(meaning)
    if heading.measure in ("", "unit") or (item not in sold and item != ANY):
        return 1
    if (factor := units.factor(heading.measure, item)) is None:
        raise InputError(
            table.sheet.placed(
                f"{shown(heading.text)} is not in {units.spoken}, as demand is; add a column such as '{units.spoken} "
                f"per {heading.measure}' for each item, or, if the units are the same, give {heading.option}{meaning}\""
            )
        )
    if factor != 1:
        table.note(f"{shown(heading.text)} was turned into {units.spoken}")
    return factor
