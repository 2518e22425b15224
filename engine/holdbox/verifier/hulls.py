"""Proofs that hull(D W) lies in hull(B U), or in its interior."""

from __future__ import annotations

import itertools

from holdbox.verifier import records
from holdbox.verifier.covers import check_law
from holdbox.verifier.facts import Facts
from holdbox.verifier.files import Files
from holdbox.verifier.model import Net, Values, ends, need, product


def check_relaxed(net: Net, proof: records.Relaxed, files: Files, facts: Facts) -> None:
    """A law for the network with finer inputs gives its hull conditions (the paper's Theorems 3 and 4)."""
    scale, finer = proof.scale, Facts()
    need(scale >= 1, "the scale must be positive")
    U, W = ([Values([range(scale * a, scale * b + 1)], 1) for a, b in ends(side)] for side in (net.U, net.W))
    check_law(Net(net.n, net.B, net.D, U, W), proof.law, files, finer)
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
