"""Proofs of "no": row weights, alone or at the leaves of a branching tree."""

from __future__ import annotations

from collections.abc import Sequence

from holdbox.verifier import records
from holdbox.verifier.facts import Facts
from holdbox.verifier.files import Files
from holdbox.verifier.model import Column, Interval, Net, column, ends, indices, need, times

Limits = dict[int, int]  # by row


def reach(columns: Sequence[Column], box: Sequence[Interval], y: Column) -> int:
    """The greatest y . (M v) over the box."""
    pulls = (sum(y.get(i, 0) * a for i, a in entries.items()) for entries in columns)
    return sum(pull * (high if pull > 0 else low) for pull, (low, high) in zip(pulls, box))


def check_tree(net: Net, lower: Limits, upper: Limits, tree: records.Tree) -> None:
    """No input has lower <= B u <= upper: the tree splits the inputs into boxes, and weights close each one."""
    box, unread = dict[int, Interval](), tree[::-1]  # the arcs that have been narrowed
    waiting: list[tuple[int, Interval, bool]] = []  # an arc, what to set it to, and whether that opens a box
    is_open = True
    while is_open and unread:
        if isinstance(item := unread.pop(), records.Branch):
            j, relation, value = item.assume
            low, high = box.get(j) or net.inputs[indices([j], len(net.B))[0]]
            need(low <= value < high, "a branch does not split its box")
            halves = [net.U[j].between(low, value).ends, net.U[j].between(value + 1, high).ends]
            box[j], later = halves if relation == "<=" else halves[::-1]
            waiting += [(j, (low, high), False), (j, later, True)]
            continue
        y = column(item.weights, net.n)
        needs = [(lower if weight > 0 else upper).get(i) for i, weight in y.items()]
        need(None not in needs, "a weight has the wrong sign for its vertex")
        wanted = sum(weight * (limit or 0) for weight, limit in zip(y.values(), needs))
        reached = sum(pull * box.get(j, net.inputs[j])[pull > 0] for j, pull in times(net.rows, y).items())
        need(wanted > reached, "the weights do not refute their box of inputs")
        is_open = False
        while waiting and not is_open:
            j, interval, is_open = waiting.pop()
            box[j] = interval
    need(not is_open, "the tree leaves a box of inputs open")
    need(not unread, "the tree goes on after its last box")


def vertex_limits(net: Net, vertex: str, margin: int) -> tuple[Limits, Limits]:
    need(len(vertex) == net.n and set(vertex) <= set("+-"), "not a vertex")
    lower = {i: net.hi[i] + margin for i, sign in enumerate(vertex) if sign == "+"}
    return lower, {i: net.lo[i] - margin for i, sign in enumerate(vertex) if sign == "-"}


def check_unserved(net: Net, proof: records.Unserved, _: Files, facts: Facts) -> None:
    check_tree(net, *vertex_limits(net, proof.vertex, proof.strictly), proof.tree)
    facts.conclude("no", "strict")
    if not proof.strictly:
        facts.conclude("no", "invariant", "attractive")
    elif net.n == 1:  # with one node, the strict condition is also necessary (Proposition 1)
        facts.conclude("no", "attractive")
    facts.unserved = proof


def check_direction(net: Net, proof: records.Direction, _: Files, facts: Facts) -> None:
    """Some w has y . (B u - D w) <= 0 for every u, so y . x never rises and far stock never returns."""
    y = column(proof.weights, net.n)
    overhang = reach(net.D, ends(net.W), y) - reach(net.B, ends(net.U), y)
    need(any(y.values()) and overhang >= 0, "the direction does not separate")
    facts.conclude("no", "interior", "attractive", "strict")
    if overhang > 0:
        facts.conclude("no", "hull", "invariant")
    facts.direction = proof
