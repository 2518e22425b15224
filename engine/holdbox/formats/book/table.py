"""One sheet of a planner's workbook: its data rows, and its columns by meaning. It knows which were never used."""

from __future__ import annotations

import copy
import re
import string
from collections.abc import Callable
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from holdbox.errors import InputError
from holdbox.formats.book.headings import Heading, Headings
from holdbox.formats.book.kinds import kind_by_title, kind_of, period_columns
from holdbox.formats.book.roles import columns_by_meaning
from holdbox.formats.column import Column, Value
from holdbox.formats.notes import Notes
from holdbox.formats.sheets import MOST_TITLE_ROWS, NOTE, Sheet, Unreadable, is_number
from holdbox.formats.text import typed_number
from holdbox.network.amounts import MOST_PLACES, Amount, amount, ratio
from holdbox.network.integers import Array, shown
from holdbox.network.wording import some

KEYS = ("item", "component", "location", "origin", "supplier", "destination", "line", "arc", "year", "date")
DASH = re.compile(r"[-\u2013\u2014]?")
UNKNOWN = re.compile(r"n/?a|none|null|nan", re.IGNORECASE)
UNLIMITED = re.compile(r"unlimited|no limit|inf\w*|\u221e", re.IGNORECASE)
LIMITS = ("capacity", "throughput", "loads", "storage", "available hours")
NARROW = {ord(c) + 0xFEE0: c for c in string.ascii_letters + string.digits}  # from their full-width forms
MONEY = re.compile(r"^(?:[$€£¥]|EUR|USD|GBP|CHF) ?| ?(?:[$€£¥]|EUR|USD|GBP|CHF)$")


class Table:
    def __init__(self, sheet: Sheet, at: int, headings: list[Heading], notes: Notes) -> None:
        self.sheet, self.at, self.headings, self.notes = sheet, at, headings, notes
        self.titled, self.periods = kind_by_title(sheet.title), period_columns(sheet.row(at).cells)
        if sheet.title.lower() == "orders" and any(h.meaning in ("origin", "supplier") for h in headings):
            self.titled = "open orders"
        self.columns = columns_by_meaning(
            [h._replace(meaning="") if k in self.periods else h for k, h in enumerate(headings)], self.titled
        )
        self.kind = kind_of(self.columns, bool(self.periods), self.titled, sum(bool(h.text) for h in headings))
        self.used: set[int] = set()
        self.beside: list[Table] = []  # all those of its workbook
        self.kept = np.arange(len(sheet)) > at  # of the sheet's rows

    @staticmethod
    def found_in(sheet: Sheet, understand: Headings, notes: Notes) -> Table | None:
        tables = []
        for at in range(min(len(sheet), MOST_TITLE_ROWS)):
            if len(sheet.row(at).filled) > 1 and understand.is_header(texts := sheet.row(at).texts):
                if units := _units_under(sheet, at):
                    texts = [f"{text} ({unit.strip('()[]')})" if unit else text for text, unit in zip(texts, units)]
                table = Table(sheet, at, list(map(understand, texts)), notes)
                if table.kind:
                    table.kept[at + 1 : at + 1 + bool(units)] = False
                    tables.append(table)
            if tables and at >= tables[0].at + 2:  # a title may look like a header, but has fewer columns
                break
        return max(tables, key=lambda table: len(table.columns) + len(table.periods), default=None)

    def as_supply(self, kind: str) -> Table:
        """The same rows, for their terms of supply. A bare minimum or maximum beside stock is a level, not a lot."""
        twin = copy.copy(self)
        twin.kind, twin.used = kind, {*self.columns["on hand"], *self.columns.get("on order", ())}
        twin.columns = {
            meaning: places
            for meaning, places in self.columns.items()
            if self.headings[places[0]].words not in ("min", "max", "minimum", "maximum")
        }
        twin.kept = self.kept.copy()
        return twin

    def __contains__(self, meaning: str) -> bool:
        return meaning in self.columns

    def __len__(self) -> int:
        return len(self.numbers)

    @cached_property
    def numbers(self) -> Array:
        return np.asarray(self.sheet.numbers[self.kept])

    def first(self, *meanings: str) -> str:
        """The first of these that it has."""
        return next(filter(self.__contains__, meanings), meanings[0])

    def heading(self, meaning: str) -> Heading:
        return self.headings[self.columns[meaning][0]] if meaning in self else Heading("")

    def place(self, k: int) -> str:
        return self.sheet.placed(f"row {self.numbers[k]}")

    def note(self, text: str) -> None:
        self.notes.once(f"in {shown(self.sheet.title)}, {text}")

    def column_of(self, meaning: str) -> int:
        best, *others = self.columns[meaning]
        if others and self.headings[best].rank == self.headings[others[0]].rank:
            both = " and ".join(shown(self.headings[k].text) for k in (best, others[0]))
            option = (
                f'{self.headings[best].option}{meaning}"'
                if len({self.headings[k].text for k in (best, others[0])}) > 1
                else "a # before the other"
            )
            raise InputError(self.sheet.placed(f"{both} both look like the {meaning}; choose one with {option}"))
        return best

    def read(self, column: str | int, read: Callable[[Any, str], Value]) -> Column[Value]:
        """A column that is not there reads as empty cells."""

        def checked(cell: Any, place: str) -> Value:
            if isinstance(cell, Unreadable):
                raise InputError(cell.cause)
            return read(cell, place)

        if isinstance(column, str) and column not in self:
            return Column.repeated(read("", ""), len(self))
        k = column if isinstance(column, int) else self.column_of(column)
        self.used.add(k)
        cells = self.sheet.columns[k].only(self.kept)
        return cells.recoded(cells.read(checked, lambda row: f"{self.place(row)}, {self.headings[k].text}").values)

    def texts(self, column: str | int) -> Column[str]:
        return self.read(column, _text)

    def amounts(self, column: str | int, signed: bool = False) -> Column[Amount | None]:
        def read(cell: Any, place: str) -> Amount | None:
            return None if column in LIMITS and UNLIMITED.fullmatch(str(cell)) else self.amount(cell, place, signed)

        values = self.read(column, read)
        if column in self.columns.keys() & LIMITS and None in values:
            self.note(f"where {shown(self.heading(str(column)).text)} has no number, it sets no limit")
        per = self.heading(column).per if isinstance(column, str) else 1
        return values if per == 1 else values.recoded([value and ratio(value, per) for value in values.values])

    def amount(self, cell: Any, place: str, signed: bool = False) -> Amount | None:
        """None for an empty cell. Past nine decimal places, a computed number is rounded."""
        if isinstance(cell, str):
            if UNKNOWN.fullmatch(cell):
                self.note(f"{shown(cell)} was read as an empty cell")
            if UNKNOWN.fullmatch(cell) or DASH.fullmatch(cell):
                return None
            cell = self._typed(MONEY.sub("", cell), place)
        number = self.sheet.number(cell, place)
        if isinstance(number, float | Decimal) and abs(float(number)) < 10**15:
            number = round(Decimal(f"{number:.15g}"), MOST_PLACES)
        if (value := amount(number, place)) < 0 and not signed:
            raise InputError(f"{place}: must not be negative, found {shown(cell)}")
        return value

    def _typed(self, text: str, place: str) -> Any:
        """In a number such as 1.250, the other numbers of the sheet, or else of the workbook, say what the mark is."""
        if re.fullmatch(r"-?[1-9]\d{0,2}[.,]\d{3}", text) and (point := self._point):
            return typed_number(
                text.replace("," if point == "." else ".", "").replace(",", ".") + "0" * (point in text), place
            )
        return text

    @cached_property
    def _point(self) -> str | None:
        if len(self.decimal_marks) != 1 and self.sheet.point:
            return self.sheet.point
        marks = self.decimal_marks or {mark for table in self.beside for mark in table.decimal_marks}
        return next(iter(marks)) if len(marks) == 1 else None

    @cached_property
    def decimal_marks(self) -> set[str]:
        columns = (
            cells
            for k, cells in enumerate(self.sheet.columns)
            if k >= len(self.headings) or self.headings[k].meaning not in KEYS
        )
        texts = {cell for cells in columns for cell in cells.values if isinstance(cell, str)}
        sure = (re.fullmatch(r"-?(?:0([.,])\d+|\d+([.,])(?:\d\d?|\d{4,}))", text) for text in texts)
        return {found[1] or found[2] for found in sure if found}

    def keep(self, kept: Array) -> None:
        """A mask of the rows that are left."""
        self.kept[self.kept.copy()] = kept
        vars(self).pop("numbers", None)

    def require(self, values: Column[Any], what: str) -> None:
        for empty in ("", None):
            if empty in values:
                raise InputError(f"{self.place(values.index(empty))}: the {what} is missing")

    def note_unused(self) -> None:
        unused = [
            (self.headings[k].text if k < len(self.headings) else "") or f"column {k + 1}"
            for k, cells in enumerate(self.sheet.columns)
            if k not in self.used and cells.only(self.kept).values not in ([], [""])
        ]
        if named := [shown(text) for text in unused if not NOTE.fullmatch(text)]:
            self.note(f"ignored the column{'s' * (len(named) > 1)} {some(named, 20)}")


def _units_under(sheet: Sheet, at: int) -> list[str]:
    """The next row, if it only gives the units of some columns."""
    if at + 2 >= len(sheet):
        return []
    texts, below = sheet.row(at + 1).texts, sheet.row(at + 2).cells
    given = [k for k, text in enumerate(texts) if text]
    over_numbers = [k for k in given if k < len(below) and is_number(below[k])]
    is_units = 2 * len(over_numbers) > len(given) or all(re.fullmatch(r"[(\[].*[)\]]", texts[k]) for k in given)
    has_values = any(re.search(r"(?<![^\W\d])\d", texts[k]) or UNKNOWN.fullmatch(texts[k]) for k in given)
    has_values |= (
        any(DASH.fullmatch(texts[k]) or UNLIMITED.fullmatch(texts[k]) for k in given) and given != over_numbers
    )
    return texts + [""] * len(sheet.columns) if over_numbers and is_units and not has_values else []


def _text(cell: Any, place: str) -> str:
    if not isinstance(cell, str | int | float | Decimal):
        raise InputError(f"{place}: expected a name, found {shown(cell)}; format the cell as text")
    if (isinstance(cell, float) and abs(cell) >= 1e15) or re.fullmatch(r"\d[.,]\d+E\+\d\d", str(cell)):
        raise InputError(f"{place}: {shown(cell)} looks like a code that a spreadsheet has rounded; enter it as text")
    return " ".join(str(cell).translate(NARROW).split())
