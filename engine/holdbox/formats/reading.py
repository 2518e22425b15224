"""The options of a reader."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from holdbox.errors import InputError
from holdbox.network.about import PERIODS
from holdbox.network.amounts import Amount, amount
from holdbox.network.arguments import check_choice
from holdbox.network.integers import shown


class Reading(NamedTuple):
    """All but the encoding are for a planner's workbook."""

    encoding: str | None = None
    columns: tuple[tuple[str, str], ...] = ()  # a heading, and the known heading that it stands for
    period: str | None = None
    growth: Amount = 1

    @staticmethod
    def checked(encoding: str | None, columns: Any, period: str | None, growth: Any) -> Reading:
        columns = {} if columns is None else columns
        if not isinstance(columns, Mapping) or not all(
            isinstance(text, str) for pair in columns.items() for text in pair
        ):
            raise InputError(f"columns: expected a mapping from a heading to its meaning, found {shown(columns)}")
        if period is not None:
            check_choice("period", period, PERIODS)
        if (factor := amount(growth, "growth")) < 1:
            raise InputError(f"growth: expected a factor of at least 1, such as 1.1 for a tenth more; found {growth}")
        return Reading(encoding, tuple(sorted(columns.items())), period, factor)

    @property
    def is_for_a_workbook(self) -> bool:
        return self != Reading(self.encoding)
