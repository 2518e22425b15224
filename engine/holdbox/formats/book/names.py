"""One spelling for each item, location and line, across all the sheets."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from holdbox.formats.book.table import Table
from holdbox.formats.column import Column
from holdbox.formats.notes import Notes
from holdbox.network.integers import shown
from holdbox.network.wording import some


class Names:
    """The first spelling counts. A code may have lost its leading zeros, or be given by its description."""

    def __init__(self, notes: Notes, known: Iterable[str] = ()) -> None:
        self.notes, self.spelt = notes, {name.casefold(): name for name in known}
        self.described: dict[str, str] = {}
        self.respelt: dict[str, str] = {}

    def learn(self, columns: list[tuple[Table, str]]) -> None:
        distinct = [table.texts(meaning).values for table, meaning in columns]
        for table, meaning in columns:
            for k in table.columns[meaning][1:]:
                if {"name", "desc", "description"} & set(table.headings[k].words.split()):
                    self._describe(table.texts(k), table.texts(meaning))
        together = [set(names) for names in (*distinct, self.spelt.values())]
        padded = defaultdict(set)
        for name in (name for names in together for name in names if name.isdecimal() and name[0] == "0"):
            padded[name.lstrip("0")].add(name)
        for bare, (code, *others) in padded.items():
            if not others and not any(bare in names and code in names for names in together):
                self.spelt.setdefault(bare, code)
        for name in (name for names in distinct for name in names):
            self.spelt.setdefault(name.casefold(), self.described.get(name.casefold()) or name)

    def _describe(self, descriptions: Column[str], codes: Column[str]) -> None:
        own = set(map(str.casefold, codes.values))
        for text, code in Column.zipped(descriptions, codes).values:
            description = text.casefold()
            if description and description not in own and self.described.setdefault(description, code) != code:
                self.described[description] = ""  # it describes several

    def __contains__(self, name: str) -> bool:
        return bool(name) and name.casefold() in self.spelt

    def __call__(self, name: str) -> str:
        if (spelt := self.spelt.get(name.casefold(), name)) != name:
            self.respelt[name] = spelt
        return spelt

    def of(self, table: Table, meaning: str) -> Column[str]:
        texts = table.texts(meaning)
        return texts.recoded(list(map(self, texts.values)))

    def note_respelt(self) -> None:
        if self.respelt:
            self.notes.append(f"read {some(f'{shown(a)} as {shown(b)}' for a, b in self.respelt.items())}")
