"""The network x' = x + B u - D w."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from holdbox.errors import InputError
from holdbox.network.about import About
from holdbox.network.alphabet import Alphabet, Alphabets, alphabet, described, pieces_of
from holdbox.network.amounts import Amount, ratio
from holdbox.network.arguments import suggestion
from holdbox.network.integers import Array, shown
from holdbox.network.matrices import Entries, entries_of, row_scales, scaled
from holdbox.network.operations import Operations, read_operations
from holdbox.network.ranges import longest_runs
from holdbox.network.sparse import Sparse


@dataclass(frozen=True, eq=False)
class Dynamics:
    """A network's numbers, in the exact forms that the engine works with."""

    B: Sparse
    D: Sparse
    U: Alphabets
    W: Alphabets
    lo: Array  # the least (D w)_i, as Python integers
    hi: Array

    @property
    def extremes(self) -> tuple[Array, Array]:
        return self.lo, self.hi

    @staticmethod
    def of(B: Sparse, D: Sparse, U: Alphabets, W: Alphabets) -> Dynamics:
        return Dynamics(B, D, U, W, *D.span(W.low, W.high))


class Network:
    """Stock at n nodes, moved by m arcs (the columns of B) and p disturbances (the columns of D).

    B and D are nested lists, NumPy arrays or SciPy sparse matrices of integers or decimals. U and W are one
    alphabet for all columns, or a list with one each. An alphabet is a `range`, a mapping with `min`,
    `max` and an optional `step`, or a list of integers and of those. D and W may be None.

    `lead_times`, `costs` and `uses` are by arc, `windows` by disturbance, and `limits` and `holding_costs` by node:
    each a mapping by name or a list with one each. `resources` maps names to capacities, and `locations` maps
    names to {"limit": ..., "nodes": [...]}. `period`, `unit` and `assumptions` only word the answers.
    docs/modelling.md says what each means.
    """

    _history: Array | None = None

    def __init__(
        self,
        B: Any,
        D: Any,
        U: Any,
        W: Any,
        *,
        name: str | None = None,
        nodes: Sequence[str] | None = None,
        arcs: Sequence[str] | None = None,
        disturbances: Sequence[str] | None = None,
        lead_times: Any = None,
        costs: Any = None,
        resources: Any = None,
        uses: Any = None,
        windows: Any = None,
        limits: Any = None,
        holding_costs: Any = None,
        locations: Any = None,
        period: str | None = None,
        unit: str | None = None,
        assumptions: Sequence[str] | None = None,
    ) -> None:
        arc_matrix = entries_of(B, "B")
        n, m = arc_matrix.shape
        if n == 0:
            raise InputError("B has no rows: a network needs at least one node")
        absent = D is None or (isinstance(D, list | tuple) and not D) or (isinstance(D, np.ndarray) and D.size == 0)
        demand_matrix = Sparse.from_columns(n, []) if absent else entries_of(D, "D")
        rows, p = demand_matrix.shape
        if rows != n:
            raise InputError(f"B has {n} rows but D has {rows}: both need one row per node")
        alphabets = Alphabets.read(U, m, "U", "B"), Alphabets.read(W, p, "W", "D")
        scales = row_scales(arc_matrix, demand_matrix)
        self._dynamics = Dynamics.of(scaled(arc_matrix, scales, "B"), scaled(demand_matrix, scales, "D"), *alphabets)
        if name is not None and not isinstance(name, str):
            raise InputError(f"name: expected text, found {shown(name)}")
        self.name = name or "network"
        self.nodes = checked_names(nodes, n, "nodes", "x")
        self.arcs = checked_names(arcs, m, "arcs", "u")
        self.disturbances = checked_names(disturbances, p, "disturbances", "w")
        self._about = About.read(period, unit, assumptions)
        by_arc = {"lead_times": lead_times, "costs": costs, "resources": resources, "uses": uses}
        by_node = {"limits": limits, "holding_costs": holding_costs, "locations": locations}
        stated = read_operations(by_arc | by_node | {"windows": windows}, self.nodes, self.arcs, self.disturbances)
        returned: dict[int, dict[int, int]] = {}
        for i, j, value in arc_matrix.returned if isinstance(arc_matrix, Entries) else ():
            returned.setdefault(j, {})[i] = int(value * scales.get(i, 1))
        self._operations = replace(stated, scales=scales, returned=returned)
        self._operations.check(*alphabets, self.arcs, self.disturbances)

    def _in_users_units(self, matrix: Sparse) -> Any:
        if not (scales := self._operations.scales):
            return matrix.scipy()
        copy = matrix.scipy(float)
        copy.data /= [scales.get(i, 1) for i in matrix.row.tolist()]
        return copy

    @property
    def B(self) -> Any:
        """A copy of B, as a SciPy sparse array: in floating point if the network has decimals."""
        return self._in_users_units(self._dynamics.B)

    @property
    def D(self) -> Any:
        """A copy of D, as a SciPy sparse array."""
        return self._in_users_units(self._dynamics.D)

    @property
    def U(self) -> tuple[Alphabet, ...]:
        """Each arc's values: an ascending sequence, such as a `range` or a tuple."""
        return tuple(self._dynamics.U)

    @property
    def W(self) -> tuple[Alphabet, ...]:
        """Each disturbance's values."""
        return tuple(self._dynamics.W)

    @property
    def lo(self) -> tuple[Amount, ...]:
        """The least (D w)_i at each node."""
        return in_users_units(self, self._dynamics.lo)

    @property
    def hi(self) -> tuple[Amount, ...]:
        """The greatest (D w)_i at each node."""
        return in_users_units(self, self._dynamics.hi)

    def replace(self, *, U: Any = None, W: Any = None, name: str | None = None) -> Network:
        """A copy with other alphabets: as in the constructor, or a mapping from some names to theirs."""
        numbers = self._dynamics
        if U is not None:
            numbers = replace(numbers, U=_replaced(numbers.U, self.arcs, U, "U", "B"))
        if W is not None:
            numbers = Dynamics.of(numbers.B, numbers.D, numbers.U, _replaced(numbers.W, self.disturbances, W, "W", "D"))
        copy = revised(self, numbers, self._operations)
        copy.name = name or self.name
        return copy

    @cached_property
    def _digest(self) -> str:
        return hashlib.sha256(json.dumps(canonical(self), sort_keys=True).encode()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Network) and not differences(self, other)

    def __hash__(self) -> int:
        return hash((self.nodes, self.arcs, self._dynamics.B.key, self._dynamics.U.high.tobytes()))

    def __repr__(self) -> str:
        sizes = f"{len(self.nodes)} nodes, {len(self.arcs)} arcs, {len(self.disturbances)} disturbances"
        return f"<Network {self.name!r}: {sizes}>"


def dynamics(network: Network) -> Dynamics:
    """For the engine. It is a function so that it stays off the public class."""
    return network._dynamics


def operations(network: Network) -> Operations:
    return network._operations


def about(network: Network) -> About:
    return network._about


def history(network: Network) -> Array | None:
    """The demand of the workbook that it was read from, by period and disturbance."""
    return network._history


def keep_history(network: Network, demand: Array) -> None:
    network._history = demand


def revised(network: Network, numbers: Dynamics, stated: Operations) -> Network:
    """A copy with the same names."""
    stated.check(numbers.U, numbers.W, network.arcs, network.disturbances)
    copy = object.__new__(Network)
    vars(copy).update(vars(network), _dynamics=numbers, _operations=stated)
    vars(copy).pop("_digest", None)
    return copy


def in_users_units(network: Network, by_row: Any) -> tuple[Amount, ...]:
    """A value for each node, from the whole units that its row counts in."""
    scales = network._operations.scales
    return tuple(ratio(value, scales.get(i, 1)) for i, value in enumerate(by_row)) if scales else tuple(by_row)


def digest(network: Network) -> str:
    """The SHA-256 by which certificates and batches know a network."""
    return network._digest


def canonical(network: Network) -> dict[str, Any]:
    """The form that certificates hold."""
    numbers, stated = dynamics(network), operations(network)
    return {
        "nodes": list(network.nodes),
        "arcs": list(network.arcs),
        "disturbances": list(network.disturbances),
        "B": numbers.B.columns(),
        "D": numbers.D.columns(),
        "U": [described(values) for values in numbers.U],
        "W": [described(values) for values in numbers.W],
    } | ({"operations": stated.canonical()} if stated.features else {})


def differences(a: Network, b: Network) -> list[str]:
    """The parts in which two networks differ. A list and a union of ranges with the same values do not."""

    def parts(network: Network) -> dict[str, Any]:
        numbers = dynamics(network)
        names = {"nodes": network.nodes, "arcs": network.arcs, "disturbances": network.disturbances}
        U, W = ([longest_runs(pieces_of(values)) for values in side] for side in (numbers.U, numbers.W))
        return names | {"B": numbers.B.key, "D": numbers.D.key, "U": U, "W": W} | vars(operations(network))

    theirs = parts(b)
    return [key.replace("_", " ") for key, part in parts(a).items() if part != theirs[key]]


def checked_names(names: Any, count: int, kind: str, letter: str) -> tuple[str, ...]:
    if names is None:
        return tuple(f"{letter}{k + 1}" for k in range(count))
    if not isinstance(names, list | tuple | np.ndarray):
        raise InputError(f"{kind}: expected a list of names, found {shown(names)}")
    if len(names) != count:
        raise InputError(f"{kind}: expected {count} names, found {len(names)}")
    are_plain = set(map(type, names)) == {str} and "".join(names).isprintable() and all(map(str.strip, names))
    if are_plain and len(set(names)) == count:
        return tuple(names)
    seen: dict[str, int] = {}
    for k, name in enumerate(names, 1):
        if not isinstance(name, str) or not name.strip() or name.encode(errors="replace").decode() != name:
            raise InputError(f"{kind}, entry {k}: expected a name, found {shown(name)}")
        if seen.setdefault(str(name), k) != k:
            raise InputError(f"{kind}, entry {k}: the name {shown(name)} repeats entry {seen[name]}")
    return tuple(seen)


def _replaced(old: Alphabets, names: tuple[str, ...], spec: Any, symbol: str, matrix: str) -> Alphabets:
    if isinstance(spec, Mapping) and not any(isinstance(value, int | float | np.number) for value in spec.values()):
        for name in spec.keys() - set(names):
            raise InputError(f"{symbol}: unknown name {shown(name)}{suggestion(name, names)}")
        given = {name: alphabet(values, f"{symbol}, {shown(name)}") for name, values in spec.items()}
        spec = Alphabets(given.get(name, values) for name, values in zip(names, old))
    return Alphabets.read(spec, len(old), symbol, matrix)


def plus_signs(vertex: Any, n: int) -> Array:
    """Where a sign string such as '+-+' has a plus."""
    if not isinstance(vertex, str) or len(vertex) != n or vertex.strip("+-"):
        raise InputError(f"a vertex is a string of {n} signs, + or -; found {shown(vertex)}")
    return np.frombuffer(vertex.encode(), np.uint8) == ord("+")


def sign_string(plus: Array) -> str:
    return np.where(plus, ord("+"), ord("-")).astype(np.uint8).tobytes().decode()


def check_network(network: Any) -> None:
    if not isinstance(network, Network):
        raise InputError(f"expected a Network, found {type(network).__name__}; read a file with holdbox.load")
