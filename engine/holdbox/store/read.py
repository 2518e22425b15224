"""Proofs from the certificate's form. Parts are checked against their digests; the proofs are `verify`'s job."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from holdbox.network.integers import Array, exact
from holdbox.network.model import Network, dynamics
from holdbox.network.sparse import Sparse
from holdbox.proof.block import Block
from holdbox.proof.evidence import Evidence
from holdbox.proof.law import Stage, VertexLaw
from holdbox.proof.leaves import Leaves, StoredLeaves
from holdbox.proof.levels import CellRule, Cut, LevelLaw, RampRule, Rule, VertexRule
from holdbox.proof.push import Push
from holdbox.proof.ramp import Ramp
from holdbox.proof.weights import Refutation, Split, as_vector
from holdbox.verifier.covers import Files

Json = dict[str, Any]


class Reader:
    def __init__(self, folder: Path) -> None:
        self.files = Files(folder.absolute(), lambda *_: ())

    def evidence(self, claims: Json, network: Network) -> Evidence:
        evidence = Evidence()
        for proof in claims["proofs"]:
            if proof["kind"] == "law":
                evidence.law = self.law(proof, network)
            elif proof["kind"] == "unserved":
                evidence.unserved_strictly = refutation_from(proof["tree"])
                evidence.unserved = None if proof["strictly"] else evidence.unserved_strictly
            elif proof["kind"] == "direction":
                evidence.direction = as_vector(dict(proof["weights"]), len(network.nodes))
        return evidence

    def law(self, proof: Json, network: Network) -> VertexLaw:
        stages = [
            Stage(_indices(stage["strict"]), [self._block(block, network) for block in stage["blocks"]])
            for stage in proof["stages"]
        ]
        return VertexLaw(network, stages)

    def level_law(self, claims: Json, network: Network, floor: Array | None = None) -> LevelLaw | None:
        for proof in claims["proofs"]:
            if proof["kind"] == "box":
                rules = [self._rule(block, network) for block in proof["blocks"]]
                return LevelLaw(network, rules, proof["states"] == "real", floor)
        return None

    def _rule(self, block: Json, network: Network) -> Rule:
        nodes, arcs = _indices(block["nodes"]), _indices(block["arcs"])
        if block["kind"] == "vertices":
            return VertexRule(self._block(block, network), network)
        if block["kind"] == "cells":
            return CellRule(
                nodes,
                arcs,
                exact(block["box"]),
                [Cut(*item["cut"]) if "cut" in item else item["input"] for item in block["tree"]],
            )
        node, length = ([segment[side] for segment in block["segments"]] for side in (0, 1))
        slope = self._matrix(block["slopes"], len(arcs), len(node))
        ramp = Ramp("stored", block["denominator"], exact(block["offset"]), slope, _indices(node), exact(length))
        return RampRule(nodes, arcs, dynamics(network).U.take(arcs), ramp)

    def _block(self, block: Json, network: Network) -> Block:
        nodes, arcs, runs = _indices(block["nodes"]), _indices(block["arcs"]), []
        for run in block["leaves"]:
            data = self.files.read(run["part"])
            small = len(data) * len(block["leaves"]) < 64 << 20  # then the law outlives its folder
            runs.append(Leaves(int(run["first"], 16), len(nodes), data if small else self.files.folder / run["part"]))
        G, U = self._matrix(block["slopes"], len(arcs), len(nodes)), dynamics(network).U.take(arcs)
        return Block("stored", nodes, arcs, U, block["denominator"], G, StoredLeaves(runs), Push(*exact(block["push"])))

    def _matrix(self, name: str, height: int, width: int) -> Sparse:
        return Sparse.from_columns(height, [column.items() for column in self.files.matrix(name, height, width)])


def _indices(values: list[int]) -> Array:
    return np.array(values, np.int64)


def refutation_from(tree: list[Json]) -> Refutation:
    return Refutation([dict(item["weights"]) if "weights" in item else Split(*item["assume"]) for item in tree])
