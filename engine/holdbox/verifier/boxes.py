"""Proofs about the size of a box. Stock x stays in [0, b] when hi <= x + B u <= b + lo.

They are made for integer stock. A law that acts on floor(x) keeps real stock in a box one unit wider,
on each node whose box is not a point, and no law for real stock does better.
"""

from __future__ import annotations

import itertools
from typing import cast

import numpy as np

from holdbox.verifier import records
from holdbox.verifier.covers import Spread
from holdbox.verifier.facts import Facts
from holdbox.verifier.files import Files
from holdbox.verifier.laws import check_block
from holdbox.verifier.model import Net, Part, ends, indices, need, product, sized, span, times, transposed, up
from holdbox.verifier.refusals import check_tree, vertex_limits


def _for_states(sizes: list[int], states: str) -> list[int]:
    return [size + (states == "real" and size > 0) for size in sizes]


def check_box(net: Net, proof: records.Box, files: Files, facts: Facts) -> None:
    box: dict[int, int] = {}
    for part, block in zip(net.parts(proof.blocks), proof.blocks):
        if isinstance(block, records.Block | records.Nested):
            sizes = [move.rise + move.fall for move in check_block(part, block, files)]
        elif isinstance(block, records.Ramp):
            sizes = _for_states(_check_ramp(part, block, files), proof.states)
        elif isinstance(block, records.Netting):
            sizes = _for_states(_check_netting(part, block), proof.states)
        else:
            sizes = _for_states(_check_cells(part, block), proof.states)
        box.update(zip(part.nodes, sizes))
    need(proof.box == [box.get(i) for i in range(net.n)], "the stated box is not that of the rules")
    facts.conclude("yes", "invariant")
    facts.box = proof


def _check_ramp(part: Part, block: records.Ramp, files: Files) -> list[int]:
    """Node i's segments share out t = b_i - x_i, so B u - t must lie in [hi - b, lo]."""
    n, d, nodes = len(part.nodes), block.denominator, [i for i, _ in block.segments]
    indices(set(nodes), n)
    need(nodes == sorted(nodes), "the segments are out of order")
    need(all(length > 0 for _, length in block.segments), "a segment is empty")
    slopes, ranges = files.matrix(block.slopes, len(part.B), len(nodes)), [(0, length) for _, length in block.segments]
    spread = Spread(part, d, slopes, ranges)
    start = spread.push(np.array([sized(block.offset, len(part.B))], object))[0].tolist()
    box, errors = [0] * n, [times(part.B, g) for g in slopes]
    for (i, length), error in zip(block.segments, errors):
        box[i] += length
        error[i] -= d
    for i, (below, above) in enumerate(zip(*span(errors, ranges, n))):
        least, most = up(start[i] + below + spread.down[i], d), (start[i] + above + spread.up[i]) // d
        need(part.hi[i] - box[i] <= least and most <= part.lo[i], f"a ramp lets node {part.nodes[i] + 1} leave the box")
    return box


def _check_netting(part: Part, block: records.Netting) -> list[int]:
    """Arcs are set in turn, each to the least push that lets its owner's later arcs lift that node to hi.

    An owner's arcs stand together. It counts on the worst from any other arc that comes after them. If all its
    arcs stay at their least, stock does not rise; otherwise the last that does not overshoots by less than a gap.
    """
    n, box, inputs = len(part.nodes), sized(block.box, len(part.nodes)), ends(part.U)
    owners = sized(block.owners, len(part.B))
    indices((i for i, _ in itertools.groupby(owners)), n)
    for i, (row, least, most) in enumerate(zip(transposed(part.B, n), *span(part.B, inputs, n))):
        swing = {j: abs(a) * (inputs[j][1] - inputs[j][0]) for j, a in row.items()}
        own = [j for j in row if owners[j] == i and swing[j]]
        later = overshoot = 0
        for j in reversed(own):
            overshoot, later = max(overshoot, abs(row[j]) * part.U[j].gap - 1 - later), later + swing[j]
        unseen = sum(swing[j] for j in row if not own or j > own[-1])
        if len(own) == 1 and box[i] == 0 and (unit := abs(row[own[0]]) * part.U[own[0]].step):
            moves = [a * part.U[j].step or 1 for j, a in row.items() if swing[j]]
            if all(amount % unit == 0 for amount in (least - part.hi[i], *moves)):  # every need is met exactly
                overshoot = 0
        keeps_up = least + later >= part.hi[i] and most - later <= part.lo[i]
        need(keeps_up, f"netting cannot keep up with node {part.nodes[i] + 1}")
        need(box[i] >= part.hi[i] - part.lo[i] + unseen + overshoot, f"netting overfills node {part.nodes[i] + 1}")
    return box


def _check_cells(part: Part, block: records.Cells) -> list[int]:
    """A tree that cuts the box into cells, with one input for each."""
    n = len(part.nodes)
    box = sized(block.box, n)
    need(min(box) >= 0, "a box is empty")
    cells, unread = [[(0, size) for size in box]], block.tree[::-1]
    while cells and unread:
        cell, item = cells.pop(), unread.pop()
        if isinstance(item, records.Cut):
            i, level = item.cut
            low, high = cell[indices([i], n)[0]]
            need(low <= level < high, "a cut does not split its cell")
            cells += [[*cell[:i], half, *cell[i + 1 :]] for half in ((level + 1, high), (low, level))]
        else:
            need(all(value in values for value, values in zip(item.input, part.U)), "a cell's input is not allowed")
            rows = zip(cell, product(part.B, item.input, n), part.lo, part.hi, box)
            inside = (hi <= low + y and high + y <= b + lo for (low, high), y, lo, hi, b in rows)
            need(all(inside), "a cell lets stock leave the box")
    need(not cells, "the tree leaves a cell without an input")
    need(not unread, "the tree goes on after its last cell")
    return box


def check_floor(net: Net, proof: records.Floor, _: Files, facts: Facts) -> None:
    """No box is narrower than hi - lo. Nor is node i's as small as `size`, if it fails at a level of stock
    while every other node is empty or full: a box that holds, still holds when it is widened."""
    floor = [hi - lo for lo, hi in zip(net.lo, net.hi)]
    for bound in proof.bounds:
        i = indices([bound.node], net.n)[0]
        need(0 <= bound.level <= bound.size, "a bound's stock lies outside its box")
        lower, upper = vertex_limits(net, bound.vertex, 0) if bound.vertex else ({}, {})
        lower[i], upper[i] = net.hi[i] - bound.level, bound.size + net.lo[i] - bound.level
        check_tree(net, lower, upper, bound.tree)
        floor[i] = max(floor[i], bound.size + 1)
    need(proof.lower_bound == _for_states(floor, proof.states), "the lower bound is not the proved one")
    facts.floor = proof


def _check_trap(net: Net, box: list[int], state: list[int], tree: records.Tree) -> None:
    """No input keeps this stock in the box."""
    need(all(0 <= level <= size for level, size in zip(sized(state, net.n), box)), "the stock lies outside the limits")
    lower = {i: net.hi[i] - level for i, level in enumerate(state)}
    check_tree(net, lower, {i: box[i] + net.lo[i] - level for i, level in enumerate(state)}, tree)


def check_minimal(net: Net, proof: records.Minimal, files: Files, facts: Facts) -> None:
    """No side of the box can shrink. If another box has a shorter side all the same, no box is the smallest."""
    box, floor = cast(records.Box, facts.box), cast(records.Floor, facts.floor)
    above = [i for i in range(net.n) if box.box[i] > floor.lower_bound[i]]
    need([trap.node for trap in proof.traps] == above, "a side is not shown to be as short as it can be")
    whole = [max(size - (box.states == "real"), 0) for size in box.box]
    for trap in proof.traps:
        _check_trap(net, [size - (i == trap.node) for i, size in enumerate(whole)], trap.state, trap.tree)
    if other := proof.other:
        check_box(net, other, files, Facts())
        shorter = other.states == box.states and any(a < b for a, b in zip(other.box, box.box))
        need(shorter, "the other box has no shorter side")
    facts.minimal = proof


def check_storage(net: Net, proof: records.Storage, _: Files, facts: Facts) -> None:
    """Whether stock can stay between `safety` and `limits`: from the other proofs, or a state that no input holds."""
    room = [a - b for a, b in zip(sized(proof.limits, net.n), sized(proof.safety, net.n))]
    need(min(room) >= 0, "a safety stock is above its limit")
    if proof.state is not None:
        _check_trap(net, [max(size - (proof.states == "real"), 0) for size in room], proof.state, proof.tree or [])
    too_small = facts.floor and any(least > size for least, size in zip(facts.floor.lower_bound, room))
    if proof.state is not None or too_small or facts.verdicts.get("invariant") == "no":
        facts.conclude("no", "storage")
    elif facts.box and all(size <= most for size, most in zip(facts.box.box, room)):
        facts.conclude("yes", "storage")
    facts.storage = proof
