"""The network that the paper's questions are asked of: whole numbers, and a row for each resource.

A resource's row is twice its load, plus an idle arc, less twice its capacity and one. So it is at most 0, or below
0, exactly when the load fits; and the idle arc can always raise it. A law that sees this row at the top of its box
therefore obeys the resource. Lead times, windows, costs and limits are left out, and `caveats` says so.
"""

from __future__ import annotations

import math
from typing import Any
from weakref import finalize

from holdbox.network.alphabet import Alphabets
from holdbox.network.model import Network, dynamics, operations
from holdbox.network.ranges import evenly
from holdbox.network.sparse import Sparse
from holdbox.network.wording import listed

_FORMS: dict[int, Network] = {}  # by the id of a living network, since comparing networks is slow


def paper_form(network: Network) -> Network:
    """The network itself, if it has nothing beyond the paper's model."""
    if not operations(network).features:
        return network
    if id(network) not in _FORMS:
        _FORMS[id(network)] = _restated(network)
        finalize(network, _FORMS.pop, id(network))
    return _FORMS[id(network)]


def _restated(network: Network) -> Network:
    numbers, stated, n = dynamics(network), operations(network), len(network.nodes)
    B: list[Any] = numbers.B.columns()
    rooms = []
    for r, (_, capacity) in enumerate(stated.resources):
        users = {j: used[r] for j, used in stated.uses.items() if r in used}
        unit = math.lcm(*(rate.denominator for rate in users.values()))
        rooms.append(2 * math.floor(capacity * unit) + 1)
        for j, rate in users.items():
            B[j].append((n + r, int(2 * unit * rate)))
    rows, names = [[(n + r, 1)] for r in range(len(rooms))], [resource.name for resource in stated.resources]
    nodes = [
        f"{name} (in 1/{stated.scales[i]})" if i in stated.scales else name for i, name in enumerate(network.nodes)
    ]
    return Network(
        Sparse.from_columns(n + len(rooms), B + rows),
        Sparse.from_columns(n + len(rooms), numbers.D.columns() + rows),
        Alphabets([*numbers.U, *(evenly(0, room + 1, 1) for room in rooms)]),
        Alphabets([*numbers.W, *(evenly(room, room, 1) for room in rooms)]),
        name=network.name,
        nodes=_distinct([*nodes, *(f"the load on {name}" for name in names)]),
        arcs=_distinct([*network.arcs, *(f"idle time on {name}" for name in names)]),
        disturbances=_distinct([*network.disturbances, *(f"the capacity of {name}" for name in names)]),
    )


def _distinct(names: list[str]) -> list[str]:
    seen: dict[str, None] = {}
    for name in names:
        while name in seen:
            name += "'"
        seen[name] = None
    return list(seen)


def caveats(network: Network, refused: bool) -> list[str]:
    """What an answer to one of the paper's questions must say of the rest. `refused` says that it has a no."""
    stated, notes = operations(network), []
    if stated.lead_times:
        notes.append(
            "with lead times, stock here is the stock position: on hand and on the way; plan gives stock on hand"
        )
    if stated.windows and refused:
        notes.append("a no here assumed no windows on demand; plan uses them, and may find a rule")
    if unused := [word for word in stated.features if word in ("costs", "limits", "locations", "holding costs")]:
        notes.append(f"the network's {listed(unused)} play no part here; plan uses them")
    return notes
