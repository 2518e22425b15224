"""Recipes written like `2 A + B`, and the names that only look like one, such as `500 ml bottle`."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Container, Iterable
from decimal import Decimal
from typing import NamedTuple

from holdbox.errors import InputError
from holdbox.formats.notes import Notes
from holdbox.formats.sheets import Sheet, unmistakable
from holdbox.network.amounts import Amount
from holdbox.network.integers import shown
from holdbox.network.wording import some

# An amount ends at a space or a times sign, so "7Up" is a name. Brackets hold names with a plus in them.
TERM = re.compile(
    r"\s*+(?:(?P<amount>[-\u2212]?[.,]?\d[\d.,'_]*+(?:\s\d{3}(?=\s+[^\s+]))*+)(?:\s*+[*\u00d7]\s*+|\s++)(?=[^\s+]))?"
    r"(?:\[(?P<bracketed>(?:[^\]]|\]\])++)\]\s*+|(?P<name>[^+]++))(?:\+(?=.)|\Z)",
    re.DOTALL,
)


PLAIN = re.compile(r"[^-\u2212\d.,\[+][^+]*")  # one name and no more
UNIT = re.compile(
    r"(?:[mcdk]?[lgm]|mm|ltr|lit(?:re|er)s?|oz|fl\.? oz|lbs?|gal|gallons?|t|tons?|tonnes?|in|inch|ft|foot|[kmgt]b"
    r"|k?w|v|mah|pk|pack|ct|count|pcs?|piece|years?|%)(?:\s|$)",
    re.IGNORECASE,
)


class Term(NamedTuple):
    amount: str  # as it was typed; empty where there is none
    name: str
    bracketed: bool
    text: str  # the whole term
    in_doubt: bool  # whether its number could be part of the name


def of_known_names(text: str, known: Container[str]) -> dict[str, Amount] | None:
    """The commonest recipes, which leave nothing to decide: small whole amounts of names that also stand alone."""
    amounts: dict[str, Amount] = {}
    for term in text.split(" + "):
        count, _, name = term.partition(" ") if "0" <= term < ":" else ("1", "", term)
        if name not in known or name in amounts or not (name[0].isalpha() and len(count) < 4 and count.isdecimal()):
            return None
        amounts[name] = int(count)
    return amounts


def terms_of(text: str, place: str) -> list[Term]:
    terms, at = [], 0
    while at < len(text):
        if (found := TERM.match(text, at)) is None:
            raise InputError(f"{place}: cannot read the recipe {shown(text)}; write it like 2 A + B")
        amount, bracketed, name = found.groups("")
        name, whole = bracketed.replace("]]", "]") or name.strip(), found[0].removesuffix("+").strip()
        in_doubt = bool(amount) and not bracketed and whole.removesuffix(name).rstrip()[-1:] not in "*\u00d7"
        terms.append(Term(amount, name, bool(bracketed), whole, in_doubt))
        at = found.end()
    return terms


class Spellings:
    """Decides, from the whole table, which terms are an amount and a name, and which are a name alone."""

    def __init__(
        self, declared: list[str], plain: Iterable[str], consumed: list[Term], produced: list[Term], notes: Notes
    ) -> None:
        """`plain` are the recipes that are one name, and need no terms."""
        terms = [*consumed, *produced]
        self.certain = set(declared) or {*plain, *(term.name for term in terms if not term.in_doubt)}
        self.declared = set(declared) | {term.name for term in terms if term.bracketed}
        self.names = {t.text for t in terms if t.in_doubt and t.text in self.certain and t.name not in self.certain}
        doubtful = defaultdict(set)
        for term in () if declared else terms:
            if term.in_doubt and term.name not in self.certain and term.text not in self.names:
                doubtful[term.name].add(term.text)
        on_both_sides = {term.text for term in consumed} & {term.text for term in produced}
        for name, texts in doubtful.items():
            self._decide(name, sorted(texts), len(texts & on_both_sides), notes)

    def _decide(self, name: str, texts: list[str], on_both_sides: int, notes: Notes) -> None:
        """`name` never stands without a number. A product keeps its number from the making to the using."""
        unit, all_kept = bool(UNIT.match(name)), on_both_sides == len(texts)
        either = f"write [{texts[0]}] for a name, or {texts[0].removesuffix(name)}[{name}] for an amount"
        if unit and all_kept:
            self.names.update(texts)
            notes.append(f"read {some(map(shown, texts))} as a name, not as an amount; to be sure, {either}")
        elif len(texts) > 1 and (all_kept or (unit and on_both_sides)):
            raise InputError(f"{some(map(shown, texts))} may be names, or amounts of {shown(name)}; {either}")
        elif unit or on_both_sides:
            notes.append(f"read {some(map(shown, texts))} as an amount of {shown(name)}; to be sure, {either}")

    def amounts(self, terms: list[Term], place: str, sheet: Sheet) -> dict[str, Amount]:
        amounts: dict[str, Amount] = {}
        for term in terms:
            node, amount = (term.text, "") if term.in_doubt and term.text in self.names else (term.name, term.amount)
            if node in amounts:
                raise InputError(f"{place}: the node {shown(node)} is given twice")
            stuck_on = (
                not term.amount and node[0].isdigit() and (re.match(r"\d+/\d", node) or self._amount_stuck_on(node))
            )
            if stuck_on and node not in self.declared:
                raise InputError(
                    f"{place}: {shown(node)} is in doubt; put a space after a whole amount, or brackets round a name"
                )
            amounts[node] = sheet.amount(amount, place) if amount else 1
        return amounts

    def _amount_stuck_on(self, node: str) -> bool:
        """Like 2flour, where flour is a node. 7Up is a name."""
        found = re.fullmatch(r"\d[\d.,]*+(?:x\s*)?(.+)", node, re.DOTALL)
        return bool(found and found[1] in self.certain)


def written_term(node: str, amount: int | Decimal) -> str:
    unclear = re.search(r"^[-\u2212\d.,\[*\u00d7]|\+", node)
    name = f"[{node.replace(']', ']]')}]" if unclear else node
    return name if amount == 1 else f"{unmistakable(amount)} {name}"
