"""Demand history, long or wide, as a total for each item, location and period."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np

from holdbox.errors import InputError
from holdbox.formats.book.headings import VAGUE, Heading
from holdbox.formats.book.names import Names
from holdbox.formats.book.periods import Label, Timeline, label_of, timeline
from holdbox.formats.book.sheets import Book
from holdbox.formats.book.table import Table
from holdbox.formats.column import Column
from holdbox.network.about import PERIODS, About, node_name
from holdbox.network.amounts import Amount
from holdbox.network.integers import Array, shown
from holdbox.network.wording import counted, some

PLACES = 3  # finer quantities are rounded up
MOST_QUANTITY = 10**12
MOST_NUMBERS = 50_000_000
RETURN = re.compile(r"returns?\b.*|credit( note)?|rma", re.IGNORECASE)
FORECAST = re.compile(r"forecast|budget|\bplan\b|summary|pivot|total", re.IGNORECASE)
SALES = re.compile(r"sales|actual|demand|sold", re.IGNORECASE)
NO_SALES = re.compile(r"stock|inventory|on.?hand|receipt|revenue|price|value", re.IGNORECASE)

Node = tuple[str, str]  # an item and a location
Locate = Callable[[Table, str, str], Node]


class Sales(NamedTuple):
    """One sheet's entries."""

    table: Table
    nodes: Column[Node]
    timeline: Timeline
    moment: Array
    quantity: Array  # in thousandths


class History(NamedTuple):
    nodes: list[Node]
    totals: Array  # by node and period, in thousandths


def histories(book: Book, locate: Locate) -> list[Sales]:
    """A forecast or a summary counts only where there is nothing else."""
    others = [table for table in book.of("demand across") if not (table.titled or any(across(book, table)))]
    book.tables = [table for table in book.tables if table not in others]
    book.notes.ignored("sheet", [table.sheet.title for table in others])
    tables = [table for table in book.of("demand", "demand across") if len(table)]

    def is_summary(table: Table) -> bool:
        is_named = table.sheet.title in book.places or table.sheet.title in book.items
        is_placed = "location" in table or "destination" in table or table.sheet.title in book.places
        has_item = "item" in table or table.sheet.title in book.items or not any(book.items.spelt)
        is_titled_so = bool(FORECAST.search(table.sheet.title)) or table.sheet.title.lower() == "orders"
        return (
            (is_titled_so and not is_named)
            or ("origin" in table and not table.titled)
            or (table.kind == "demand" and not (is_placed and has_item))
        )

    chosen = [table for table in tables if not is_summary(table)] or tables
    book.tables = [table for table in book.tables if table in chosen or table not in tables]
    book.notes.ignored("forecast or summary", [table.sheet.title for table in tables if table not in chosen])
    return [_sales(book, table, locate) for table in chosen]


def keys_of(book: Book, table: Table) -> tuple[Column[str], Column[str]]:
    """The item and the location of each row. A sheet may be called after one."""

    def names_in(names: Names, meaning: str) -> Column[str]:
        if meaning not in table:
            return Column.repeated(names(table.sheet.title) if table.sheet.title in names else "", len(table))
        table.require(texts := names.of(table, meaning), meaning)
        return texts

    return names_in(book.items, "item"), names_in(book.places, table.first("location", "destination"))


def prefer_known_locations(book: Book, tables: list[Table]) -> None:
    """A sale may name both the depot and the customer. The one that lanes lead to counts."""
    for table in tables:
        for k in (places := table.columns.get("location", [])):
            if not any(str(cell) in book.places for cell in table.sheet.columns[k].values[:200]):
                table.headings[k] = table.headings[k]._replace(rank=table.headings[k].rank + 3 * VAGUE)
        places[:] = [k for _, k in sorted((table.headings[k].rank, k) for k in places)]


def across(book: Book, table: Table) -> Iterator[tuple[int, Column[Any]]]:
    """The columns that are headed by an item, a location or both, each with the item and location of its rows."""
    keys = keys_of(book, table)
    for k, heading in enumerate(table.headings):
        is_a_name = heading.text in book.items or heading.text in book.places
        parts = [heading.text] if is_a_name else re.split(r" at | ?[@/|] ?| - ", heading.text)
        named = [next((names(part) for part in parts if part in names), "") for names in (book.items, book.places)]
        if any(named):
            yield (
                k,
                Column.zipped(*(Column.repeated(name, len(table)) if name else own for name, own in zip(named, keys))),
            )


def _sales(book: Book, table: Table, locate: Locate) -> Sales:
    _keep_actuals(table)
    keys = Column.zipped(*keys_of(book, table))
    if table.periods:
        stated = " ".join(re.findall("dmy|mdy", str(book.reading.columns)))
        moments = timeline(_dated(list(table.periods.values()), table), Heading("date", words=stated), table.note)
        keys, moment = Column.joined([keys] * len(table.periods)), np.arange(len(table.periods)).repeat(len(table))
        quantity = np.concatenate([_signs(table) * _quantities(table, k) for k in table.periods])
    elif table.kind == "demand":
        moments, moment = _moments(table)
        quantity = _signs(table) * _quantities(table, "quantity") - abs(_quantities(table, "returns"))
    elif "date" in table and (columns := dict(across(book, table))):
        keys, (moments, moment) = Column.joined(list(columns.values())), _moments(table)
        moment, quantity = np.tile(moment, len(columns)), np.concatenate([_quantities(table, k) for k in columns])
    else:
        advice = 'name them, as in --column "Menge=quantity"'
        raise InputError(table.sheet.placed(f"expected a date and a quantity; {advice}"))
    if (quantity < 0).any():
        table.note("returns were taken off the sales of their period")
    return Sales(table, keys.recoded([locate(table, *key) for key in keys.values]), moments, moment, quantity)


def _keep_actuals(table: Table) -> None:
    types = table.texts("type")
    others = types.passing(FORECAST.search) | (types.passing(NO_SALES.search) & types.passing(SALES.search).any())
    if 0 < others.sum() < len(table):
        table.keep(~others)
        table.note(f"passed over {counted(others.sum(), 'row')} whose {shown(table.heading('type').text)} is not sales")


def _signs(table: Table) -> Array | int:
    """A return may be marked by its type, with a positive quantity."""
    if not (returns := table.texts("type").passing(RETURN.fullmatch)).any():
        return 1
    return 1 if (_quantities(table, "quantity")[returns] < 0).any() else np.where(returns, -1, 1)


def _quantities(table: Table, column: str | int) -> Array:
    def read(cell: Any, place: str) -> int:
        value: Amount = table.amount(cell, place, signed=True) or 0
        if not -MOST_QUANTITY <= value <= MOST_QUANTITY:
            raise InputError(f"{place}: {shown(cell)} is past the limit of 10^12; count in a larger unit")
        if 10**PLACES % value.denominator:
            table.note(f"quantities were rounded up to {PLACES} decimal places")
        return int(-(-value * 10**PLACES // 1))

    read_cells = table.read(column, read)
    return np.asarray(np.array(read_cells.values, np.int64)[read_cells.codes])


def _moments(table: Table) -> tuple[Timeline, Array]:
    heading = table.heading("date")
    unit = "week" if {"cw", "kw", "yearweek"} & set(heading.words.split()) else heading.time

    def read(cell: Any, place: str) -> Label:
        if (label := label_of(cell, unit if unit in PERIODS else "")) is None:
            raise InputError(f"{place}: expected a date, a week or a month, found {shown(cell)}")
        return label

    labels = table.read("date", read)
    if "year" in table and not labels[0].is_dated:
        labels = Column.zipped(labels, table.amounts("year")).read(_with_year, table.place)
    try:
        return timeline(_dated(labels.values, table), heading, table.note), labels.codes
    except InputError as error:
        raise InputError(table.sheet.placed(str(error))) from None


def _with_year(pair: tuple[Any, ...], place: str) -> Label:
    label, year = pair
    if year is None or year.denominator > 1 or not (year < 100 or 1900 < year < 2200) or label.number > 53:
        raise InputError(f"{place}: expected a year, and a week or a month of it")
    unit = "week or month" if label.unit == "period" else label.unit
    return Label(unit, label.number, int(year) + 2000 * (year < 100))


def _dated(labels: list[Label], table: Table) -> list[Label]:
    """A title such as Sales 2025 gives the year, if the numbers do not start again."""
    years = re.findall(r"(?<!\d)20\d\d(?!\d)", table.sheet.title)
    if len(years) != 1 or len(set(labels)) < len(labels):
        return labels
    in_a_year = all(label.unit in ("week", "month") and not label.is_dated for label in labels)
    return [label._replace(year=int(years[0])) for label in labels] if in_a_year else labels


def merged(book: Book, sales: list[Sales], period: str) -> History:
    """A period with no entry had no demand."""
    if len({each.timeline.is_dated for each in sales}) > 1:
        raise InputError(f"of the sheets {some(shown(each.table.sheet.title) for each in sales)}, only some give years")
    numbers = [np.array(_period_numbers(each, period))[each.moment] for each in sales]
    first, last = min(each.min() for each in numbers), max(each.max() for each in numbers)
    nodes, span = (
        {node: k for k, node in enumerate(dict.fromkeys(n for each in sales for n in each.nodes.values))},
        last - first + 1,
    )
    seen = np.flatnonzero(np.bincount(np.concatenate(numbers) - first))
    if len(nodes) * span > MOST_NUMBERS or span > 20 * len(seen) + 60:
        days = sorted(day for each in sales for day in each.timeline.days)
        ends = f", from {days[0]} to {days[-1]}" * sales[0].timeline.is_dated
        raise InputError(
            f"the history spans {counted(span, period)}{ends}, and has entries in {len(seen):,}; "
            "is a date mistyped? If not, give a longer --period"
        )
    totals, given = np.zeros((len(nodes), span), np.int64), np.zeros((len(nodes), span), bool)
    for each, number in zip(sales, numbers):
        place = np.array([nodes[node] for node in each.nodes.values])[each.nodes.codes], number - first
        own = np.zeros_like(totals)
        np.add.at(own, place, each.quantity)
        if (again := (own != 0) & (totals != 0)).any() and each.timeline.unit != "day":
            if (own != totals)[again].any():
                name = shown(node_name(*list(nodes)[(again & (own != totals)).any(1).argmax()]))
                raise InputError(
                    each.table.sheet.placed(
                        f"{name} has other sales in the same {period} on another sheet; start one's title with #"
                    )
                )
            own[again] = 0
        totals += own
        (entered := np.zeros_like(given))[place] = True
        given |= entered
        if each.timeline.unit == period and entered.sum() < len(number):
            each.table.note(f"rows for the same item, location and {period} were added up")
    if not given.all():
        book.notes.append(f"a {period} with no entry had no demand: {(~given).sum():,} of {given.size:,}")
    return History(list(nodes), totals)


def _period_numbers(sales: Sales, period: str) -> list[int]:
    days, unit, is_dated = sales.timeline
    if unit == "period":
        return [(day - date(2000, 1, 1)).days for day in days]
    if PERIODS.index(unit) > PERIODS.index(period) or (unit != period == "month" and not is_dated):
        raise InputError(
            sales.table.sheet.placed(f"a history by {unit} cannot be counted by {period}; give another --period")
        )
    if unit == "week" == period:  # a week's date may be any day of it, and may move a little
        usual = np.bincount([day.weekday() for day in days]).argmax()
        days = [day + timedelta(3 - int(usual)) for day in days]
    shift = timedelta(0 if is_dated or unit != "day" else (min(days) - date(2001, 1, 1)).days)
    return [About(period).period_of(day - shift) for day in days]
