"""What a heading means, and the units that it names."""

from __future__ import annotations

import difflib
import re
import tomllib
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from importlib.resources import files
from typing import NamedTuple

from holdbox.errors import InputError
from holdbox.formats.reading import Reading
from holdbox.network.integers import shown

_VOCABULARY = tomllib.loads(files("holdbox.formats.book").joinpath("vocabulary.toml").read_text("utf-8"))
NOISE, MEASURES, MONEY = (_VOCABULARY[key].split(", ") for key in ("noise", "measures", "money"))
MEANINGS = {
    phrase: (meaning, rank)
    for meaning, phrases in _VOCABULARY["meanings"].items()
    for rank, phrase in enumerate(phrases.split(", "))
}
TIMES = {
    "working day": r"(?:work(?:ing)?|business) ?days?",
    "day": r"(?:calendar )?days?|daily|d|tage?n?|jours?|dias|天",
    "week": r"weeks?|weekly|wks?|w|wochen?|semaines?",
    "month": r"months?|monthly|mo|mth|monate?|mois",
    "period": r"periods?",
    "hour": r"hours?|hourly|hrs?|h",
    "minute": r"minutes?|mins",
    "second": r"seconds?|secs?",
    "year": r"years?|yearly|annual|yr",
}
TIME = re.compile(rf"\b(?:{'|'.join(TIMES.values())})\b")
MEASURE = re.compile(rf"\b({'|'.join(MEASURES)})(?:e?s)?\b")
PER_SO_MANY = re.compile(r"\bper ([1-9]\d{0,6}(?: 000){0,2})\b")
ONE_BY_ONE = ("piece", "pcs", "pc", "each", "ea")  # other words for units
# For longer headings, such as "Supplier lead time". The first that is found counts.
ENDINGS = {
    r"\b(holding|carrying)\b.*\bcost$": "holding cost",
    r"(\blead ?time|\btransit time|lieferzeit)$": "lead time",
    r"\b(cost|price)$": "cost",
    r"\bstorage\b.*\b(capacity|limit)$": "storage",
    r"\bcapacity$": "capacity",
    r"\bmultiple$": "multiple",
    r"\b(due|delivery|arrival|receipt) date$": "due",
    r"(\bdate|datum)$": "date",
}
VAGUE = 100  # a rank after every listed phrase
NEAR = 0.88  # of difflib's likeness, for a misspelt heading
IGNORE = "ignore"


class Heading(NamedTuple):
    text: str
    meaning: str = ""
    rank: int = 0
    time: str = ""  # the last unit of time that it names
    measures: tuple[str, ...] = ()  # such as pallet
    words: str = ""
    per: int = 1  # as in "Hours per 1,000 units"

    @property
    def measure(self) -> str:
        return self.measures[0] if self.measures else ""

    @property
    def option(self) -> str:
        """The start of the option that gives it another meaning."""
        return f'--column "{self.text[:60]}='


def _words(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|I[Dd]\b)", " ", unicodedata.normalize("NFKD", text[:120]))
    plain = "".join(letter for letter in spaced.casefold() if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+|[$€£¥%]", re.sub(r"(?<!\bw)/| (?:pro|je|par|por) ", " per ", plain)))


def time_in(words: str) -> str:
    found = TIME.findall(words)
    return next((unit for unit, pattern in TIMES.items() if found and re.fullmatch(pattern, found[-1])), "")


@lru_cache(maxsize=1 << 12)
def understood(text: str) -> Heading:
    words, main = _words(text), _words(re.sub(r"[(\[].*[)\]]", " ", text[:120]))
    per = int(found[1].replace(" ", "")) if (found := PER_SO_MANY.search(words)) else 1
    words, main = PER_SO_MANY.sub("per", words), PER_SO_MANY.sub("per", main)
    meaning, rank = _by_units(words) or _looked_up(main) or ("", 0)
    if meaning in ("quantity", "on hand", "returns") and set(words.split()) & {*MONEY, "%"}:
        meaning = ""
    if meaning == "capacity" and re.search(r"\b(hours|hrs|h)\b(?<!per h)", words):
        meaning = "available hours"
    rank += 2 * VAGUE * bool(re.search(r"\b(name|desc|description)\b", main)) + (per > 1)
    measures = tuple("unit" if word in ONE_BY_ONE else word for word in MEASURE.findall(words))
    return Heading(text, meaning, rank, time_in(words), measures, words, per)


def _by_units(words: str) -> tuple[str, int] | None:
    """Headings such as "Cases per hour", which are no more than their units."""
    shape = MEASURE.sub("M", TIME.sub(lambda found: time_in(found[0]), words))
    shapes = {
        r"(M|output|qty) per (hour|minute)": "rate",
        r"(M|output) per (day|week|month)": "quantity",
        r"(line |machine )?(hour|minute|second) per M|(capacity|load) per M": "hours",
        r"hour per (day|week|month|period)|(day|week|month) hour": "available hours",
        r"M per (truck|load|container|batch)": "multiple",
        r"M per M": "conversion",
        r"M": "quantity",
        r"(M |qty |quantity )?in transit( M| qty| quantity)?": "on order",
    }
    return next(((meaning, VAGUE) for pattern, meaning in shapes.items() if re.fullmatch(pattern, shape)), None)


def _shorter(phrase: str) -> Iterator[str]:
    """The phrase with ever more left out."""
    yield phrase
    for leave_out in (
        "|".join(NOISE),
        rf"per (?:order|\w+)$|{'|'.join(map(re.escape, MONEY[:6]))}",
        TIME.pattern,
        MEASURE.pattern,
        "qty|quantity|volume|size|per",
    ):
        yield (phrase := " ".join(re.sub(rf"\b(?:{leave_out})\b|[$€£¥]", " ", phrase).split()))


def _looked_up(main: str) -> tuple[str, int] | None:
    forms = [form for form in _shorter(main) if form]
    for form in forms:
        if found := MEANINGS.get(form) or MEANINGS.get(form.removesuffix("s")):
            return found
    for form in forms:
        parts = form.split()
        for k in range(1, len(parts)):  # such as "Source plant" and "Component SKU"
            pair = {MEANINGS.get(" ".join(part), ("",))[0] for part in (parts[:k], parts[k:])}
            for role, kind in (
                ("origin", "location"),
                ("destination", "location"),
                ("component", "item"),
                ("parent", "item"),
            ):
                if pair == {role, kind}:
                    return role, VAGUE
        if meaning := next((meaning for pattern, meaning in ENDINGS.items() if re.search(pattern, form)), None):
            return meaning, VAGUE
    for form in forms[1:3]:
        if len(form) > 5 and (close := difflib.get_close_matches(form, MEANINGS, 1, NEAR)):
            return MEANINGS[close[0]][0], 3 * VAGUE
    return None


class Headings:
    """With the meanings that the user has given."""

    def __init__(self, reading: Reading) -> None:
        self.given = {_words(heading) or heading: self._checked(heading, meant) for heading, meant in reading.columns}
        self.unseen = set(self.given)

    @staticmethod
    def _checked(heading: str, meant: str) -> Heading:
        if not (found := understood(meant)).meaning and meant != IGNORE:
            known = ", ".join([*_VOCABULARY["meanings"], IGNORE])
            raise InputError(f"--column: {shown(meant)} is no known meaning for {shown(heading)}; use one of {known}")
        return found._replace(text=heading, rank=-1)

    def __call__(self, text: str) -> Heading:
        if self.given and (key := _words(text) or text) in self.given:
            self.unseen.discard(key)
            return self.given[key]
        return understood(text) if re.search(r"[^\W\d]", text) else Heading(text)

    def is_header(self, cells: list[str]) -> bool:
        return len(cells) > 1 and any(self(cell).meaning for cell in cells[:30] if not re.search(r"[;\t|]|,.*,", cell))

    def check_all_seen(self) -> None:
        for key in sorted(self.unseen):
            raise InputError(f"--column: no sheet has the heading {shown(self.given[key].text)}")
