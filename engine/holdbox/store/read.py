"""Evidence from the verifier's facts. Nothing here looks at certificate.json."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from holdbox.network.alphabet import Alphabets, alphabet
from holdbox.network.amounts import Amount, ratio
from holdbox.network.integers import Array, exact, magnitude, whole_number
from holdbox.network.model import Network, dynamics, revised
from holdbox.network.operations import Location, Operations, Resource
from holdbox.network.sparse import Sparse
from holdbox.network.windows import Window
from holdbox.proof.block import Block
from holdbox.proof.evidence import Evidence
from holdbox.proof.hull import CornerInputs, HullEvidence, RelaxedLaw, Undoing, relaxed
from holdbox.proof.law import Stage, VertexLaw
from holdbox.proof.leaves import Leaves, StoredLeaves
from holdbox.proof.levels import CellRule, Cut, LevelLaw, RampRule, Rule, VertexRule, rules_of
from holdbox.proof.nested import Lemma, NestedBlock
from holdbox.proof.netting import NettingRule
from holdbox.proof.problem import Problem, served_by
from holdbox.proof.push import Push
from holdbox.proof.ramp import Ramp
from holdbox.proof.room import Bound, RoomEvidence, Trap
from holdbox.proof.weights import Refutation, Split, as_vector
from holdbox.verifier import records
from holdbox.verifier.facts import Facts
from holdbox.verifier.files import Files

KEPT_BYTES = 64 << 20  # a smaller law is read whole, and so outlives its folder


def network_from(stored: records.Network, name: str, about: records.About | None = None) -> Network:
    B, D = (Sparse.from_columns(len(stored.nodes), side) for side in (stored.B, stored.D))
    for matrix in (B, D):
        whole_number(magnitude(matrix.value), "an amount")
    U, W = _alphabets(stored.U, "U"), _alphabets(stored.W, "W")
    worded = vars(about) if about else {}
    network = Network(
        B, D, U, W, name=name, nodes=stored.nodes, arcs=stored.arcs, disturbances=stored.disturbances, **worded
    )
    return revised(network, dynamics(network), _operations(stored.operations)) if stored.operations else network


def _operations(stored: records.Operations) -> Operations:
    def amounts(pairs: list[tuple[int, str]]) -> dict[int, Amount]:
        return {index: stored_amount(text) for index, text in pairs}

    return Operations(
        scales=dict(stored.scales),
        returned={j: dict(pairs) for j, pairs in stored.returned},
        lead_times=dict(stored.lead_times),
        costs=amounts(stored.costs),
        resources=tuple(Resource(name, stored_amount(capacity)) for name, capacity in stored.resources),
        uses={j: amounts(used) for j, used in stored.uses},
        windows={k: tuple(Window(w.periods, w.min, w.max) for w in windows) for k, windows in stored.windows},
        limits=amounts(stored.limits),
        holding_costs=amounts(stored.holding_costs),
        locations=tuple(Location(name, stored_amount(limit), tuple(nodes)) for name, limit, nodes in stored.locations),
    )


def stored_amount(text: int | str) -> Amount:
    return ratio(Fraction(text), 1)


@dataclass
class Reader:
    network: Network
    facts: Facts
    files: Files

    def evidence(self) -> Evidence:
        evidence = Evidence(direction=self._direction(), unserved=self._unserved())
        if self.facts.law:
            evidence.law = self.law(self.facts.law, self.network)
        if self.facts.unserved:
            evidence.unserved_strictly = evidence.unserved or _refutation(self.facts.unserved.tree)
        return evidence

    def room(self) -> RoomEvidence:
        floor, box, storage = self.facts.floor, self.facts.box, self.facts.storage
        real = any(proof.states == "real" for proof in (floor, box, storage) if proof)
        evidence = RoomEvidence(real, unserved=self._unserved())
        for bound in floor.bounds if floor else ():
            evidence.bounds.append(Bound(bound.node, bound.size, bound.level, bound.vertex, _refutation(bound.tree)))
        if box:
            evidence.law = self._level_law(box)
        if minimal := self.facts.minimal:
            evidence.edges = {trap.node: Trap(trap.state, _refutation(trap.tree)) for trap in minimal.traps}
            evidence.other = self._level_law(minimal.other) if minimal.other else None
        return evidence

    def storage(self, asked: records.Storage) -> RoomEvidence:
        evidence = self.room()
        if evidence.law and self.facts.verdicts.get("storage") == "yes":
            evidence.law = LevelLaw(self.network, rules_of(evidence.law), evidence.real, exact(asked.safety))
        else:
            evidence.law = None
        evidence.edges = evidence.other = None
        if asked.state is not None:
            evidence.trap = Trap(asked.state, _refutation(asked.tree or []))
        return evidence

    def hull(self) -> HullEvidence:
        evidence = HullEvidence(self._direction())
        if self.facts.law:
            evidence.law = self.law(self.facts.law, self.network)
        if corners := self.facts.corners:
            evidence.corners = CornerInputs(corners.interior, corners.inputs)
        if finer := self.facts.relaxed:
            law = self.law(finer.law, relaxed(self.network, finer.scale, finer.lifted))
            evidence.relaxed = RelaxedLaw(finer.scale, finer.lifted, law)
        if undoing := self.facts.undoing:
            evidence.undoing = Undoing(undoing.least, undoing.changes)
        return evidence

    def _unserved(self) -> Refutation | None:
        proof = self.facts.unserved
        return _refutation(proof.tree) if proof and not proof.strictly else None

    def _direction(self) -> Array | None:
        proof = self.facts.direction
        return as_vector(dict(proof.weights), len(self.network.nodes)) if proof else None

    def law(self, proof: records.Law, network: Network) -> VertexLaw:
        stages = [Stage(_indices(s.strict), [self._block(block, network) for block in s.blocks]) for s in proof.stages]
        return VertexLaw(network, stages)

    def _level_law(self, box: records.Box) -> LevelLaw:
        network = self.network
        places = [_Place(_indices(b.nodes), _indices(b.arcs), _values(b, network)) for b in box.blocks]
        rules = list(map(self._rule, box.blocks, served_by(places, network)))
        return LevelLaw(network, rules, box.states == "real")

    def _rule(self, block: records.Rule, part: Problem) -> Rule:
        if isinstance(block, records.Block | records.Nested):
            return VertexRule(self._block(block, self.network), part)
        if isinstance(block, records.Netting):
            rule = NettingRule(part, _indices(block.owners))
            rule.sizes = exact(block.box)
            return rule
        if isinstance(block, records.Cells):
            tree = [Cut(*item.cut) if isinstance(item, records.Cut) else item.input for item in block.tree]
            return CellRule(part.nodes, part.arcs, part.U, exact(block.box), tree)
        node, length = _indices([i for i, _ in block.segments]), exact([length for _, length in block.segments])
        slope = self._matrix(block.slopes, len(part.arcs), len(node))
        ramp = Ramp("stored", block.denominator, exact(block.offset), slope, node, length)
        return RampRule(part.nodes, part.arcs, part.U, ramp)

    def _block(self, block: records.Block | records.Nested, network: Network) -> Block:
        nodes, arcs, push = _indices(block.nodes), _indices(block.arcs), Push(*map(exact, block.push))
        G, U = self._matrix(block.slopes, len(arcs), len(nodes)), _values(block, network)
        if isinstance(block, records.Block):
            leaves = self._leaves(block.leaves, len(nodes), self._are_small(block.leaves))
            return Block("stored", nodes, arcs, U, block.denominator, G, leaves, push)
        small = self._are_small([run for lemma in block.lemmas for run in lemma.leaves])
        lemmas = [
            Lemma(each.signs, _indices(each.room), _indices(each.steps), self._leaves(each.leaves, each.signs, small))
            for each in block.lemmas
        ]
        null = self._matrix(block.null, len(arcs), block.coordinates).dense()
        return NestedBlock(
            "stored",
            nodes,
            arcs,
            U,
            block.unit,
            G,
            lemmas[-1].leaves,
            push,
            start=_indices(block.start),
            null=null,
            total_step=block.total_step,
            lemmas=lemmas,
        )

    def _are_small(self, runs: list[records.Run]) -> bool:
        paths = (self.files.folder / run.part for run in runs)
        return sum(path.stat().st_size for path in paths if path.is_file()) < KEPT_BYTES

    def _leaves(self, runs: list[records.Run], signs: int, read_now: bool) -> StoredLeaves:
        data = (self.files.read(run.part) if read_now else self.files.folder / run.part for run in runs)
        return StoredLeaves([Leaves(int(run.first, 16), signs, part) for run, part in zip(runs, data)])

    def _matrix(self, name: str, height: int, width: int) -> Sparse:
        return Sparse.from_columns(height, [column.items() for column in self.files.matrix(name, height, width)])


def _refutation(tree: records.Tree) -> Refutation:
    return Refutation(
        [Split(*item.assume) if isinstance(item, records.Branch) else dict(item.weights) for item in tree]
    )


def _indices(values: list[int]) -> Array:
    return np.array(values, np.int64)


@dataclass
class _Place:
    nodes: Array
    arcs: Array
    U: Alphabets


def _alphabets(stored: list[records.Alphabet], symbol: str) -> Alphabets:
    def plain(item: Any) -> Any:
        return vars(item) if isinstance(item, records.Range) else item

    return Alphabets(alphabet(list(map(plain, a)) if isinstance(a, list) else plain(a), symbol) for a in stored)


def _values(block: records.Rule, network: Network) -> Alphabets:
    return _alphabets(block.values, "values") if block.values else dynamics(network).U.take(_indices(block.arcs))
