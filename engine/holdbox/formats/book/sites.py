"""What the workbook says of locations and items: roles, storage, holding costs and the bill of materials."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection
from typing import Any, NamedTuple

from holdbox.errors import InputError
from holdbox.formats.book.history import Node
from holdbox.formats.book.links import ANY
from holdbox.formats.book.sheets import Book
from holdbox.formats.book.table import Table
from holdbox.formats.book.tidying import or_nothing
from holdbox.formats.book.units import Units
from holdbox.network.about import node_name
from holdbox.network.amounts import MOST_PLACES, Amount, ratio
from holdbox.network.integers import shown
from holdbox.network.wording import some

PLANT = re.compile(r"plant|factory|production|manufactur|mill|brewery|bakery|works|werk|usine|工厂", re.IGNORECASE)
SUPPLIER = re.compile(r"supplier|vendor|source|external|lieferant|fournisseur|供应商", re.IGNORECASE)


class Terms(NamedTuple):
    """A supplier's, for the rows that state none of their own."""

    lead_time: int
    minimum: Amount | None
    multiple: Amount | None


class Sites:
    def __init__(self, book: Book, units: Units) -> None:
        self.book, self.roles, self.terms = book, dict[str, str](), dict[str, Terms]()
        self.throughputs: dict[str, Amount] = {}
        """The most in a period that a plant makes, or that any other site sends."""
        for table in book.of("locations"):
            self._read_sites(table, units)
        for table in book.of("lanes"):
            if "location" in table and "item" not in table and "type" in table:
                self.roles |= zip(book.places.of(table, "location"), table.texts("type"))
        self.recipes: dict[Node, dict[str, Amount]] = defaultdict(dict)
        for table in book.of("bill of materials"):
            self._read_recipes(table)
        for recipe, nodes in self._products().items():
            if components := self.recipes.pop((recipe, ANY), None):
                self.recipes |= dict.fromkeys(nodes or [(recipe, ANY)], components)
        self.made = {item for item, _ in self.recipes}
        self.parts = {component for recipe in self.recipes.values() for component in recipe}

    def is_plant(self, location: str) -> bool:
        return bool(PLANT.search(self.roles.get(location) or ""))

    def is_supplier(self, location: str) -> bool:
        return bool(SUPPLIER.search(self.roles.get(location, "")))

    def recipe(self, item: str, location: str) -> dict[str, Amount]:
        return self.recipes.get((item, location)) or self.recipes.get((item, ANY), {})

    def _read_sites(self, table: Table, units: Units) -> None:
        names, flow = self.book.places.of(table, "location"), table.heading("throughput")
        table.require(names, "location")
        terms = map(Terms, units.lead_times(table), table.amounts("minimum"), table.amounts("multiple"))
        if flow.measure and units.factor(flow.measure, "") != 1:
            advice = f'convert it; or, if the units are the same, give {flow.option}site throughput"'
            raise InputError(table.sheet.placed(f"{shown(flow.text)} is not in {units.spoken}, as demand is; {advice}"))
        limits = or_nothing(table, units.per_period(table, "throughput"))
        for name, role, most, own in zip(names, table.texts("type"), limits, terms):
            implied = "plant" if most and PLANT.search(flow.words) else table.heading("location").words
            self.roles[name], self.terms[name] = role or self.roles.get(name) or implied, own
            if most is not None:
                self.throughputs[name] = most
        if "throughput" in table:
            table.note(f"{shown(flow.text)} limits what a plant makes, or another site sends, of all items together")
        if "capacity" in table and "storage" not in table:
            bare = table.heading("capacity")
            table.note(f'{shown(bare.text)} is storage ({bare.option}site throughput" says otherwise)')

    def _products(self) -> dict[str, list[Node]]:
        """Where rows of production name a recipe: what each makes, and where."""
        book, products = self.book, defaultdict[str, list[Node]](list)
        for table in book.of("production", "supply"):
            rows = zip(book.items.of(table, "recipe"), book.items.of(table, "item"), book.places.of(table, "location"))
            for recipe, item, location in rows:
                products[recipe] += [(item, location or ANY)] * (recipe not in ("", item))
        return products

    def _read_recipes(self, table: Table) -> None:
        items, components = (self.book.items.of(table, meaning) for meaning in ("item", "component"))
        if "quantity" not in table:
            raise InputError(
                table.sheet.placed(
                    'the quantity of each component is missing; name its column, as in --column "Menge=quantity"'
                )
            )
        for values, what in (
            (items, "product"),
            (components, "component"),
            (amounts := table.amounts("quantity"), "quantity"),
        ):
            table.require(values, what)
        rows = zip(items, self.book.places.of(table, "location"), components, amounts, table.amounts("base quantity"))
        for k, (item, location, component, quantity, base) in enumerate(rows):
            if item == component:
                raise InputError(f"{table.place(k)}: {shown(item)} is made from itself")
            recipe = self.recipes[item, location or ANY]
            if component in recipe:
                table.note("a component that is listed twice for a product was added up")
            if 10**MOST_PLACES % (each := ratio(quantity, base or 1)).denominator or each.denominator > 10**6:
                table.note("quantities were rounded up to 6 decimal places")
                each = rounded_up(each)
            recipe[component] = recipe.get(component, 0) + each

    def _by_key(self, *meanings: str) -> dict[Node, tuple[Amount, str]]:
        """Values with their measure, by item and location. Either may be empty, for all."""
        book, found = self.book, dict[Node, tuple[Amount, str]]()
        for table in book.tables:
            is_storage = table.kind in ("locations", "items", "stock")
            meaning = table.first(*meanings) if is_storage else meanings[0]
            if meaning in table and ("item" in table or "location" in table):
                keys = zip(book.items.of(table, "item"), book.places.of(table, "location"))
                for k, (key, value) in enumerate(zip(keys, table.amounts(meaning))):
                    if value is not None and found.setdefault(key, (value, table.heading(meaning).measure))[0] != value:
                        raise InputError(
                            f"{table.place(k)}: {shown(node_name(*key))} has another {meaning} on an earlier row"
                        )
        return found

    def described(self, nodes: list[Node], units: Units, uncounted: Collection[str]) -> dict[str, Any]:
        """The nodes and the locations of the named form. `uncounted` items take no room."""
        costs, limits, notes = self._by_key("holding cost"), self._by_key("storage", "capacity"), self.book.notes
        listed, members, unlike = [], defaultdict[str, list[str]](list), []
        for item, location in nodes:
            node: dict[str, Any] = {"name": node_name(item, location)}
            if cost := next(filter(None, map(costs.get, ((item, location), (item, ""), ("", location)))), None):
                node["holding_cost"] = cost[0]
            if item and (own := limits.get((item, location)) or limits.get((item, ""))):
                if factor := 1 if item in uncounted else units.factor(own[1], item):
                    node["limit"] = own[0] * factor
                else:
                    unlike.append(node["name"])
            members[location] += [item] * (item not in uncounted)
            listed.append(node)
        locations = []
        for location, items in members.items():
            if items and (limit := limits.get(("", location))):
                factor, *others = {units.factor(limit[1], item) for item in items}
                if factor and not others:
                    locations.append(
                        {
                            "name": location,
                            "limit": limit[0] * factor,
                            "nodes": [node_name(item, location) for item in items],
                        }
                    )
                else:
                    unlike.append(location)
        self._note_unmatched(nodes, [*costs, *limits, *(("", site) for site in self.throughputs)])
        if unlike:
            notes.append(f"the storage of {some(unlike)} is not checked, since it is not counted in {units.spoken}")
        if left_out := sorted({item for item, location in nodes if item in uncounted and ("", location) in limits}):
            notes.append(f"components take none of a location's storage: {some(left_out)}")
        if costs and (uncosted := [node["name"] for node in listed if "holding_cost" not in node]):
            notes.append(f"the holding cost is 1 for {some(uncosted)}")
        return {"nodes": listed, "locations": locations}

    def _note_unmatched(self, nodes: list[Node], keys: list[Node]) -> None:
        """A misspelt name would otherwise lose its recipe or its limit in silence."""
        known = {key for item, location in nodes for key in ((item, location), (item, ""), ("", location))}
        known |= {("", site) for site in self.book.places.spelt.values() if self.is_supplier(site)}
        recipes = [(item, "" if location == ANY else location) for item, location in self.recipes]
        for what, listed in (("recipe", recipes), ("limit or the holding cost", keys)):
            if unused := [node_name(*key) for key in dict.fromkeys(listed) if key not in known]:
                self.book.notes.append(f"nothing is held under these names, so the {what} is unused: {some(unused)}")


def rounded_up(value: Amount) -> Amount:
    return ratio(-(-value * 10**6 // 1), 10**6)
