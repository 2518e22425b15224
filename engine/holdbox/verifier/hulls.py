"""Proofs that hull(D W) lies in hull(B U), or in its interior."""

from __future__ import annotations

from itertools import product
from typing import Any

from holdbox.verifier.covers import Files, check_law
from holdbox.verifier.model import Net, need, span, whole, wholes


def check_relaxed(net: Net, proof: dict[str, Any], files: Files, _: object) -> dict[str, Any]:
    """A law for the network with finer inputs gives its hull conditions (the paper's Theorems 3 and 4)."""
    scale = whole(proof["scale"])
    need(scale >= 1, "the scale must be positive")
    U, W = ([range(scale * values[0], scale * values[-1] + 1) for values in side] for side in (net.U, net.W))
    facts = check_law(Net(len(net.lo), net.B, net.D, U, W), proof["law"], files, {})
    return {name: "yes" for name in ("hull", "interior") if name in facts}


def check_corners(net: Net, proof: dict[str, Any], *_: object) -> dict[str, Any]:
    """Rational inputs reach D w at each corner of W; or step from it along each axis, and back along all."""
    n, interior = len(net.lo), bool(proof["interior"])
    ways = [[int(i == k) for i in range(n)] for k in range(n)] + [[-1] * n] if interior else [[0] * n]
    for corner, inputs in zip(product(*(sorted({w[0], w[-1]}) for w in net.W)), proof["inputs"], strict=True):
        demand = span(net.D, [[value] for value in corner], n)[0]
        for way, (d, numerators) in zip(ways, inputs, strict=True):
            u = wholes(numerators, len(net.B))
            need(whole(d) > 0 and all(d * a[0] <= v <= d * a[-1] for v, a in zip(u, net.U)), "an input leaves its hull")
            past = [y - d * wanted for y, wanted in zip(span(net.B, [[v] for v in u], n)[0], demand)]
            need([(y > 0) - (y < 0) for y in past] == way, "an input misses its corner")
    return {"hull": "yes"} | ({"interior": "yes"} if interior else {})
