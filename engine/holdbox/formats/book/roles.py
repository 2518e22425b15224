"""The columns of a sheet by meaning. Some headings take theirs from the others, or from the sheet's title."""

from __future__ import annotations

import re
from collections import defaultdict

from holdbox.formats.book.headings import Heading

TERMS = {"lead time", "minimum", "multiple", "capacity", "cost"}
FLOW = re.compile(r"production|manufactur|throughput|output|supply|\b(per|daily|weekly|monthly)\b")
Columns = dict[str, list[int]]  # by meaning, the likeliest first


def columns_by_meaning(headings: list[Heading], titled: str) -> Columns:
    """`titled` is the kind of sheet that the title suggests."""
    roles = _Roles(headings, titled)
    for settle in (roles.of_items, roles.of_sites, roles.of_lanes, roles.of_lines, roles.of_counts):
        settle()
    return {meaning: places for meaning, places in roles.columns.items() if meaning and places}


class _Roles:
    def __init__(self, headings: list[Heading], titled: str) -> None:
        self.headings, self.titled, self.columns = headings, titled, defaultdict[str, list[int]](list)
        for k in sorted(range(len(headings)), key=lambda k: headings[k].rank):
            self.columns[headings[k].meaning].append(k)
        self.is_timed = self.has("date", "due")

    def has(self, *meanings: str) -> bool:
        return any(self.columns[meaning] for meaning in meanings)

    def move(self, source: str, target: str) -> None:
        if not self.has(target):
            self.columns[target], self.columns[source] = self.columns[source], []

    def split(self, source: str, first: str, second: str) -> None:
        """Two columns of one meaning, from left to right."""
        own = [k for k in sorted(self.columns[source]) if not re.search("name|desc|region", self.headings[k].words)]
        if len(own) == 2:
            self.columns[source] = []
            self.columns[first], self.columns[second] = own[:1], own[1:]

    def of_items(self) -> None:
        has, move = self.has, self.move
        if has("parent") and (has("component") or not self.is_timed):
            move("item", "component")
        elif self.titled == "bill of materials" and not has("component"):
            self.split("item", "item", "component")
            if has("recipe") and not has("component"):  # the production sheet says what each recipe makes
                move("item", "component")
                move("recipe", "item")
        self.columns["item"][:0] = self.columns.pop("parent", [])
        move("component", "item")
        if has("component"):
            move("conversion", "quantity")

    def of_sites(self) -> None:
        """A site's capacity is storage, unless it is for a period, or the site makes or sells."""
        has, columns, headings = self.has, self.columns, self.headings
        if not has("item", "location") and self.titled in ("locations", "lines"):
            named = [k for k, heading in enumerate(headings) if heading.words in ("name", "code", "id")]
            columns[self.titled.removesuffix("s")] += named
        if has("item", "origin", "destination", "line"):
            return
        if not has("date"):
            self.move("supplier", "location")
        if has("location") and not has("supplier") and self.titled != "production":
            makes_or_sells = re.search("plant|factory|supplier|vendor", headings[columns["location"][0]].words)
            flows = [k for k in columns["capacity"] if makes_or_sells or FLOW.search(headings[k].words)]
            columns["throughput"] += flows
            columns["capacity"] = [k for k in columns["capacity"] if k not in flows]

    def of_lanes(self) -> None:
        has = self.has
        if not (has("origin", "supplier") or self.is_timed):
            if has("destination") and has("lead time"):
                self.move("location", "origin")
            elif not has("destination") and (has("lead time") or self.titled == "lanes"):
                self.split("location", "origin", "destination")
        if has("origin") and not has("line"):
            self.move("rate", "cost")

    def of_lines(self) -> None:
        has = self.has
        if not has("line"):
            return
        if has("rate") or not has("item"):
            self.move("hours", "available hours")
        if has("item") and not (self.is_timed or has("component")):
            amounts = self.columns["quantity"]
            self.columns["hours"] += [k for k in amounts if self.headings[k].words.startswith(("usage", "consumption"))]
        for source in () if has("item", "origin") else ("capacity", "on hand", "quantity"):
            self.move(source, "available hours")

    def of_counts(self) -> None:
        if self.titled == "stock" or not (self.is_timed or self.titled or self.has("component", *TERMS)):
            self.move("quantity", "on hand" if self.has("item") else "storage")
        if self.titled == "open orders":
            self.move("date", "due")
            self.move("on order", "quantity")
        if self.titled == "demand":
            self.move("due", "date")
