"""The columns `consumes` and `produces` of a table, as nodes and matrices."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import chain, compress, filterfalse

import numpy as np

from holdbox.errors import InputError
from holdbox.formats.column import Column
from holdbox.formats.notes import Notes
from holdbox.formats.recipes import PLAIN, Spellings, Term, of_known_names, terms_of
from holdbox.formats.records import KINDS, Records
from holdbox.network.amounts import Amount
from holdbox.network.arguments import suggestion
from holdbox.network.integers import Array, shown
from holdbox.network.matrices import Entries, Side, net_entries

SIDES = ("consumes", "produces")


class Sides:
    """Nodes are those declared, or else come in order of first mention."""

    def __init__(self, parts: list[Records], declared: list[str], notes: Notes) -> None:
        self.parts, self.kinds = parts, Column.joined([part.kinds for part in parts])
        both = Column.joined([part.cells[side] for side in SIDES for part in parts])
        self.texts = both.only(np.arange(len(both)).reshape(2, -1).T.ravel())  # row by row
        recipes = self._recipes(declared, notes)
        distinct = self.texts.values
        is_worded = np.zeros(len(distinct), bool)
        is_worded[list(recipes)] = True
        self.counts = np.ones(len(distinct), np.int64)
        self.counts[is_worded] = list(map(len, recipes.values()))
        self.firsts, in_a_recipe = np.cumsum(self.counts) - self.counts, is_worded.repeat(self.counts)
        names = np.fromiter(distinct, object, len(distinct)).repeat(self.counts)
        names[in_a_recipe] = np.fromiter(chain.from_iterable(recipes.values()), object)
        mentions, self.amounts = Column.of(names.tolist()), np.ones(len(names), object)
        self.amounts[in_a_recipe] = [amount for amounts in recipes.values() for amount in amounts.values()]
        self.nodes = declared or mentions.values
        if misfit := _misspelt(declared, mentions.values):
            code = np.searchsorted(self.firsts, mentions.index(misfit[0]), side="right") - 1
            raise InputError(f"{self._place(distinct[code]).rpartition(', ')[0]}: {misfit[1]}")
        index = Column.of([*declared, *mentions.values]).codes[len(declared) :] if declared else None
        self.rows = mentions.codes if index is None else index[mentions.codes]

    def _recipes(self, declared: list[str], notes: Notes) -> dict[int, dict[str, Amount]]:
        """By their code, the texts that are more than one name."""
        is_plain = np.fromiter(map(PLAIN.fullmatch, distinct := self.texts.values), bool, len(distinct))
        plain = set(compress(distinct, is_plain.tolist()))
        recipes = {code: of_known_names(distinct[code], plain) or {} for code in np.flatnonzero(~is_plain).tolist()}
        codes = np.array([code for code, amounts in recipes.items() if not amounts], np.int64)
        worded = Column([distinct[code] for code in codes.tolist()], np.arange(len(codes)))
        terms = worded.read(terms_of, lambda k: self._place(worded[k])).values

        def on_side(side: int) -> list[Term]:
            used = np.bincount(self.texts.codes[side::2], minlength=len(distinct))[codes]
            return list(chain.from_iterable(terms[k] for k in np.flatnonzero(used).tolist()))

        spellings, sheet = Spellings(declared, plain, on_side(0), on_side(1), notes), self.parts[0].sheet
        amounts = Column(terms, worded.codes).read(
            lambda listed, place: spellings.amounts(listed, place, sheet), lambda k: self._place(worded[k])
        )
        return recipes | dict(zip(codes.tolist(), amounts.values))

    def _place(self, text: str) -> str:
        row, side = divmod(self.texts.index(text), 2)
        for part in self.parts:
            if row < len(part.numbers):
                break
            row -= len(part.numbers)
        return f"{part.place(row)}, {SIDES[side]}"

    def matrix(self, key: str, sign: int, delayed: Iterable[int], place: Callable[[int], str]) -> Entries:
        codes = self.texts.codes.reshape(-1, 2)[self.kinds.passing(lambda kind: KINDS[kind] == key)]
        minus, plus = map(self._side, codes.T[::sign])
        return net_entries((len(self.nodes), len(codes)), plus, minus, delayed, place)

    def _side(self, codes: Array) -> Side:
        counts = self.counts[codes]
        entries = np.arange(counts.sum()) + (self.firsts[codes] - np.cumsum(counts) + counts).repeat(counts)
        return Side(self.rows[entries], np.arange(len(codes)).repeat(counts), self.amounts[entries])


def _misspelt(declared: list[str], mentioned: list[str]) -> tuple[str, str] | None:
    """A node, and what is wrong with it. Node rows, where there are any, list every node."""
    if declared:
        node = next(filterfalse(set(declared).__contains__, mentioned), None)
        return None if node is None else (node, f"unknown node {shown(node)}{suggestion(node, declared)}")
    folded = list(map(" ".join, map(str.split, map(str.casefold, mentioned))))
    if folded == mentioned:
        return None
    spellings = Column.of(folded)
    for k in np.flatnonzero(spellings.codes != np.arange(len(mentioned)))[:1]:
        node, other = mentioned[k], mentioned[spellings.codes[k]]
        return node, f"{shown(node)} and {shown(other)} differ in case or spacing only; spell them alike"
    return None
