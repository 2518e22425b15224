"""Proofs about the size of a box. Stock x stays in [0, b] when hi <= x + B u <= b + lo.

They are made for integer stock. A law that acts on floor(x) keeps real stock in a box one unit wider,
on each node whose box is not a point, and no law for real stock does better.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from holdbox.verifier.covers import Files, Spread, check_block, times
from holdbox.verifier.model import Net, Part, indices, need, span, whole, wholes
from holdbox.verifier.refusals import check_tree, vertex_limits

Facts = dict[str, Any]


def _is_real(proof: dict[str, Any]) -> bool:
    need(proof["states"] in ("real", "integer"), "states must be real or integer")
    return bool(proof["states"] == "real")


def check_box(net: Net, proof: dict[str, Any], files: Files, _: Facts) -> Facts:
    real, box = _is_real(proof), dict[int, int]()
    for part, block in zip(net.parts(proof["blocks"]), proof["blocks"]):
        if block["kind"] == "vertices":
            sizes = [rise + fall for rise, fall, _ in check_block(part, block, files)]
        else:
            sizes = {"ramp": _check_ramp, "cells": _check_cells}[block["kind"]](part, block, files)
            sizes = [size + (real and size > 0) for size in sizes]
        box.update(zip(part.nodes, sizes))
    need(proof["box"] == [box[i] for i in range(len(net.lo))], "the stated box is not the law's")
    return {"invariant": "yes", "box": proof["box"], "states": proof["states"]}


def _check_ramp(part: Part, block: dict[str, Any], files: Files) -> list[int]:
    """Node i's segments share out t = b_i - x_i, so B u - t must lie in [hi - b, lo]."""
    n, d = len(part.nodes), whole(block["denominator"])
    segments = [(indices([i], n)[0], whole(length)) for i, length in block["segments"]]
    need(all(length > 0 for _, length in segments), "a segment is empty")
    slopes, ranges = files.matrix(block["slopes"], len(part.B), len(segments)), [(0, length) for _, length in segments]
    spread = Spread(part, d, slopes, ranges)
    start = spread.push(np.array([wholes(block["offset"], len(part.B))], object))[0].tolist()
    box, errors = [0] * n, [times(part.B, g) for g in slopes]
    for (i, length), error in zip(segments, errors):
        box[i] += length
        error[i] -= d
    for i, (down, up) in enumerate(zip(*span(errors, ranges, n))):
        least, most = -(-(start[i] + down + spread.down[i]) // d), (start[i] + up + spread.up[i]) // d
        need(part.hi[i] - box[i] <= least and most <= part.lo[i], f"stock leaves the box at node {part.nodes[i] + 1}")
    return box


def _check_cells(part: Part, block: dict[str, Any], _: Files) -> list[int]:
    """A tree that cuts the box into cells, with one input for each."""
    n = len(part.nodes)
    box = wholes(block["box"], n)
    need(min(box) >= 0, "a box is empty")
    cells = [[(0, size) for size in box]]
    for item in block["tree"]:
        need(cells, "the tree goes on after its last cell")
        cell = cells.pop()
        if "cut" in item:
            i, level = indices(item["cut"][:1], n)[0], whole(item["cut"][1])
            need(cell[i][0] <= level < cell[i][1], "a cut does not split its cell")
            cells += [[*cell[:i], half, *cell[i + 1 :]] for half in ((level + 1, cell[i][1]), (cell[i][0], level))]
        else:
            u = wholes(item["input"], len(part.B))
            need(all(value in values for value, values in zip(u, part.U)), "an input leaves its alphabet")
            rows = zip(cell, span(part.B, [[value] for value in u], n)[0], part.lo, part.hi, box)
            need(all(hi <= x[0] + y and x[1] + y <= b + lo for x, y, lo, hi, b in rows), "stock leaves the box")
    need(not cells, "the tree leaves a cell without an input")
    return box


def check_floor(net: Net, proof: dict[str, Any], *_: object) -> Facts:
    """No box is narrower than hi - lo. Nor is node i's as small as `size`, if it fails at a level of stock
    while every other node is empty or full: a box that holds, still holds when it is widened."""
    floor = [hi - lo for lo, hi in zip(net.lo, net.hi)]
    for bound in proof["bounds"]:
        i, size, level = indices([bound["node"]], len(floor))[0], whole(bound["size"]), whole(bound["level"])
        need(0 <= level <= size, "the stock lies outside its box")
        lower, upper = vertex_limits(net, bound["vertex"], 0)
        lower[i], upper[i] = net.hi[i] - level, size + net.lo[i] - level
        check_tree(net, lower, upper, bound["tree"])
        floor[i] = max(floor[i], size + 1)
    real = _is_real(proof)
    floor = [size + (real and size > 0) for size in floor]
    need(proof["lower_bound"] == floor, "the lower bound is not the proved one")
    return {"lower_bound": proof["lower_bound"], "states": proof["states"]}


def check_storage(net: Net, proof: dict[str, Any], _: Files, facts: Facts) -> Facts:
    """Whether stock can stay between `safety` and `limits`: from the earlier proofs, or a state that no input holds."""
    n, real = len(net.lo), _is_real(proof)
    room = [a - b for a, b in zip(wholes(proof["limits"], n), wholes(proof["safety"], n))]
    need(min(room) >= 0, "a safety stock is above its limit")
    asked = {key: proof[key] for key in ("states", "limits", "safety")}
    if "state" in proof:
        box, x = [max(size - real, 0) for size in room], wholes(proof["state"], n)
        need(all(0 <= level <= size for level, size in zip(x, box)), "the stock lies outside its box")
        upper = [size + lo - level for size, lo, level in zip(box, net.lo, x)]
        check_tree(net, [hi - level for hi, level in zip(net.hi, x)], upper, proof["tree"])
    elif "box" in facts and all(size <= most for size, most in zip(facts["box"], room)):
        return asked | {"storage": "yes"}
    elif facts.get("invariant") != "no" and all(a <= b for a, b in zip(facts.get("lower_bound", room), room)):
        return asked
    return asked | {"storage": "no"}
