"""A chain's links as the arcs and resources of the named form."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from holdbox.errors import InputError
from holdbox.formats.book.demand import Demand
from holdbox.formats.book.gaps import Chain
from holdbox.formats.book.links import Link
from holdbox.formats.book.sites import rounded_up
from holdbox.formats.notes import Notes
from holdbox.network.about import node_name
from holdbox.network.amounts import MOST_PLACES, Amount, ratio, spoken
from holdbox.network.integers import shown
from holdbox.network.wording import some

AMPLE = 10  # an arc with no limit can carry so many times all that could be asked of its item in a period


class _Resource(NamedTuple):
    capacity: Amount
    rates: dict[Amount, Amount]  # for a unit, by what a link says that it uses


def described(chain: Chain, demands: list[Demand]) -> dict[str, Any]:
    links = [link for listed in chain.links.values() for link in listed]
    ample, resources = _ample(chain, links, demands), _resources(chain, links)
    arcs = [
        {
            "name": name,
            "consumes": {node_name(*node): each for node, each in chain.draws(link).items()},
            "produces": {node_name(link.item, link.destination): 1},
            "values": _values(link, ample[link.item], chain),
            "lead_time": link.lead_time,
            "cost": link.cost or 0,
            "uses": {line: resources[line].rates[rate] for line, rate in link.uses},
        }
        for name, link in zip(_names(links), links)
    ]
    if any(link.cost for link in links):
        chain.notes.append("a cost is for each unit, and only decides which arc is used first")
    return {"arcs": arcs, "resources": [{"name": line, "capacity": each.capacity} for line, each in resources.items()]}


def _resources(chain: Chain, links: list[Link]) -> dict[str, _Resource]:
    rates, resources = defaultdict[str, set[Amount]](set), {}
    for line, rate in (use for link in links for use in link.uses):
        rates[line].add(rate)
    for line, own in rates.items():
        # A line that is shared by time counts in units of its fastest item.
        capacity = chain.lines.capacities[line]
        scale = ratio(1, min(own)) if capacity is None else 1
        exact = _Resource(scale if capacity is None else capacity, {rate: rate * scale for rate in own})
        resources[line] = _in_decimals(exact, line, chain.notes)
    return resources


def _in_decimals(exact: _Resource, line: str, notes: Notes) -> _Resource:
    """A sixth of an hour has no decimal. Rounded down by little enough, it admits exactly the same whole orders."""
    capacity, rates = exact
    grain = ratio(1, math.lcm(*(value.denominator for value in (capacity, *rates.values()))))  # the least overload
    for unit in (10**places for places in range(3, MOST_PLACES + 1)):
        top, down = ratio(math.ceil(capacity * unit), unit), {k: ratio(v * unit // 1, unit) for k, v in rates.items()}
        if all(down.values()) and max(ratio(top * rates[k], down[k]) for k in rates) < capacity + grain:
            return _Resource(top, down)
    notes.append(f"what each unit takes of {line} was rounded up to 6 decimal places")
    return _Resource(-rounded_up(-capacity), {key: rounded_up(rate) for key, rate in rates.items()})


def _names(links: list[Link]) -> list[str]:
    def plain(link: Link) -> str:
        if link.verb == "ship":
            return f"{link.item}: " * bool(link.item) + f"{link.origin} to {link.destination}"
        return f"{link.verb} {node_name(link.item, link.destination)}" + f" from {link.origin}" * (
            link.origin not in ("", link.destination)
        )

    alike, seen, names = Counter(map(plain, links)), Counter[str](), []
    for link in links:
        seen[name := plain(link) + f" ({link.mode})" * (alike[plain(link)] > 1 and bool(link.mode))] += 1
        names.append(name + f" ({seen[name]})" * (seen[name] > 1))
    return names


def _values(link: Link, ample: int, chain: Chain) -> Any:
    step = (link.multiple or 1).numerator  # the least whole multiple
    least = max(math.ceil(ratio(link.minimum or 0, step)), 1) * step
    most = ample if link.capacity is None else math.floor(link.capacity)
    if (link.multiple or 1).denominator > 1 or (link.minimum and step < link.minimum != least):
        chain.notes.once("orders are whole, and a minimum was rounded up to the next multiple")
    if link.capacity == 0:
        chain.notes.once("a row that is switched off, or has a capacity of 0, carries nothing")
        return [0]
    if most < least:
        fault = f"the least order of {least:,} is above the capacity of {spoken(link.capacity or 0, 2)} a period"
        raise InputError(f"{link.place}: {fault}; mend it, or give a longer --period")
    return {"min": 0, "max": most, "step": step} if least == step else [0, {"min": least, "max": most, "step": step}]


def _ample(chain: Chain, links: list[Link], demands: list[Demand]) -> dict[str, int]:
    """By item: a round number that no order can come near."""
    asked: dict[str, Amount] = defaultdict(int)
    used_in: dict[str, dict[str, Amount]] = defaultdict(dict)
    for demand in demands:
        asked[demand.node[0]] += max(demand.peak, 0)
    for link in links:
        asked[link.item] += (link.minimum or 0) + (link.multiple or 1).numerator
        for (component, _), each in chain.draws(link).items() if link.verb == "make" else ():
            used_in[component][link.item] = max(each, used_in[component].get(link.item, 0))
    try:
        for item in TopologicalSorter(used_in).static_order():
            asked[item] += sum(each * asked[product] for product, each in used_in.get(item, {}).items())
    except CycleError as error:
        raise InputError(f"the bill of materials goes round in a circle: {some(map(shown, error.args[1]))}") from None
    return {item: 10 ** len(str(math.ceil(AMPLE * total))) for item, total in asked.items()}
