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
from holdbox.network.alphabet import Alphabet, Alphabets, alphabet, described, pieces_of
from holdbox.network.arguments import suggestion
from holdbox.network.integers import LARGEST, Array, magnitude, shown, whole_number
from holdbox.network.ranges import longest_runs
from holdbox.network.sparse import Sparse

MOST_COLUMNS = 2_000_000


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

    B and D are nested lists, NumPy arrays or SciPy sparse matrices of integers. U and W are one
    alphabet for all columns, or a list with one each. An alphabet is a `range`, a mapping with `min`,
    `max` and an optional `step`, or a list of integers and of those. D and W may be None.
    """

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
    ) -> None:
        arc_matrix = _matrix(B, "B")
        n, m = arc_matrix.shape
        if n == 0:
            raise InputError("B has no rows: a network needs at least one node")
        absent = D is None or (isinstance(D, list | tuple) and not D) or (isinstance(D, np.ndarray) and D.size == 0)
        demand_matrix = Sparse.from_columns(n, []) if absent else _matrix(D, "D")
        rows, p = demand_matrix.shape
        if rows != n:
            raise InputError(f"B has {n} rows but D has {rows}: both need one row per node")
        alphabets = Alphabets.read(U, m, "U", "B"), Alphabets.read(W, p, "W", "D")
        self._dynamics = Dynamics.of(arc_matrix, demand_matrix, *alphabets)
        if name is not None and not isinstance(name, str):
            raise InputError(f"name: expected text, found {shown(name)}")
        self.name = name or "network"
        self.nodes = checked_names(nodes, n, "nodes", "x")
        self.arcs = checked_names(arcs, m, "arcs", "u")
        self.disturbances = checked_names(disturbances, p, "disturbances", "w")

    @property
    def B(self) -> Any:
        """A copy of B, as a SciPy sparse array."""
        return self._dynamics.B.scipy()

    @property
    def D(self) -> Any:
        """A copy of D, as a SciPy sparse array."""
        return self._dynamics.D.scipy()

    @property
    def U(self) -> tuple[Alphabet, ...]:
        """Each arc's values: an ascending sequence, such as a `range` or a tuple."""
        return tuple(self._dynamics.U)

    @property
    def W(self) -> tuple[Alphabet, ...]:
        """Each disturbance's values."""
        return tuple(self._dynamics.W)

    @property
    def lo(self) -> tuple[int, ...]:
        """The least (D w)_i at each node."""
        return tuple(self._dynamics.lo)

    @property
    def hi(self) -> tuple[int, ...]:
        """The greatest (D w)_i at each node."""
        return tuple(self._dynamics.hi)

    def replace(self, *, U: Any = None, W: Any = None, name: str | None = None) -> Network:
        """A copy with other alphabets: as in the constructor, or a mapping from some names to theirs."""
        copy, numbers = object.__new__(Network), self._dynamics
        if U is not None:
            numbers = replace(numbers, U=_replaced(numbers.U, self.arcs, U, "U", "B"))
        if W is not None:
            numbers = Dynamics.of(numbers.B, numbers.D, numbers.U, _replaced(numbers.W, self.disturbances, W, "W", "D"))
        vars(copy).update(vars(self), name=name or self.name, _dynamics=numbers)
        vars(copy).pop("_digest", None)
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


def digest(network: Network) -> str:
    """The SHA-256 by which certificates and batches know a network."""
    return network._digest


def canonical(network: Network) -> dict[str, Any]:
    """The form that certificates hold."""
    numbers = dynamics(network)
    return {
        "nodes": list(network.nodes),
        "arcs": list(network.arcs),
        "disturbances": list(network.disturbances),
        "B": numbers.B.columns(),
        "D": numbers.D.columns(),
        "U": [described(values) for values in numbers.U],
        "W": [described(values) for values in numbers.W],
    }


def differences(a: Network, b: Network) -> list[str]:
    """The parts in which two networks differ. A list and a union of ranges with the same values do not."""

    def parts(network: Network) -> dict[str, Any]:
        numbers = dynamics(network)
        names = {"nodes": network.nodes, "arcs": network.arcs, "disturbances": network.disturbances}
        U, W = ([longest_runs(pieces_of(values)) for values in side] for side in (numbers.U, numbers.W))
        return names | {"B": numbers.B.key, "D": numbers.D.key, "U": U, "W": W}

    theirs = parts(b)
    return [key for key, part in parts(a).items() if part != theirs[key]]


def checked_names(names: Any, count: int, kind: str, letter: str) -> tuple[str, ...]:
    if names is None:
        return tuple(f"{letter}{k + 1}" for k in range(count))
    if not isinstance(names, list | tuple | np.ndarray):
        raise InputError(f"{kind}: expected a list of names, found {shown(names)}")
    if len(names) != count:
        raise InputError(f"{kind}: expected {count} names, found {len(names)}")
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


def _matrix(given: Any, symbol: str) -> Sparse:
    if isinstance(given, Sparse):
        return given
    if hasattr(given, "tocoo") or hasattr(given, "__array__"):
        shape, row, column, values = _array_entries(given, symbol)
    else:
        shape, row, column, values = _list_entries(given, symbol)
    if max(shape) > MOST_COLUMNS:
        raise InputError(f"{symbol} is {shape[0]} by {shape[1]}; the limit is {MOST_COLUMNS:,} rows or columns")
    if not (isinstance(values, np.ndarray) and values.dtype.kind in "iu" and magnitude(values) <= LARGEST):
        values = [
            value if type(value) is int and abs(value) <= LARGEST else whole_number(value, _place(symbol, i, j))
            for i, j, value in zip(row, column, values)
        ]
    matrix = Sparse.from_entries(shape, row, column, values)
    for k in np.flatnonzero(abs(matrix.value) > LARGEST):  # repeated sparse entries add up
        whole_number(int(matrix.value[k]), _place(symbol, matrix.row[k], matrix.column[k]))
    return matrix


def _place(symbol: str, i: int, j: int) -> str:
    return f"{symbol}, row {i + 1}, column {j + 1}"


def _array_entries(given: Any, symbol: str) -> tuple[tuple[int, int], Any, Any, Any]:
    array = given.tocoo() if hasattr(given, "tocoo") else np.asarray(given)
    if array.ndim != 2:
        raise InputError(f"{symbol}: expected a matrix, found an array of {array.ndim} dimensions")
    if not isinstance(array, np.ndarray):
        return array.shape, array.row, array.col, array.data
    row, column = np.nonzero(array if array.dtype.kind in "iuf" else np.ones(array.shape))
    return (array.shape[0], array.shape[1]), row, column, array[row, column]


def _list_entries(rows: Any, symbol: str) -> tuple[tuple[int, int], Any, Any, Any]:
    if not isinstance(rows, list | tuple):
        raise InputError(f"{symbol}: expected a list of rows, found {shown(rows)}")
    for i, row in enumerate(rows, 1):
        if not (isinstance(row, list | tuple) or (isinstance(row, np.ndarray) and row.ndim == 1)):
            raise InputError(f"{symbol}, row {i}: expected a list of numbers, found {shown(row)}")
        if len(row) != len(rows[0]):
            raise InputError(f"{symbol}, row {i}: has {len(row)} entries, but row 1 has {len(rows[0])}")
    entries = [(i, j, v) for i, row in enumerate(rows) for j, v in enumerate(row) if type(v) is not int or v]
    down, across, values = zip(*entries) if entries else ((), (), ())
    return (len(rows), len(rows[0]) if rows else 0), down, across, values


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
