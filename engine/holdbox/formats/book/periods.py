"""Dates, weeks and months as people label them. Each label becomes a day within its period."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from holdbox.errors import InputError
from holdbox.formats.book.headings import Heading
from holdbox.network.integers import shown

MONTH_NAMES = (
    "january janvier januar", "february février februar", "march mars märz mrz", "april avril", "may mai",
    "june juin juni", "july juillet juli", "august août", "september septembre", "october octobre oktober",
    "november novembre", "december décembre dezember",
)  # fmt: skip
WEEK = r"(?:w|wk|week|cw|kw|s)"
YEAR = r"(?:19|20)\d\d"
CLOCK = re.compile(r"[t ]\d\d?:\d\d.*$")
SOLD = r"(?:sales|demand|qty|quantity|units|sold|actuals?)"
WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)(?:[a-z]*day)?"
# Around a label, as in "Sales W1" and "Week ending Sun 4 Jan 2026".
PADDING = re.compile(rf"^(?:(?:{SOLD}|w/[ce]|week (?:of|ending|starting|commencing)|{WEEKDAY})[,:]? )+| \(?{SOLD}\)?$")
SERIALS = range(25_000, 75_000)  # a spreadsheet's numbers for the years 1968 to 2105
ANY_YEAR = 2001  # for labels that name none; it begins on a Monday


class Label(NamedTuple):
    unit: str  # day, week, month, or period if it does not say
    number: int  # of the week, the month or the period; a day's ordinal
    year: int | None = None
    swapped: int | None = None  # the day if the month comes first, where that is possible too

    @property
    def is_dated(self) -> bool:
        return self.year is not None


def _day(year: int, month: int, day: int) -> int | None:
    try:
        return date(year + 2000 * (year < 100), month, day).toordinal()
    except ValueError:
        return None


def _month(word: str) -> int | None:
    found = {k for k, names in enumerate(MONTH_NAMES, 1) for name in names.split() if name.startswith(word)}
    return found.pop() if len(word) > 2 and len(found) == 1 else None


def label_of(cell: Any, unit: str = "") -> Label | None:
    """`unit` is what the heading says that numbers count."""
    if isinstance(cell, date):
        return Label("day", cell.toordinal(), cell.year)
    text = CLOCK.sub("", str(int(cell) if isinstance(cell, float) and cell // 1 in SERIALS else cell).lower()[:60])
    text = PADDING.sub("", text.replace("_", " "))
    parts = re.findall(r"\d+|[^\W\d_]+", re.sub(r"(?<=\d)(?:st|nd|rd|th)\b|[年月日]", " ", text))
    numbers = [int(part) for part in parts if part.isdecimal()]
    words, shape = [part for part in parts if not part.isdecimal()], " ".join(parts)
    if not words and len(numbers) == 1 and text.isdecimal():
        return _numbered(numbers[0], unit)
    if not words and len(numbers) == 3:
        return _by_numbers(parts, "." in text)
    if len(words) == 1 and (month := _month(words[0])):
        if len(numbers) == 2:
            day, year = numbers[:: -1 if numbers[0] > 31 else 1]
            return Label("day", ordinal, year) if (ordinal := _day(year, month, day)) else None
        return Label("month", month, numbers[0] + 2000 * (numbers[0] < 100) if numbers else None)
    for pattern, counted in ((WEEK, "week"), ("m|month", "month"), ("d|day", "day number"), ("p|t|period", "period")):
        if re.fullmatch(rf"(?:{pattern}) \d{{1,4}}", shape):
            return Label(counted, numbers[0])
        if re.fullmatch(rf"(?:{YEAR}|\d\d) (?:{pattern}) \d\d?", shape):
            return _in_year(counted, numbers[1], numbers[0])
        if re.fullmatch(rf"(?:{pattern}) \d\d? (?:{YEAR}|\d\d)", shape):
            return _in_year(counted, numbers[0], numbers[1])
    if re.fullmatch(rf"{YEAR} \d\d?|\d\d? {YEAR}", shape) and not isinstance(cell, float):
        return _in_year(unit, *sorted(numbers))
    return None


def _in_year(unit: str, number: int, year: int) -> Label | None:
    unit = unit if unit in ("week", "month") else "week or month"
    return Label(unit, number, year + 2000 * (year < 100)) if number <= (12 if unit == "month" else 53) else None


def _numbered(number: int, unit: str) -> Label | None:
    if number in SERIALS:
        return label_of(date(1899, 12, 30) + timedelta(number))
    if 1900_00 < number < 2100_00:
        return _in_year(unit, number % 100, number // 100)
    if 1900_00_00 < number < 2100_00_00:
        return _by_numbers([str(number)[:4], str(number)[4:6], str(number)[6:]], False)
    return Label({"": "period", "day": "day number"}.get(unit, unit), number) if number < 10_000 else None


def _by_numbers(parts: list[str], dotted: bool) -> Label | None:
    a, b, c = (int(part[:9]) for part in parts)
    if len(parts[0]) == 4:
        return Label("day", ordinal, a) if (ordinal := _day(a, b, c)) else None
    day_first, month_first = _day(c, b, a), None if dotted else _day(c, a, b)
    if day_first is None and month_first is None:
        return None
    return Label("day", day_first or 0, c, None if dotted else month_first or 0)


class Timeline(NamedTuple):
    days: list[date]  # for each label
    unit: str  # day, week, month or period
    is_dated: bool  # if not, the days only give the order


def timeline(labels: Sequence[Label], heading: Heading, note: Callable[[str], None]) -> Timeline:
    """The labels come in the order in which they first appear."""
    units = {label.unit for label in labels}
    if "week or month" in units:
        units = units - {"week or month"} or {"week" if max(label.number for label in labels) > 12 else "month"}
    if len(units := units - {"period"} or units) > 1 or len({label.is_dated for label in labels}) > 1:
        raise InputError(f"the periods under {shown(heading.text)} are not all of one kind; label them alike")
    if (unit := units.pop()) == "day":
        days = days_of(labels, heading, note)
        return Timeline(days, _spacing(sorted(set(days))), True)
    numbers = [label.number for label in labels] if labels[0].is_dated else _unwound(labels, unit)
    years = [min(max(label.year or ANY_YEAR, 1900), 2200) for label in labels]
    if unit == "month":
        days = [date(year + (k - 1) // 12, (k - 1) % 12 + 1, 1) for year, k in zip(years, numbers)]
    elif unit == "week":
        days = [date.fromisocalendar(year, 1, 1) + timedelta(7 * (k - 1)) for year, k in zip(years, numbers)]
    else:
        days = [date(year, 1, 1) + timedelta(k) for year, k in zip(years, numbers)]
    return Timeline(days, "day" if unit == "day number" else unit, labels[0].is_dated)


def _unwound(labels: Sequence[Label], unit: str) -> list[int]:
    """Numbers that start again with a new year go on counting."""
    numbers = [label.number for label in labels]
    year = 12 if unit == "month" else max(52, *numbers) if unit == "week" and max(numbers) < 54 else 0
    if not year or max(numbers) > year:
        return numbers
    if len(set(numbers)) == len(numbers):  # in any order: the history begins after its widest gap
        ordered = sorted(numbers)
        gap, first = max((b - a, b) for a, b in pairwise([ordered[-1] - year, *ordered]))
        return [k + year * (k < first and gap > year // 6) for k in numbers]
    unwound = numbers[:1]
    for before, k in pairwise(numbers):
        unwound.append(unwound[-1] + (k - before) % year)
    return unwound


def days_of(labels: Sequence[Label], heading: Heading, note: Callable[[str], None]) -> list[date]:
    """Whether the day or the month comes first is settled by the whole column."""
    day_first = [label.number for label in labels]
    month_first = [label.number if label.swapped is None else label.swapped for label in labels]
    ways = {"dmy": day_first, "mdy": month_first}
    if stated := [way for way in ways if way in heading.words.split()]:
        ways = {stated[0]: ways[stated[0]]}
    possible = {way: list(map(date.fromordinal, days)) for way, days in ways.items() if all(days)}
    if len(possible) == 2 and day_first != month_first:
        regular = {way: days for way, days in possible.items() if _spacing(sorted(set(days))) != "day"}
        if len(regular) == 1 and len(set(day_first)) > 2:
            note(f"the dates under {shown(heading.text)} were read as {next(iter(regular))}, which spaces them evenly")
            return regular.popitem()[1]
        option = f'{heading.option}{heading.meaning or "date"} (dmy)", or (mdy)'
        raise InputError(f"the dates under {shown(heading.text)} may have the day or the month first; give {option}")
    if not possible:
        raise InputError(f"some dates under {shown(heading.text)} have the day first, and some the month")
    return next(iter(possible.values()))


def _spacing(days: list[date]) -> str:
    """A holiday may move a week's date by a day or two."""
    gaps = [(b - a).days for a, b in pairwise(days)]
    if gaps and min(gaps) >= 26 and len({(day.year, day.month) for day in days}) == len(days):
        return "month"
    is_weekly = gaps and min(gaps) >= 4 and 2 * sum(gap % 7 == 0 for gap in gaps) > len(gaps)
    return "week" if is_weekly else "day"
