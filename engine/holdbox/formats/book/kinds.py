"""Which kind of sheet a header stands over. Columns decide; the title only settles what they leave open."""

from __future__ import annotations

import re
from collections import Counter
from itertools import pairwise
from typing import Any

from holdbox.formats.book.periods import Label, label_of
from holdbox.formats.book.roles import TERMS, Columns

TITLES = {
    "open orders": r"open|in.?transit|pipeline|purchase.?orders|on.?order|receipts",
    "demand": r"demand|sales|histor|forecast|consumption|usage|sell",
    "stock": r"stock|inventory|on.?hand",
    "bill of materials": r"\bboms?\b|bills?.?of|recipe",
    "production": r"production|manufactur|\bmake|routing",
    "purchasing": r"purchas|procure|\bbuy",
    "lanes": r"lane|route|transport|distribution",
    "lines": r"\blines?\b|resource|machine|capacit",
    "locations": r"location|site|facilit|warehouse|nodes",
}


def kind_by_title(title: str) -> str:
    spaced = re.sub(r"[_\d]", " ", title.lower()).strip()
    return next((kind for kind, pattern in TITLES.items() if re.search(pattern, spaced)), "")


def period_columns(cells: list[Any]) -> dict[int, Label]:
    """The columns of a wide history. A year or a quarter among months is a total, and is left out."""
    labels = {k: label for k, cell in enumerate(cells) if cell != "" and (label := label_of(cell))}
    if not labels:
        return {}
    ((unit, _),) = Counter(label.unit for label in labels.values()).most_common(1)
    labels = {k: label for k, label in labels.items() if label.unit == unit}
    if unit == "period":
        labels = {k: label for k, label in labels.items() if label.number < 1900}
        steps = [b.number - a.number for a, b in pairwise(labels.values())]
        return labels if 2 * steps.count(1) > len(steps) else {}
    return labels if len(labels) > 1 else {}


def second_kind_of(columns: Columns, kind: str) -> str:
    """An item master may state both the stock and the terms of supply."""
    if kind == "stock" and "item" in columns and columns.keys() & {"lead time", "supplier"}:
        return "lanes" if columns.keys() & {"supplier", "origin"} else "supply"
    return ""


def kind_of(columns: Columns, is_wide: bool, titled: str, width: int) -> str:
    def has(*meanings: str) -> bool:
        return any(meaning in columns for meaning in meanings)

    is_keyed, is_supply = has("item", "location", "destination"), has("origin", "supplier")
    if is_wide:
        return "demand" if is_keyed and titled in ("", "demand") else ""
    if has("item") and has("component"):
        return "bill of materials"
    if has("quantity") and (is_keyed or has("arc")) and (titled == "open orders" or has("due")):
        return "open orders"
    if has("date") and has("quantity") and not has("lead time") and titled in ("", "demand"):
        return "demand"
    if is_keyed and has("max demand"):
        return "demand bounds"
    if (
        is_supply
        and (has("destination", "location") or (has("item") and (has(*TERMS) or not has("quantity", "date"))))
        and not has("on hand")
    ):
        return "lanes"
    if has("line") and not has("item"):
        return "lines" if has("available hours") else ""
    if is_keyed and has("on hand"):
        return "stock"
    is_bounded = is_keyed and has("minimum") and has("capacity") and not has("lead time", "multiple", "line", "cost")
    if is_bounded and titled in ("", "demand"):
        return "demand bounds"
    if has("item") and (has("line", "rate", "hours") or (titled == "production" and not has("date"))):
        return "production"
    if has("item") and has(*TERMS - {"cost"}) and titled not in ("stock", "locations", "demand"):
        return "supply"
    of_a_site = has("type", "storage", "throughput", "holding cost", *TERMS - {"cost"}) or titled == "locations"
    if has("location") and not has("item") and of_a_site:
        return "production" if titled == "production" else "locations"
    if has("item") and has("storage", "capacity", "holding cost", "conversion"):
        return "items"
    if titled in ("demand", "stock") and has("date", "item", "location") and not has("quantity") and width > 1:
        return f"{titled} across"  # with a column for each item or location
    if not titled and columns.keys() - {"year"} == {"date"} and width > 1:
        return "demand across"  # if its headings turn out to be names
    return "items" if len(columns.get("item", ())) > 1 and not has("quantity", "date") else ""
