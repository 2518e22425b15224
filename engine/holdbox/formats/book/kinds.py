"""Which kind of sheet a header stands over. Columns decide; the title only settles what they leave open."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from itertools import pairwise
from typing import Any

from holdbox.formats.book.headings import Heading
from holdbox.formats.book.periods import Label, label_of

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
FLOW = re.compile(r"production|manufactur|throughput|output|supply|\b(per|daily|weekly|monthly)\b")
TERMS = {"lead time", "minimum", "multiple", "capacity", "cost"}
Columns = dict[str, list[int]]  # by meaning, the likeliest first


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


def columns_by_meaning(headings: list[Heading], titled: str) -> Columns:
    columns: Columns = defaultdict(list)
    for k in sorted(range(len(headings)), key=lambda k: headings[k].rank):
        columns[headings[k].meaning].append(k)
    columns.pop("", None)
    _settle_roles(columns, headings, titled)
    return {meaning: places for meaning, places in columns.items() if places}


def _settle_roles(columns: Columns, headings: list[Heading], titled: str) -> None:
    """Some headings take their meaning from the others."""

    def has(*meanings: str) -> bool:
        return any(columns[meaning] for meaning in meanings)

    def move(source: str, target: str) -> None:
        if not has(target):
            columns[target], columns[source] = columns[source], []

    def split(source: str, first: str, second: str) -> None:
        own = [k for k in sorted(columns[source]) if not re.search("name|desc", headings[k].words)]
        if len(own) == 2:
            columns[source] = []
            columns[first], columns[second] = own[:1], own[1:]

    is_timed = has("date", "due")
    if has("parent") and not (is_timed and not has("component")):
        move("item", "component")
    elif titled == "bill of materials" and not has("component"):
        split("item", "item", "component")
        if has("recipe") and not has("component"):  # the production sheet says what each recipe makes
            move("item", "component")
            move("recipe", "item")
    columns["item"][:0] = columns.pop("parent", [])
    if not has("item"):
        move("component", "item")
    if has("component"):
        move("conversion", "quantity")
    if not has("item", "location") and titled in ("locations", "lines"):
        named = [k for k, heading in enumerate(headings) if heading.words in ("name", "code", "id")]
        columns[titled[:-1]] += named
    if has("supplier") and not has("item", "location", "origin", "destination", "line", "date"):
        move("supplier", "location")
    if has("location") and not has("item", "origin", "destination", "supplier", "line") and titled != "production":
        makes_or_sells = re.search("plant|factory|supplier|vendor", headings[columns["location"][0]].words)
        flows = [k for k in columns["capacity"] if makes_or_sells or FLOW.search(headings[k].words)]
        columns["throughput"] += flows
        columns["capacity"] = [k for k in columns["capacity"] if k not in flows]
    if has("destination") and not has("origin", "supplier") and has("lead time") and not is_timed:
        move("location", "origin")
    if not has("origin", "destination", "supplier") and not is_timed and (has("lead time") or titled == "lanes"):
        split("location", "origin", "destination")
    if has("origin") and not has("line"):
        move("rate", "cost")
    if has("line") and (has("rate") or not has("item")):
        move("hours", "available hours")
    if has("line") and has("item") and not (is_timed or has("component")):
        columns["hours"] += [k for k in columns["quantity"] if headings[k].words.startswith(("usage", "consumption"))]
    if has("line") and not has("item", "origin"):
        for source in ("capacity", "on hand", "quantity"):
            move(source, "available hours")
    if titled == "stock" or not (is_timed or titled or has("component", *TERMS)):
        move("quantity", "on hand") if has("item") else move("quantity", "storage")
    if titled == "open orders":
        move("date", "due")
        move("on order", "quantity")
    if titled == "demand":
        move("due", "date")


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
