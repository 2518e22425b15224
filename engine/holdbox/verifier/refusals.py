"""Proofs of "no": row weights, alone or at the leaves of a branching tree."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from typing import Any

from holdbox.verifier.model import Column, Net, Values, column, indices, need, whole

Limits = Sequence[int | None]


def reach(columns: Sequence[Column], box: Sequence[Values], y: Column) -> int:
    """The greatest y . (M v) over the box."""
    pulls = (sum(y.get(i, 0) * a for i, a in entries.items()) for entries in columns)
    return sum(pull * (values[-1] if pull > 0 else values[0]) for pull, values in zip(pulls, box))


def check_tree(net: Net, lower: Limits, upper: Limits, tree: list[dict[str, Any]]) -> None:
    """No input has lower <= B u <= upper: the tree splits the inputs into boxes, and weights close each one."""
    boxes = [list(net.U)]
    for item in tree:
        need(boxes, "the tree goes on after its last box")
        box = boxes.pop()
        if "assume" in item:
            arc, relation, value = item["assume"]
            j, value = indices([arc], len(box))[0], whole(value)
            need(relation in ("<=", ">") and box[j][0] <= value < box[j][-1], "a branch does not split its box")
            values = box[j]
            cut = bisect_right(values, value)
            halves = [[*box[:j], half, *box[j + 1 :]] for half in (values[:cut], values[cut:])]
            boxes += halves if relation == ">" else halves[::-1]
        else:
            y = column(item["weights"], len(lower))
            needs = [lower[i] if weight > 0 else upper[i] for i, weight in y.items()]
            need(None not in needs, "a weight has the wrong sign for its vertex")
            wanted = sum(weight * whole(limit) for weight, limit in zip(y.values(), needs))
            need(wanted > reach(net.B, box, y), "the weights do not refute their box of inputs")
    need(not boxes, "the tree leaves a box of inputs open")


def vertex_limits(net: Net, vertex: Any, margin: int) -> tuple[list[int | None], list[int | None]]:
    need(isinstance(vertex, str) and len(vertex) == len(net.lo) and set(vertex) <= set("+-"), "not a vertex")
    lower = [hi + margin if sign == "+" else None for sign, hi in zip(vertex, net.hi)]
    return lower, [lo - margin if sign == "-" else None for sign, lo in zip(vertex, net.lo)]


def check_unserved(net: Net, proof: dict[str, Any], *_: object) -> dict[str, Any]:
    strictly = bool(proof["strictly"])
    check_tree(net, *vertex_limits(net, proof["vertex"], strictly), proof["tree"])
    if strictly:  # with one node, the strict condition is also necessary (Proposition 1)
        return {"strict": "no"} | ({"attractive": "no"} if len(net.lo) == 1 else {})
    return {"invariant": "no", "strict": "no", "attractive": "no"}


def check_direction(net: Net, proof: dict[str, Any], *_: object) -> dict[str, Any]:
    """Some w has y . (B u - D w) <= 0 for every u, so y . x never rises and far stock never returns."""
    y = column(proof["weights"], len(net.lo))
    overhang = reach(net.D, net.W, y) - reach(net.B, net.U, y)
    need(any(y.values()) and overhang >= 0, "the direction does not separate")
    failed = ["interior", "attractive", "strict"] + (["hull", "invariant"] if overhang > 0 else [])
    return dict.fromkeys(failed, "no")
