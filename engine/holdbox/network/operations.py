"""What a real network has beyond the paper's model: lead times, shared resources, costs, windows and limits."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple, TypeVar

import numpy as np

from holdbox.errors import InputError
from holdbox.network.alphabet import Alphabets
from holdbox.network.amounts import Amount, not_negative
from holdbox.network.arguments import check_keys, suggestion
from holdbox.network.integers import shown, whole_number
from holdbox.network.windows import Window, check_possible, read_windows

LONGEST_LEAD_TIME = 1_000
Value = TypeVar("Value")


class Resource(NamedTuple):
    name: str
    capacity: Amount


class Location(NamedTuple):
    """Nodes that share one limit."""

    name: str
    limit: Amount
    nodes: tuple[int, ...]


@dataclass(frozen=True)
class Operations:
    """Each mapping is by the index of a node, arc or disturbance, and leaves out those at the default."""

    scales: dict[int, int] = field(default_factory=dict)  # the rows of B and D count in 1 / scale of the user's unit
    returned: dict[int, dict[int, int]] = field(default_factory=dict)  # taken, and given back after the lead time
    lead_times: dict[int, int] = field(default_factory=dict)
    costs: dict[int, Amount] = field(default_factory=dict)
    resources: tuple[Resource, ...] = ()
    uses: dict[int, dict[int, Amount]] = field(default_factory=dict)
    windows: dict[int, tuple[Window, ...]] = field(default_factory=dict)
    limits: dict[int, Amount] = field(default_factory=dict)
    holding_costs: dict[int, Amount] = field(default_factory=dict)
    locations: tuple[Location, ...] = ()

    @property
    def features(self) -> list[str]:
        """What is in use, in words."""
        words = {"scales": "decimal amounts", "returned": "", "uses": ""}
        used = (words.get(f.name, f.name.replace("_", " ")) for f in fields(self) if getattr(self, f.name))
        return list(filter(None, used))

    def canonical(self) -> dict[str, Any]:
        """As certificates hold it: mappings as sorted pairs, and amounts as text such as "5/2"."""

        def pairs(mapping: Mapping[int, Any], form: Callable[[Any], Any] = lambda value: value) -> list[list[Any]]:
            return [[index, form(value)] for index, value in sorted(mapping.items())]

        return {
            "scales": pairs(self.scales),
            "returned": pairs(self.returned, pairs),
            "lead_times": pairs(self.lead_times),
            "costs": pairs(self.costs, str),
            "resources": [[name, str(capacity)] for name, capacity in self.resources],
            "uses": pairs(self.uses, lambda used: pairs(used, str)),
            "windows": pairs(self.windows, lambda windows: [window.described() for window in windows]),
            "limits": pairs(self.limits, str),
            "holding_costs": pairs(self.holding_costs, str),
            "locations": [[name, str(limit), list(nodes)] for name, limit, nodes in self.locations],
        }

    def check(self, U: Alphabets, W: Alphabets, arcs: Sequence[str], disturbances: Sequence[str]) -> None:
        """What depends on the alphabets."""
        for j in self.uses:
            if U[j][0] < 0:
                raise InputError(
                    f"arc {shown(arcs[j])}, uses: an arc that uses a resource cannot ship less than 0; "
                    "give each direction an arc"
                )
        for k, windows in self.windows.items():
            check_possible(W[k], windows, f"disturbance {shown(disturbances[k])}, windows")


def read_operations(
    given: Mapping[str, Any], nodes: Sequence[str], arcs: Sequence[str], disturbances: Sequence[str]
) -> Operations:
    """From the keyword arguments of `Network`."""
    resources = tuple(
        Resource(name, not_negative(capacity, f"resource {shown(name)}, capacity"))
        for name, capacity in _named(given["resources"], "resources", "capacity").items()
    )
    resource_index = {resource.name: r for r, resource in enumerate(resources)}

    def used(amounts: Any, place: str) -> dict[int, Amount]:
        read = {
            _index(name, resource_index, place, "resource"): not_negative(value, f"{place}, {shown(name)}")
            for name, value in _named(amounts, place, "amount").items()
        }
        return {r: value for r, value in read.items() if value}

    def changed(values: dict[int, Value]) -> dict[int, Value]:
        return {index: value for index, value in values.items() if value}

    holding_costs = _each(given["holding_costs"], nodes, "node", "holding_cost", not_negative)
    return Operations(
        lead_times=changed(_each(given["lead_times"], arcs, "arc", "lead_time", _lead_time)),
        costs=changed(_each(given["costs"], arcs, "arc", "cost", not_negative)),
        resources=resources,
        uses=changed(_each(given["uses"], arcs, "arc", "uses", used)),
        windows=changed(_each(given["windows"], disturbances, "disturbance", "windows", read_windows)),
        limits=_each(given["limits"], nodes, "node", "limit", not_negative),
        holding_costs={i: cost for i, cost in holding_costs.items() if cost != 1},
        locations=_locations(given["locations"], nodes),
    )


def _lead_time(value: Any, place: str) -> int:
    if (periods := not_negative(value, place)).denominator != 1:
        raise InputError(f"{place}: expected whole periods, found {shown(value)}; round it up")
    if periods > LONGEST_LEAD_TIME:
        raise InputError(f"{place}: {shown(value)} is past the limit of {LONGEST_LEAD_TIME:,} periods")
    return whole_number(periods, place)


def _named(given: Any, place: str, what: str) -> Mapping[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{place}: expected a mapping from name to {what}, found {shown(given)}")
    for name in given or ():
        if not isinstance(name, str) or not name.strip() or name.encode(errors="replace").decode() != name:
            raise InputError(f"{place}: expected a name, found {shown(name)}")
    return given or {}


def _index(name: Any, known: Mapping[str, int], place: str, kind: str) -> int:
    if not isinstance(name, str) or name not in known:
        hint = suggestion(name, known) if known else f"; the network lists no {kind}s"
        raise InputError(f"{place}: unknown {kind} {shown(name)}{hint}")
    return known[name]


def _each(given: Any, names: Sequence[str], kind: str, key: str, read: Callable[[Any, str], Value]) -> dict[int, Value]:
    """From a mapping by name, a list with one each, or one number for all. None leaves the default."""
    if given is None:
        return {}
    items: Iterable[tuple[int, Any]]
    if isinstance(given, Mapping):
        known = dict(zip(names, range(len(names))))
        items = [(_index(name, known, key, kind), value) for name, value in given.items()]
    else:
        listed = given if isinstance(given, list | tuple | np.ndarray) else [given] * len(names)
        if len(listed) != len(names):
            raise InputError(f"{key}: expected {len(names)} values, one for each {kind}; found {len(listed)}")
        items = enumerate(listed)
    found, done = {}, dict[int, Value]()  # by the identity of a value, since a table's rows share theirs
    for i, value in list(items):
        if value is not None:
            if id(value) not in done:
                done[id(value)] = read(value, f"{kind} {shown(names[i])}, {key}")
            found[i] = done[id(value)]
    return found


def _locations(given: Any, nodes: Sequence[str]) -> tuple[Location, ...]:
    known, locations = {name: i for i, name in enumerate(nodes)} if given else {}, []
    for name, spec in _named(given, "locations", "limit and nodes").items():
        check_keys(spec, ("limit", "nodes"), (), place := f"location {shown(name)}")
        if not isinstance(spec["nodes"], list | tuple) or not spec["nodes"]:
            raise InputError(f"{place}, nodes: expected a list of at least one node, found {shown(spec['nodes'])}")
        members = {_index(node, known, f"{place}, nodes", "node") for node in spec["nodes"]}
        locations.append(Location(name, not_negative(spec["limit"], f"{place}, limit"), tuple(sorted(members))))
    return tuple(locations)
