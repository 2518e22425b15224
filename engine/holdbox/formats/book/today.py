"""Stock on hand and open orders, by item and location, for a network that is already planned."""

from __future__ import annotations

import os
from collections import defaultdict
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from holdbox.errors import InputError
from holdbox.formats.book.history import across, keys_of
from holdbox.formats.book.names import Names
from holdbox.formats.book.periods import Label, days_of, label_of
from holdbox.formats.book.sheets import TODAY, Book, sheets_at
from holdbox.formats.book.table import Table
from holdbox.formats.column import Column
from holdbox.formats.notes import Notes
from holdbox.formats.reading import Reading
from holdbox.formats.workbook import uncollected
from holdbox.network.about import DAYS_IN, item_and_location, node_name
from holdbox.network.amounts import Amount
from holdbox.network.integers import shown
from holdbox.network.model import Network, about, dynamics, operations
from holdbox.network.wording import some

OpenOrder = tuple[str, Amount, int | date]  # an arc, an amount, and when it is due


class Today(NamedTuple):
    """Each is None if no sheet gives it."""

    on_hand: dict[str, Amount] | None
    open_orders: list[OpenOrder] | None
    day: date | None = None  # of the count


def read_today(path: str | os.PathLike[str], network: Network, reading: Reading, title: str = "") -> Today:
    """`title` is what a file with one table is known to hold."""
    notes = Notes()
    try:
        with uncollected():
            sheets = sheets_at(Path(path), reading, notes)
            for sheet in sheets if title and len(sheets) == 1 else ():
                sheet.title = title
            today = _Reader(Book(sheets, reading, notes), network).read()
    except InputError as error:
        raise InputError(str(error) if str(error).startswith(str(path)) else f"{path}: {error}") from None
    if today.on_hand is not None or today.open_orders is not None:
        notes.warn(path)
    return today


class _Reader:
    def __init__(self, book: Book, network: Network) -> None:
        self.book, self.network, self.unknown = book, network, dict[str, None]()
        places = [item_and_location(node) for node in network.nodes]
        book.items, book.places = (Names(book.notes, names) for names in zip(*places))
        self.nodes = {node.casefold(): node for node in network.nodes}
        alone = defaultdict(list)
        for node, place in zip(network.nodes, places):
            for name in place:
                alone[name.casefold()].append(node)
        self.nodes = {name: nodes[0] for name, nodes in alone.items() if name and len(nodes) == 1} | self.nodes
        book.tidy(*TODAY)
        book.learn_names([*book.of("locations", "items"), *book.of(*TODAY)])

    def read(self) -> Today:
        book, on_hand, orders, days = self.book, dict[str, Amount](), list[OpenOrder](), list[date]()
        for table in book.of("stock", "stock across"):
            days += self._keep_the_latest(table)
            for node, held in self._held(table):
                on_hand[node] = on_hand.get(node, 0) + held
            if "on order" in table and not book.of("open orders"):
                orders += self._orders(table, "on order")
        for table in book.of("open orders"):
            orders += self._orders(table, "quantity")
        for table in book.of(*TODAY):
            table.note_unused()
        if self.unknown:
            if not (on_hand or orders):
                raise InputError(f"the network has none of {some(map(shown, self.unknown), 3)}")
            book.notes.append(f"ignored what the network does not have: {some(self.unknown)}")
        if on_hand and (missing := [node for node in self.network.nodes if node not in on_hand]):
            book.notes.append(f"no stock is given, so there is none, of {some(missing)}")
        counted = dict.fromkeys(self.network.nodes, 0) | on_hand
        return Today(
            counted if on_hand else None, orders if orders or book.of("open orders") else None, max(days, default=None)
        )

    def _node(self, item: str, location: str) -> str | None:
        name = node_name(item, location)
        if (node := self.nodes.get(name.casefold())) is None:
            self.unknown[name] = None
        return node

    def _keep_the_latest(self, table: Table) -> list[date]:
        if (
            "date" not in table
            or not len(table)
            or {"expiry", "best", "receipt", "production"} & set(table.heading("date").words.split())
        ):
            return []
        heading, labels = table.heading("date"), table.read("date", lambda cell, _: label_of(cell))
        if not all(label and label.unit == "day" for label in labels):
            raise InputError(
                table.sheet.placed(f'expected dates under {shown(heading.text)}; or give {heading.option}ignore"')
            )
        days = days_of(list(filter(None, labels)), heading, table.note)
        latest: dict[tuple[str, str], date] = {}
        for key, day in zip(keys := list(zip(*keys_of(self.book, table))), days):
            latest[key] = max(day, latest.get(key, day))
        if not all(kept := [day == latest[key] for key, day in zip(keys, days)]):
            table.keep(np.array(kept))
            table.note("only the latest count of each item and location was used")
        return [max(days)] if len(set(latest.values())) == 1 else []

    def _held(self, table: Table) -> list[tuple[str, Amount]]:
        columns: dict[Any, Column[Any]] = {"on hand": Column.zipped(*keys_of(self.book, table))}
        columns = columns if table.kind == "stock" else dict(across(self.book, table))
        rows = (row for column, keys in columns.items() for row in zip(keys, table.amounts(column, signed=True)))
        return [(node, held or 0) for key, held in rows if (node := self._node(*key))]

    def _arcs_into(self) -> dict[str, str]:
        """Goods on the way count alike on any arc that brings one unit of their node and nothing else."""
        network, scales, into = self.network, operations(self.network).scales, dict[str, str]()
        for arc, column in zip(network.arcs, dynamics(network).B.columns()):
            made = [(i, value) for i, value in column if value > 0]
            if len(made) == 1 and made[0][1] == scales.get(made[0][0], 1):
                into.setdefault(network.nodes[made[0][0]], arc)
        return into

    def _orders(self, table: Table, meaning: str) -> list[OpenOrder]:
        amounts, dues = table.amounts(meaning), self._dues(table)
        for unneeded in ("origin", "supplier", *("item", "destination") * ("arc" in table)):
            table.used.update(table.columns.get(unneeded, ()))
        if "arc" in table:
            arcs: list[str | None] = list(table.texts("arc"))
        else:
            if "destination" in table:
                table.columns.pop("location", None)
            into, nodes = self._arcs_into(), list(map(self._node, *keys_of(self.book, table)))
            for k, node in enumerate(nodes):
                if node and amounts[k] and node not in into:
                    raise InputError(
                        f"{table.place(k)}: no arc brings one unit of {shown(node)} alone; give a column 'arc'"
                    )
            arcs = [into.get(node or "") for node in nodes]
        return [(arc, amount, due) for arc, amount, due in zip(arcs, amounts, dues) if arc and amount]

    def _dues(self, table: Table) -> list[int | date]:
        heading, period = table.heading("due"), about(self.network).period

        def read(cell: Any, place: str) -> Label | int:
            if cell == "":
                table.note("an order with no due date arrives after this period")
                return 1
            if (label := label_of(cell)) and label.unit == "day":
                return label
            if isinstance(number := table.amount(cell, place, signed=True), int):
                if (
                    heading.time in ("week", "month")
                    and not heading.words.endswith("s")
                    and " in " not in heading.words
                ):
                    raise InputError(
                        f'{place}: give a date; or, if it counts from today, {heading.option}due in {heading.time}s"'
                    )
                is_other = period and heading.time in DAYS_IN and heading.time != period
                return number * DAYS_IN[heading.time] // DAYS_IN[period] if is_other else number
            raise InputError(f"{place}: expected a date, or the periods until it is due; found {shown(cell)}")

        dues = table.read("due", read)
        days = iter(
            days_of(labels, heading, table.note) if (labels := [due for due in dues if isinstance(due, Label)]) else ()
        )
        return [next(days) if isinstance(due, Label) else due for due in dues]
