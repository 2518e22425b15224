"""The sheets of a planner's workbook, each known by its columns."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterable
from pathlib import Path

from holdbox.errors import InputError
from holdbox.formats.book import tidying
from holdbox.formats.book.headings import Headings
from holdbox.formats.book.kinds import kind_by_title, second_kind_of
from holdbox.formats.book.names import Names
from holdbox.formats.book.table import Table
from holdbox.formats.notes import Notes
from holdbox.formats.reading import Reading
from holdbox.formats.sheets import Sheet, is_number
from holdbox.formats.text import MOST_BYTES, read_bytes, same_name
from holdbox.formats.workbook import read_sheets
from holdbox.network.integers import shown
from holdbox.network.wording import MOST_NAMED, some

SUFFIXES = (".csv", ".tsv", ".parquet", ".xlsx")
MOST_PEEKED, PEEKED_BYTES = 30, 1 << 14
SUPPLY = ("lanes", "production", "supply")
SETTING = (*SUPPLY, "locations", "bill of materials", "lines", "items")
DEMAND = ("demand", "demand across", "demand bounds")
TODAY = ("stock", "stock across", "open orders")
LIMITING_TITLES = ("lanes", "production", "purchasing", "bill of materials", "lines")
ITEMS, PLACES = ("item", "component"), ("location", "origin", "destination", "supplier")


def files_in(folder: Path) -> list[Path]:
    """~$ marks a lock file."""
    files = (path for path in sorted(folder.iterdir()) if not path.name.startswith((".", "~$", "#")))
    return [path for path in files if path.suffix.lower() in SUFFIXES and path.is_file()]


def sheets_at(path: Path, reading: Reading, notes: Notes) -> list[Sheet]:
    """Of one file, or of each file in a folder. A file's only table takes its name for a title."""
    sheets, is_header = [], Headings(reading).is_header
    for file in files_in(path) if path.is_dir() else [path]:
        name, own = same_name(os.fsencode(file.stem).decode(errors="replace")), Notes()
        data = read_bytes(file)
        try:
            found = read_sheets(data, file.suffix.lower(), reading.encoding, is_header, own)
        except InputError as error:
            raise InputError(f"{file.name}: {error}" if path.is_dir() else str(error)) from None
        notes += [f"{file.name}: {note}" for note in own]
        for sheet in found or [Sheet.of("", [])]:
            sheet.title = name if len(found) < 2 and (path.is_dir() or not sheet.title) else sheet.title
            sheets.append(sheet)
    return sheets


class Book:
    def __init__(self, sheets: list[Sheet], reading: Reading, notes: Notes) -> None:
        self.reading, self.notes, self.understand = reading, notes, Headings(reading)
        found = [Table.found_in(sheet, self.understand, notes) for sheet in sheets]
        self.tables = [table for table in found if table is not None]
        self.tables += [
            table.as_supply(kind) for table in self.tables if (kind := second_kind_of(table.columns, table.kind))
        ]
        for table in self.tables:
            table.beside = self.tables
        self.unknown = [sheet for sheet, table in zip(sheets, found) if table is None]
        self.items, self.places, self.lines = Names(notes), Names(notes), Names(notes)

    def of(self, *kinds: str) -> list[Table]:
        return [table for table in self.tables if table.kind in kinds]

    @property
    def is_likely(self) -> bool:
        """Whether it is more like a planner's workbook than a table of arcs."""
        has_recipes = any(h.words in ("consumes", "produces") for table in self.tables for h in table.headings)
        is_by_item = any("item" in table or "location" in table for table in self.tables)
        has_sales = any(table.kind == "demand" or table.titled for table in self.of("demand", "demand across"))
        return has_sales or (is_by_item and not has_recipes)

    def learn_names(self, tables: Iterable[Table]) -> None:
        listed = list(tables)
        for names, meanings in ((self.items, ITEMS), (self.places, PLACES), (self.lines, ("line",))):
            before = [set(table.used) for table in listed]
            names.learn([(table, meaning) for table in listed for meaning in meanings if meaning in table])
            for table, used in zip(listed, before):
                table.used = used | {k for k in table.used if "name" in table.headings[k].words}

    def tidy(self, *kinds: str) -> None:
        """Rows are told from totals by the names that other sheets have given."""
        for table in self.of(*kinds):
            tidying.drop_totals(
                table, None if table.kind in SETTING else self.items.spelt.keys() | self.places.spelt.keys()
            )
            if table.kind in (*DEMAND, "stock", "bill of materials"):
                tidying.fill_down(table)
            if "status" in table and table.kind in (*DEMAND, *TODAY, "bill of materials"):
                table.keep(~tidying.switched_off(table))

    def not_understood(self, wanted: str) -> InputError:
        seen = [f"{shown(sheet.title)} has {_headings_of(sheet)}" for sheet in self.unknown if len(sheet)]
        for table in self.tables:
            if strange := [
                shown(h.text)
                for k, h in enumerate(table.headings)
                if h.words and not h.meaning and k not in table.periods
            ]:
                seen.append(f"{shown(table.sheet.title)} has {some(strange)}")
        advice = 'if a heading is not known, give its meaning, as in --column "Menge=quantity"'
        found = f" ({'; '.join(seen[:MOST_NAMED])})" if seen else ""
        return InputError(f"no sheet of {wanted} was found{found}; {advice}")

    def check_unknown(self) -> None:
        """Without a sheet that limits supply, a yes could be wrong."""
        for sheet in self.unknown:
            has_numbers = any(is_number(cell) for column in sheet.columns for cell in column.values)
            if kind_by_title(sheet.title) in LIMITING_TITLES and (has_numbers or not len(sheet)):
                raise InputError(
                    f"the columns of sheet {shown(sheet.title)} ({_headings_of(sheet)}) were not understood; "
                    'give their meaning, as in --column "Werk=location", or start its title with # to skip it'
                )
        self.notes.ignored("sheet", [sheet.title for sheet in self.unknown])


def holds_one_workbook(folder: Path, reading: Reading) -> bool:
    """Whether a folder's tables are the sheets of one network, and not a network each. Their first rows tell."""
    sheets, is_header = [], Headings(reading).is_header
    for file in [file for file in files_in(folder) if file.suffix.lower() != ".xlsx"][:MOST_PEEKED]:
        with contextlib.suppress(InputError, OSError), file.open("rb") as opened:
            data = opened.read(MOST_BYTES if file.suffix.lower() == ".parquet" else PEEKED_BYTES)
            whole_lines = data[: data.rfind(b"\n") // 4 * 4] if len(data) == PEEKED_BYTES else data
            for sheet in read_sheets(whole_lines, file.suffix.lower(), reading.encoding, is_header, Notes()):
                sheet.title = file.stem
                sheets += [sheet] * (
                    not {"kind", "consumes"} & set(map(str.lower, sheet.row(sheet.find(is_header) or 0).texts))
                )
    book = Book(sheets, reading, Notes())
    return bool(book.of(*DEMAND) and book.of(*SUPPLY))


def _headings_of(sheet: Sheet) -> str:
    rows = [sheet.row(k).filled for k in range(min(len(sheet), 5))]
    widest: list[object] = max(rows, key=len, default=[])
    return some(map(shown, widest), 10) or "none that are known"
