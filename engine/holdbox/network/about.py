"""How a network's numbers are spoken of. No verdict depends on it, and it is no part of the digest."""

from __future__ import annotations

import calendar
from datetime import date, timedelta
from typing import Any, NamedTuple

from holdbox.errors import InputError
from holdbox.network.arguments import check_choice
from holdbox.network.integers import shown

PERIODS = ("day", "week", "month")
DAYS_IN = {"day": 1, "week": 7, "month": 28}  # at the least
FIRST_DAY = date(2000, 1, 3)  # a Monday; periods are numbered from it


class About(NamedTuple):
    period: str = ""
    unit: str = ""  # what stock is counted in, such as pallets
    assumptions: tuple[str, ...] = ()

    @staticmethod
    def read(period: Any = None, unit: Any = None, assumptions: Any = None) -> About:
        if period:
            check_choice("period", period, PERIODS)
        if not isinstance(assumptions or (), list | tuple):
            raise InputError(f"assumptions: expected a list of sentences, found {shown(assumptions)}")
        for place, text in (("unit", unit or ""), *(("assumptions", line) for line in assumptions or ())):
            if not isinstance(text, str) or text.encode(errors="replace").decode() != text:
                raise InputError(f"{place}: expected text, found {shown(text)}")
        return About(str(period or ""), str(unit or ""), tuple(map(str, assumptions or ())))

    def described(self) -> dict[str, Any]:
        return {
            key: list(value) if isinstance(value, tuple) else value for key, value in self._asdict().items() if value
        }

    @property
    def a_period(self) -> str:
        return self.period or "period"

    def period_of(self, day: date) -> int:
        if self.period == "month":
            return 12 * (day.year - FIRST_DAY.year) + day.month - 1
        return (day - FIRST_DAY).days // DAYS_IN[self.period]

    def later(self, day: date, periods: int) -> date:
        if self.period != "month":
            return day + timedelta(periods * DAYS_IN[self.period])
        year, month = divmod(12 * day.year + day.month - 1 + periods, 12)
        return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


def node_name(item: str, location: str) -> str:
    return f"{item} at {location}" if item and location else item or location


def item_and_location(node: str) -> tuple[str, str]:
    item, at, location = node.partition(" at ")
    return (item, location) if at else (node, "")
