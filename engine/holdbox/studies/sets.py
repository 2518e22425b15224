"""The paper's sets and its payoff table, listed in full for small networks."""

from __future__ import annotations

import itertools
import math
import warnings
from decimal import Decimal
from typing import Any

import numpy as np

from holdbox.errors import HoldboxWarning, InputError
from holdbox.network.alphabet import Alphabets
from holdbox.network.amounts import MOST_PLACES, as_decimal
from holdbox.network.integers import Array, exact, shown
from holdbox.network.model import Network, dynamics, in_users_units, operations
from holdbox.network.paper import caveats

MOST_LISTED = 1_000_000


def serving_inputs(network: Network, vertex: str, *, strict: bool = False) -> list[tuple[int, ...]]:
    """Every input that serves a vertex: the paper's U_z, or U_z^* with `strict`.

    A `*` leaves a node out, so on two nodes "+*" gives U_+^1 and "*-" gives U_-^2.
    """
    n = len(network.nodes)
    if not isinstance(vertex, str) or len(vertex) != n or vertex.strip("+-*"):
        raise InputError(f"a vertex is a string of {n} signs, each +, - or *; found {shown(vertex)}")
    inputs, signs = _admissible(network), np.array(list(vertex))
    push, (lo, hi) = dynamics(network).B.dot_each(inputs), dynamics(network).extremes
    served = ((signs != "+") | (push >= hi + strict)) & ((signs != "-") | (push <= lo - strict))
    return list(map(tuple, inputs[served.all(1)].tolist()))


def payoff_table(network: Network) -> Any:
    """An Arrow table with a row for each input u and disturbance w, and their `payoff` B u - D w by node."""
    import pyarrow as pa

    from holdbox.formats.parquet import versioned

    inputs = _admissible(network)
    demands = _listed(dynamics(network).W, MOST_LISTED // len(inputs), "pairs of input and disturbance")
    payoff = dynamics(network).B.dot_each(inputs).astype(object)[:, None] - dynamics(network).D.dot_each(
        demands
    ).astype(object)
    columns = {"u": inputs.repeat(len(demands), 0), "w": np.tile(demands, (len(inputs), 1))}
    columns["payoff"] = payoff.reshape(len(columns["u"]), -1)
    entry = pa.int64() if abs(payoff).max(initial=0) < 2**63 else pa.decimal256(76)
    if operations(network).scales:
        exactly = [list(map(Decimal, map(as_decimal, in_users_units(network, row)))) for row in columns["payoff"]]
        columns["payoff"], entry = np.array(exactly, object), pa.decimal256(76, MOST_PLACES)
    types = pa.list_(pa.int64()), pa.list_(pa.int64()), pa.list_(entry)
    return versioned(
        pa.table({k: pa.array(v.tolist(), t) for (k, v), t in zip(columns.items(), types)}), "payoff table"
    )


def _admissible(network: Network) -> Array:
    """The inputs that fit every resource. What else the paper's sets leave out comes as a warning."""
    inputs, stated = _listed(dynamics(network).U, MOST_LISTED, "inputs"), operations(network)
    for r, (name, capacity) in enumerate(stated.resources):
        rates = exact([stated.uses.get(j, {}).get(r, 0) for j in range(inputs.shape[1])])
        if not len(inputs := inputs[exact(inputs) @ rates <= capacity]):
            raise InputError(f"no input fits the resource {shown(name)}")
    for caveat in caveats(network, refused=False):
        warnings.warn(caveat, HoldboxWarning, stacklevel=3)
    return inputs


def _listed(alphabets: Alphabets, limit: int, what: str) -> Array:
    count = math.prod(map(len, alphabets))
    if count > limit:
        raise InputError(f"this network has more than {MOST_LISTED:,} {what}, which is too many to list")
    return np.array(list(itertools.product(*alphabets)), np.int64).reshape(count, len(alphabets))
