"""Proofs that hull(D W) lies in hull(B U), or in its interior."""

from __future__ import annotations

import itertools
from fractions import Fraction

from holdbox.verifier import records
from holdbox.verifier.facts import Facts
from holdbox.verifier.files import Files
from holdbox.verifier.laws import check_law
from holdbox.verifier.model import Column, Net, Values, column, ends, need, product, times


def check_relaxed(net: Net, proof: records.Relaxed, files: Files, facts: Facts) -> None:
    """A law for the network with finer inputs gives its hull conditions (the paper's Theorems 3 and 4)."""
    scale, finer = proof.scale, Facts()
    need(scale >= 1, "the scale must be positive")
    U, W = ([Values([range(scale * a, scale * b + 1)], 1) for a, b in ends(side)] for side in (net.U, net.W))
    n, B, D = net.n, net.B, net.D
    if proof.lifted:  # each disturbance becomes an input, which a further row forces to follow the demand
        B = B + [{i: -a for i, a in entries.items()} | {n + k: 1} for k, entries in enumerate(D)]
        U += [Values([range(a - 1, b + 2)], 1) for a, b in ends(W)]
        n, D = n + len(D), [{n + k: 1} for k in range(len(D))]
    check_law(Net(n, B, D, U, W), proof.law, files, finer)
    facts.conclude("yes", *(name for name in ("hull", "interior") if name in finer.verdicts))
    facts.relaxed = proof


def check_corners(net: Net, proof: records.Corners, _: Files, facts: Facts) -> None:
    """Rational inputs reach D w at each corner of W; or step from it along each axis, and back along all."""
    n = net.n
    ways = [[int(i == k) for i in range(n)] for k in range(n)] + [[-1] * n] if proof.interior else [[0] * n]
    corners = itertools.product(*(sorted(set(pair)) for pair in ends(net.W)))
    for corner, inputs in zip(corners, proof.inputs, strict=True):
        demand = product(net.D, corner, n)
        for way, (d, u) in zip(ways, inputs, strict=True):
            need(d > 0 and all(d * a <= v <= d * b for v, (a, b) in zip(u, ends(net.U))), "an input leaves its hull")
            past = [y - d * wanted for y, wanted in zip(product(net.B, u, n), demand)]
            need([(y > 0) - (y < 0) for y in past] == way, "an input misses its corner")
    facts.conclude("yes", "hull", *(["interior"] if proof.interior else []))
    facts.corners = proof


def check_undoing(net: Net, proof: records.Undoing, _: Files, facts: Facts) -> None:
    """Any demand is the least one and a part of each swing, so the same parts of the changes meet it."""

    def meeting(amounts: tuple[int, records.Pairs], target: Column) -> dict[int, Fraction]:
        d, numerators = amounts[0], column(amounts[1], len(net.B))
        push = {i: y for i, y in times(net.B, numerators).items() if y}
        need(push == {i: d * y for i, y in target.items() if y}, "an input does not undo its demand")
        return {j: Fraction(v, d) for j, v in numerators.items()}

    W = ends(net.W)
    least = meeting(proof.least, dict(enumerate(product(net.D, [low for low, _ in W], net.n))))
    lowest = [least.get(j, Fraction(0)) for j in range(len(net.B))]
    highest = lowest.copy()
    for change, entries, (low, high) in zip(proof.changes, net.D, W, strict=True):
        for j, v in meeting(change, {i: a * (high - low) for i, a in entries.items()}).items():
            (highest if v > 0 else lowest)[j] += v
    inside = (low <= a and b <= high for a, b, (low, high) in zip(lowest, highest, ends(net.U)))
    need(all(inside), "the arcs have no room to undo all demands at once")
    facts.conclude("yes", "hull")
    facts.undoing = proof
