"""The rows of lanes, production and purchasing, each as a way to bring an item to a location."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator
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
MEASURED = ("minimum", "multiple", "capacity", "rate", "hours")  # their headings may name a unit, such as pallets
ByRow = list[Amount | None]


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
    sites_have_lead_times = any("lead time" in table for table in book.of("locations"))
    for table in sorted(book.of(*SUPPLY), key=_may_only_describe):
        reached = {(link.item, link.destination) for link in links} if _may_only_describe(table) else set()
        repeated = []
        for number, link in zip(table.numbers, _links(book, table, units, lines, sold), strict=True):
            if reached & {(link.item, link.destination), (link.item, ANY), (ANY, link.destination)}:
                table.note("a row was passed over where another sheet says how its item gets there")
            elif links.setdefault(link._replace(place=""), link) is not link:
                repeated.append(str(number))
        if repeated:
            table.note(f"passed over rows that repeat earlier ones: {some(repeated)}")
        if "lead time" not in table:
            unless = ", unless its origin has one" if sites_have_lead_times else ""
            table.note(f"there is no lead time, so what is ordered arrives within the period{unless}")
        if not _limits_flow(table):
            table.note("there is no capacity, so there is no limit")
    if lines.unlimited:
        book.notes.append(f"no capacity is given for {some(lines.unlimited)}, so there is no limit")
    return list(links.values())


def _limits_flow(table: Table) -> bool:
    return any(meaning in table for meaning in ("capacity", "loads", "line", "rate", "hours"))


def _may_only_describe(table: Table) -> bool:
    """Such a sheet may repeat what another says. Taken for a second source, it would be one with no limit."""
    only_names_a_supplier = table.kind == "lanes" and not table.columns.keys() & {
        "destination",
        "location",
        "lead time",
    }
    is_a_master = (table.kind == "supply" or only_names_a_supplier) and not table.titled and not _limits_flow(table)
    return is_a_master or "on hand" in table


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
    factors = {meaning: [_factor(table, meaning, units, item, sold) for item in items] for meaning in MEASURED}
    minimums, multiples, capacities = _lots(table, units, factors)
    rates, hours = _times(table.amounts("rate"), factors["rate"]), _hours(table, factors["hours"])
    line_names, modes = book.lines.of(table, "line"), table.texts("mode")
    lead_times, costs = units.lead_times(table), table.amounts("cost")
    for k, (item, origin, destination) in enumerate(zip(items, origins, destinations)):
        if not destination and (item == ANY or "origin" in table):
            raise InputError(f"{table.place(k)}: the destination is missing")
        if origin == destination != "":
            raise InputError(f"{table.place(k)}: the lane leads from {shown(origin)} to itself")
        line = line_names[k], "" if verb == "ship" else destination
        yield Link(
            verb,
            item,
            origin,
            destination or ANY,
            minimum=minimums[k],
            multiple=multiples[k],
            capacity=capacities[k],
            lead_time=lead_times[k],
            cost=costs[k],
            uses=lines.uses(table, k, line, hours[k], rates[k], capacities[k]),
            mode=modes[k] or line_names[k],
            place=table.place(k),
        )


def _times(values: Iterable[Amount | None], factors: list[Amount]) -> ByRow:
    return [value and value * factor for value, factor in zip(values, factors)]


def _hours(table: Table, factors: list[Amount]) -> ByRow:
    """For one unit of the item."""
    time = table.heading("hours").time
    in_hours = 1 if time in PERIODS else 24 * MOST_DAYS.get(time, MOST_DAYS["hour"])
    return _times(table.amounts("hours"), [ratio(in_hours, factor) for factor in factors])


def _lots(table: Table, units: Units, factors: dict[str, list[Amount]]) -> tuple[ByRow, ByRow, ByRow]:
    """The minimums, the multiples and the capacities, in the unit of each row's item."""
    minimums, multiples = (_times(table.amounts(meaning), factors[meaning]) for meaning in ("minimum", "multiple"))
    capacities = _times(units.per_period(table, "capacity"), factors["capacity"])
    if "loads" in table:
        capacities = _by_loads(table, units, multiples, capacities)
    capacities = list(or_nothing(table, Column.of(capacities)))
    if _is_ordered_by_the_case(table):
        multiples = list(table.amounts("conversion"))
        table.note(f"orders are in multiples of {shown(table.heading('conversion').text)}")
    return minimums, multiples, capacities


def _by_loads(table: Table, units: Units, multiples: ByRow, stated: ByRow) -> ByRow:
    """The capacities, from a number of trucks or batches and the size of one."""
    counted_by = shown(table.heading("loads").text)
    if re.search("truck|vehicle|container|load", table.heading("capacity").words):
        sizes, capacities = stated, list[Amount | None]([None] * len(table))
    elif "multiple" in table:
        sizes, capacities = multiples, list(stated)
    else:
        advice = 'name the column with the size of one, as in --column "Size=multiple"'
        raise InputError(table.sheet.placed(f"{counted_by} counts loads; {advice}"))
    for k, (loads, size, most) in enumerate(zip(units.per_period(table, "loads"), sizes, capacities)):
        if loads is None:
            continue
        if size is None:
            raise InputError(f"{table.place(k)}: the size of a load is missing")
        capacities[k] = loads * size if most is None else min(most, loads * size)
    table.note(f"a capacity is {counted_by} times the size of one")
    return capacities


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
