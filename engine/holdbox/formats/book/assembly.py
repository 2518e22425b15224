"""A planner's workbook as a network, with a list of everything that was assumed, filled in or ignored."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from holdbox.errors import InputError
from holdbox.formats import document
from holdbox.formats.book import arcs
from holdbox.formats.book.demand import from_history, stated
from holdbox.formats.book.gaps import Chain
from holdbox.formats.book.history import Locate, Node, histories, merged, prefer_known_locations
from holdbox.formats.book.lines import Lines
from holdbox.formats.book.links import EVERY, read_links
from holdbox.formats.book.sheets import DEMAND, SETTING, SUPPLY, TODAY, Book
from holdbox.formats.book.sites import Sites
from holdbox.formats.book.table import Table
from holdbox.formats.book.units import Units, period_of
from holdbox.formats.notes import Notes
from holdbox.network.integers import shown
from holdbox.network.model import Network, keep_history
from holdbox.network.wording import listed, some


def to_network(book: Book, name: str) -> Network:
    for kinds, wanted in ((DEMAND, "demand"), (SUPPLY, "lanes, production or purchasing")):
        if not book.of(*kinds):
            raise book.not_understood(wanted)
    book.understand.check_all_seen()
    book.check_unknown()
    book.tidy(*SETTING)
    book.learn_names(book.of(*SETTING))
    book.tidy(*DEMAND, *TODAY)
    prefer_known_locations(book, book.of(*DEMAND))
    book.learn_names(book.of(*SETTING, *DEMAND))
    locate = _locator(book)
    sales = histories(book, locate)
    units = Units(book, period := period_of(book, {each.timeline.unit for each in sales}))
    demands = from_history(book, merged(book, sales, period), period) if sales else []
    demands += stated(book, units, locate, {demand.node for demand in demands})
    if not book.of(*DEMAND):
        raise book.not_understood("demand")
    if not demands:
        raise InputError(f"the sheet {shown(book.of(*DEMAND)[0].sheet.title)} has no rows of demand")
    sites, lines, sold = Sites(book, units), Lines(book, units), [demand.node for demand in demands]
    links = read_links(book, units, lines, {item for item, _ in sold})
    chain = Chain(links, sites, lines, sold, book.notes)
    data = arcs.described(chain, demands) | {"disturbances": [demand.described() for demand in demands]}
    data |= sites.described(
        list(chain.links), units, {item for item, _ in chain.components} - {item for item, _ in sold}
    )
    _note_the_rest(book)
    worded = {"period": period, "unit": units.spoken, "assumptions": list(dict.fromkeys(book.notes))}
    network = document.to_network(data | worded, name, Notes())
    if all(demand.history is not None for demand in demands):
        keep_history(network, np.array([demand.history for demand in demands]).T)
    return network


def _note_the_rest(book: Book) -> None:
    for names in (book.items, book.places, book.lines):
        names.note_respelt()
    for table in book.of(*SETTING, *DEMAND):
        table.note_unused()
    if today := [shown(table.sheet.title) for table in book.of(*TODAY)]:
        book.notes.append(f"a plan does not depend on {listed(today)}; ship starts from there")


def _locator(book: Book) -> Locate:
    """A history with no location is at the one place where its item ends up."""
    reached, left = defaultdict[str, set[str]](set), defaultdict[str, set[str]](set)
    for table in book.of(*SUPPLY):
        origins, ends = (
            book.places.of(table, table.first(*each)) for each in (("origin", "supplier"), ("destination", "location"))
        )
        for item, origin, destination in zip(book.items.of(table, "item"), origins, ends):
            item = "" if EVERY.fullmatch(item) else item
            reached[item].add(destination)
            left[item].add(origin)

    def locate(table: Table, item: str, location: str) -> Node:
        if not item and len(items := reached.keys() - {""}) > 0:
            if len(items) > 1:
                raise InputError(
                    table.sheet.placed('the item is missing; name its column, as in --column "Artikel=item"')
                )
            (item,) = items
        if not location:
            ends = (
                (reached.get(item, set()) | reached.get("", set())) - left.get(item, set()) - left.get("", set()) - {""}
            )
            if len(ends) > 1:
                fault = f"the location is missing, and {shown(item)} goes to {some(sorted(ends), 3)}"
                raise InputError(table.sheet.placed(f'{fault}; name its column, as in --column "Filiale=location"'))
            location = next(iter(ends), "" if item else "stock")
        return item, location

    return locate
