"""From demand upstream: which links serve each node, and what a planner would take for granted where none does."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable

from holdbox.errors import InputError
from holdbox.formats.book.history import Node
from holdbox.formats.book.lines import Lines
from holdbox.formats.book.links import ANY, Link
from holdbox.formats.book.sites import Sites
from holdbox.formats.notes import Notes
from holdbox.network.about import node_name
from holdbox.network.amounts import Amount
from holdbox.network.arguments import near_miss
from holdbox.network.integers import shown
from holdbox.network.wording import some


class Chain:
    """Every node that is needed, each with its links. They all name one item and one destination."""

    def __init__(self, links: list[Link], sites: Sites, lines: Lines, sold: list[Node], notes: Notes) -> None:
        self.sites, self.lines, self.notes, self.sold = sites, lines, notes, set(sold)
        self.given: dict[Node, list[Link]] = defaultdict(list)  # by item and destination, either of which may be ANY
        self.senders: dict[str, set[str]] = defaultdict(set)  # by item
        for link in links:
            self.given[link.item, link.destination].append(link)
            self.senders[link.item].add(link.origin if link.verb == "ship" else link.destination)
        self.ours = {link.destination for link in links} | {location for _, location in sold}
        self.ours |= {location for location in sites.roles if not sites.is_supplier(location)}
        self.plants = {link.destination for link in links if link.verb == "make"} | set(
            filter(sites.is_plant, self.ours)
        )
        self.depots = {
            link.destination for link in links if link.verb == "ship" and link.origin in self.ours
        } - self.plants
        self.supplied = {item for item, location in self.given if location != ANY}
        self.links: dict[Node, list[Link]] = {}
        self.components: set[Node] = set()
        self.assumed: dict[str, list[Node]] = defaultdict(list)
        waiting = [*sold, *(node for node in self.given if ANY not in node)]
        for node in waiting:
            if node not in self.links:
                self.links[node] = [
                    self._settled(link, node) for link in self._serving(node) or self._taken_for_granted(node)
                ]
                waiting += [source for link in self.links[node] for source in self.draws(link)]
        self._note(links)

    def draws(self, link: Link) -> dict[Node, Amount]:
        if link.verb == "make":
            recipe = self.sites.recipe(link.item, link.destination)
            self.components.update((component, link.destination) for component in recipe)
            return {(component, link.destination): each for component, each in recipe.items() if each}
        return {(link.item, link.origin): 1} if link.verb == "ship" else {}

    def _is_outside(self, item: str, origin: str) -> bool:
        if (item, origin) in self.given or any(link.origin == origin != "" for link in self.given.get((item, ANY), ())):
            return False
        if not origin or self.sites.is_supplier(origin):
            return True
        is_made = item in self.sites.made or any(link.verb == "make" for link in self.given.get((item, ANY), ()))
        return origin not in self.ours and not is_made

    def _can_come_from(self, item: str, origin: str, passed: frozenset[str]) -> bool:
        """Along lanes that carry any item."""
        if (item, origin) in self.given:
            return True
        if self._is_outside(item, origin):
            return not (item in self.sites.made or item in self.supplied or (item, ANY) in self.given)
        lanes = [link for link in self.given.get((ANY, origin), ()) if link.verb == "ship"]
        if item not in self.supplied and (not lanes or origin in self.plants):
            return True
        return any(
            self._can_come_from(item, link.origin, passed | {origin}) for link in lanes if link.origin not in passed
        )

    def _serving(self, node: Node) -> list[Link]:
        item, location = node
        shared = [
            link
            for link in self.given.get((ANY, location), ())
            if (
                self._can_come_from(item, link.origin, frozenset([location]))
                if link.verb == "ship"
                else node not in self.components or item in self.sites.made
            )
        ]
        anywhere = self.given.get((item, ANY), [])
        own = [link for link in anywhere if link.origin == location]
        is_a_source = (
            location not in self.depots
            or node in self.components
            or not self.senders[item] - {ANY, "", location} - {link.origin for link in anywhere}
        )
        return [*self.given.get(node, ()), *shared] or own or anywhere * is_a_source

    def _taken_for_granted(self, node: Node) -> list[Link]:
        item, location = node
        has_a_source = any(sender not in self.depots for sender in self.senders[item] - {location})
        sends = location in self.senders[item] or location in self.senders[ANY]
        if node in self.components:
            verb = "make" if item in self.sites.made else "buy"
        elif location in self.plants or (sends and location not in self.depots):
            verb = "make" if item in self.sites.made or location in self.plants else "buy"
        else:
            verb = "buy" if sends and not has_a_source else ""
        self.assumed[verb].append(node)
        return [Link(verb, item, "", location)] * bool(verb)

    def _settled(self, link: Link, node: Node) -> Link:
        """The capacity of a row for several items or locations is shared among them."""
        verb, delivers_anywhere = link.verb, link.destination == ANY and link.origin not in self.ours
        if verb == "supply":
            verb = "make" if node[0] in self.sites.made else "buy"
        elif verb == "ship" and (delivers_anywhere or link.origin == node[1] or self._is_outside(node[0], link.origin)):
            verb = "buy"
        if ANY in (link.item, link.destination) and link.capacity:
            what = (
                f"{link.origin or 'supply'} to {link.destination}"
                if link.item == ANY
                else f"the supply of {link.item}" + f" from {link.origin}" * bool(link.origin)
            )
            what = f"production at {link.destination}" if link.item == ANY and verb == "make" else what
            name = f"{what} ({link.mode})" if link.mode else what
            self.lines.capacities[name] = min(link.capacity, self.lines.capacities.get(name) or link.capacity)
            link = link._replace(uses=(*link.uses, (name, 1)))
        return self._under_its_site(link._replace(verb=verb, item=node[0], destination=node[1]))

    def _under_its_site(self, link: Link) -> Link:
        # With no recipe and no supplier, what a plant brings forth is still its output.
        is_output = not link.origin and link.destination in self.plants and link.item not in self.sites.parts
        is_made = link.verb == "make" or is_output
        site = link.destination if is_made else link.origin
        if site in self.sites.throughputs and (link.verb != "ship" or site not in self.plants):
            self.lines.capacities[name := f"the capacity of {site}"] = self.sites.throughputs[site]
            link = link._replace(uses=(*link.uses, (name, 1)))
        if not is_made and (terms := self.sites.terms.get(site)) and any(terms):
            self.notes.once("a site's own lead time, minimum and multiple hold for each item whose row has none")
            link = link._replace(
                lead_time=link.lead_time or terms.lead_time,
                minimum=link.minimum or terms.minimum,
                multiple=link.multiple or terms.multiple,
            )
        return link

    def _note(self, rows: list[Link]) -> None:
        def named(nodes: Iterable[Node]) -> str:
            return some(node_name(*node) for node in nodes)

        links = [link for listed in self.links.values() for link in listed]
        for verb, done in (("make", "made"), ("buy", "bought")):
            if self.assumed[verb]:
                self.notes.append(
                    f"these have no row, and are {done} at once and with no limit: {named(self.assumed[verb])}"
                )
        outside = {link.origin: link for link in links if link.verb == "buy" and link.origin}
        for origin, link in outside.items():
            if (
                self.sites.roles
                and origin not in self.sites.roles
                and (meant := near_miss(origin, self.ours - {ANY}))
                and _is_a_slip(origin, meant)
            ):
                raise InputError(
                    f"{link.place}: unknown location {shown(origin)}; did you mean {meant!r}? "
                    "If not, list it as a supplier"
                )
        if unlisted := [origin for origin in outside if not self.sites.is_supplier(origin)]:
            self.notes.append(f"these are outside suppliers, who never run out: {some(unlisted)}")
        if self.assumed[""]:
            self.notes.append(f"nothing supplies {named(self.assumed[''])}; is a lane missing, or a name misspelt?")
        if any(link.item == ANY for link in rows) and len({link.item for link in links}) > 1:
            self.notes.append("on a row for every item, they share its capacity, and each has its minimum and multiple")
        origins = {link.origin for link in links}
        if silent := [site for site, terms in self.sites.terms.items() if any(terms) and site not in origins]:
            self.notes.append(f"these send nothing, so their lead time and lots are unused: {some(silent)}")
        used = {link.place for link in links}
        if idle := [link.place for link in rows if link.place not in used]:
            self.notes.append(f"nothing that is sold needs {some(idle, 4)}")


def _is_a_slip(name: str, meant: str) -> bool:
    """Plant 1 and Plant 2 are alike, but no misspelling."""
    marks = [
        [word for word in re.findall(r"\d+|[^\W\d]+", text) if len(word) < 3 or word.isdigit()]
        for text in (name, meant)
    ]
    return marks[0] == marks[1] and len(Counter(name) - Counter(meant)) < 2 and abs(len(name) - len(meant)) < 2
