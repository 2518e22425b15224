"""`smallest_box`: how much room the stock needs."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np

from holdbox.control.law import by_node
from holdbox.control.levels import CellRule, LevelLaw, RampRule, Rule, VertexRule, box_of
from holdbox.errors import InputError
from holdbox.network.integers import Array, exact, shown
from holdbox.network.model import Network, sign_string
from holdbox.proof.evidence import Verdict
from holdbox.proof.folder import Folder
from holdbox.proof.write import box_proof, stated, tree_proof, unserved_proof
from holdbox.results.answer import Answer, Json
from holdbox.results.wording import sizes
from holdbox.running.clock import Clock
from holdbox.running.workers import Workers
from holdbox.search.cells import Cells, TooManyCells
from holdbox.search.cover import Run
from holdbox.search.decide import decide
from holdbox.search.planner import Planner
from holdbox.search.problem import Problem
from holdbox.search.single import all_ramps
from holdbox.search.weights import Refutation
from holdbox.studies.certify import check_choice, check_network, ending_cleanly

STATES = ("real", "integer")
PROOF_BUDGET = 20_000


@dataclass(eq=False, repr=False)
class AboutRoom(Answer):
    network: Network
    states: str
    law: LevelLaw | None = None
    stopped: str | None = None
    _unserved: Json | None = None
    _bounds: list[Json] = field(default_factory=list)

    @property
    def box(self) -> tuple[int, ...] | None:
        """The most stock that the law ever lets each node hold."""
        return self.law.box if self.law else None

    @property
    def lower_bound(self) -> tuple[int, ...]:
        """No invariant box is narrower than this on any node."""
        floor = self._integer_floor()
        return tuple(floor + (floor > 0) if self.states == "real" else floor)

    def _integer_floor(self) -> Array:
        floor = self.network._extremes[1] - self.network._extremes[0]
        for bound in self._bounds:
            floor[bound["node"]] = bound["size"] + 1
        return floor

    def _proofs(self, folder: Folder) -> list[Json]:
        floor = {"kind": "floor", "states": self.states, "lower_bound": list(self.lower_bound), "bounds": self._bounds}
        return [*filter(None, [box_proof(self.law, folder) if self.law else None, self._unserved]), floor]

    def _parts(self, clock: Clock) -> Iterator[tuple[Problem, Rule]]:
        """Each independent part with the paper's law for it; none unless invariance is proved."""
        problem = Problem.of(self.network)
        with Workers(None) as workers:
            question = Planner(Run(workers)).settle(problem, "invariant", clock)
        if question.refutation:
            self._unserved = unserved_proof(question.refutation, len(problem.nodes), strictly=False)
        blocks = {int(block.nodes.min()): block for block in question.blocks}
        for part in problem.components() if question.served else ():
            yield part, VertexRule(blocks[int(part.nodes[0])], self.network)


@dataclass(eq=False, repr=False)
class SmallestBox(AboutRoom):
    """The smallest invariant box that was proved, its law, and a proved lower bound."""

    _kind = "box"

    @property
    def invariant(self) -> Verdict:
        return Verdict.of(self.law, self._unserved)

    def _claims(self, folder: Folder) -> Json:
        return {"verdicts": stated(invariant=self.invariant), "proofs": self._proofs(folder)}

    def _fields(self) -> Json:
        box = {"box": self.box and list(self.box), "lower_bound": list(self.lower_bound), "stopped": self.stopped}
        return {"nodes": list(self.network.nodes), "invariant": self.invariant.value, "states": self.states, **box}

    def _lines(self) -> list[tuple[str, str]]:
        if self.box is None:
            return [("invariant", f"{self.invariant}, so there is no box to give"), *self._stop_lines()]
        met = self.box == self.lower_bound
        bound = "met: no box is smaller" if met else sizes(self.network.nodes, self.lower_bound)
        box = f"from 0 to {sizes(self.network.nodes, self.box)}"
        return [("box", box), ("lower bound", bound), ("states", self.states), *self._stop_lines()]


def smallest_box(
    network: Network, states: str = "real", *, weights: Any = None, time_limit: float | None = None
) -> SmallestBox:
    """The invariant box with the least weighted sum of sides that can be proved, for "real" or "integer" stock.

    `weights` are positive numbers, in a sequence or by node name; 1 by default.
    """
    check_network(network)
    check_choice("states", states, STATES)
    prices = by_node(1 if weights is None else weights, network, "weights", default=1)
    for name, price in zip(network.nodes, prices):
        if not (isinstance(price, Real) and 0 < float(price) < math.inf):
            raise InputError(f"weights: expected a positive number for {shown(name)}, found {shown(price)}")
    answer, clock, real = SmallestBox(network, states), Clock.for_limit(time_limit), states == "real"
    weight, rules = exact([Fraction(float(price)) for price in prices]), list[Rule]()

    def offer(k: int, rule: Rule | None) -> None:
        if rule and box_of(rule, real) @ weight[rule.nodes] < box_of(rules[k], real) @ weight[rules[k].nodes]:
            rules[k] = rule

    with ending_cleanly(answer):
        parts = list(answer._parts(clock))
        rules += [rule for _, rule in parts]
        for k, (part, _) in enumerate(parts):
            offer(k, ramp_rule(part, clock))
            at_floor = (box_of(rules[k], real) == exact(answer.lower_bound)[rules[k].nodes]).all()
            if at_floor or (cells := Cells.of(part, clock)) is None:
                continue
            answer._bounds += _lower_bounds(cells, len(network.nodes), clock)

            def cost(box: Array, price: Array = weight[part.nodes]) -> Any:
                return (box + (box > 0) * real) @ price

            with contextlib.suppress(TooManyCells):
                best = box_of(rules[k], real) @ weight[rules[k].nodes]
                for box, tree in cells.improvements(answer._integer_floor()[part.nodes], cost, best):
                    offer(k, CellRule(part.nodes, part.arcs, box, tree))
    answer.law = LevelLaw(network, rules, real) if rules else None
    return answer


def ramp_rule(part: Problem, clock: Clock) -> RampRule | None:
    ramp = next((ramp for ramp in all_ramps(part, clock) if ramp.holds_levels(part)), None)
    return RampRule(part.nodes, part.arcs, part.U, ramp) if ramp else None


def refusal(part: Problem, lower: Array, upper: Array, clock: Clock, budget: int) -> list[Json] | None:
    tree = decide(part.B, part.U, lower, upper, clock, budget).tree
    return tree_proof(Refutation.of(part, tree).tree) if tree else None


def _lower_bounds(cells: Cells, n: int, clock: Clock) -> Iterator[Json]:
    part = cells.problem
    for i, node in enumerate(part.nodes.tolist()):
        if found := cells.bound(i):
            size, level, plus = found
            lower, upper = part.needs(plus)
            lower[i], upper[i] = part.hi[i] - level, size + part.lo[i] - level
            if tree := refusal(part, lower, upper, clock, PROOF_BUDGET):
                vertex = sign_string(np.isin(np.arange(n), part.nodes[plus]))
                yield {"node": node, "size": size, "level": level, "vertex": vertex, "tree": tree}
