"""`check_storage`: do the warehouses suffice?"""

from __future__ import annotations

import contextlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from holdbox.control.law import by_node
from holdbox.control.levels import CellRule, LevelLaw, Rule, box_of
from holdbox.errors import InputError
from holdbox.network.integers import Array, exact, shown, whole_number
from holdbox.network.model import Network
from holdbox.proof.evidence import Verdict
from holdbox.proof.folder import Folder
from holdbox.proof.write import stated
from holdbox.results.answer import Json
from holdbox.results.wording import sizes, some
from holdbox.running.clock import Clock
from holdbox.search.cells import Cells, TooManyCells
from holdbox.search.problem import Problem
from holdbox.studies.box import PROOF_BUDGET, STATES, AboutRoom, ramp_rule, refusal
from holdbox.studies.certify import check_choice, check_network, ending_cleanly

TRIED_STATES = 40


@dataclass(eq=False, repr=False)
class Storage(AboutRoom):
    """Whether stock can stay between `safety` and `limits`: yes with a law, no with a reason, or unknown."""

    _kind = "storage"
    limits: tuple[int, ...] = ()
    safety: tuple[int, ...] = ()
    _trap: Json | None = None  # a stock from which every input can leave the limits

    @property
    def suffices(self) -> Verdict:
        return Verdict.of(self.law, self.reason)

    @property
    def reason(self) -> str | None:
        """Why not, in words."""
        rooms = zip(self.network.nodes, self.limits, self.safety, self.lower_bound)
        if small := [f"{name} needs {need} and has {top - low}" for name, top, low, need in rooms if top - low < need]:
            return f"too little room above the safety stock: {some(small)}"
        if self._trap is not None:
            used = sorted({i for item in self._trap["tree"] for i, _ in item.get("weights", ())})
            stock = some(f"{self.network.nodes[i]} {self.safety[i] + self._trap['state'][i]}" for i in used)
            near = " or up to a unit above" * (self.states == "real")
            return f"at a stock of {stock}{near}, demand can break a limit whatever is shipped"
        return "no storage would do, since the network has no invariant box" if self._unserved else None

    def _claims(self, folder: Folder) -> Json:
        asked = {"kind": "storage", "states": self.states, "limits": list(self.limits), "safety": list(self.safety)}
        return {
            "verdicts": stated(storage=self.suffices),
            "proofs": [*self._proofs(folder), asked | (self._trap or {})],
        }

    def _fields(self) -> Json:
        verdict = {"suffices": self.suffices.value, "reason": self.reason, "box": self.box and list(self.box)}
        asked = {"states": self.states, "limits": list(self.limits), "safety": list(self.safety)}
        return {"nodes": list(self.network.nodes), **verdict, **asked, "stopped": self.stopped}

    def _lines(self) -> list[tuple[str, str]]:
        why = [("reason", self.reason)] if self.reason else []
        peak = [("peak stock", sizes(self.network.nodes, self.box))] if self.box else []
        return [("suffices", self.suffices.value), *why, *peak, ("states", self.states), *self._stop_lines()]


def check_storage(
    network: Network, limits: Any, safety: Any = 0, *, states: str = "real", time_limit: float | None = None
) -> Storage:
    """Can every stock between the safety stocks and the limits be kept there, whatever the demand?

    `limits` and `safety` are one whole number for all nodes, a sequence, or a mapping by node name.
    """
    check_network(network)
    check_choice("states", states, STATES)
    top, low = _levels(limits, network, "limits", None), _levels(safety, network, "safety", 0)
    for i in np.flatnonzero(low > top):
        raise InputError(f"safety, {shown(network.nodes[i])}: {low[i]} is above its limit of {top[i]}")
    answer, clock = Storage(network, states, limits=tuple(top), safety=tuple(low)), Clock.for_limit(time_limit)
    if answer.reason is None:
        with ending_cleanly(answer):
            found = [_fitting(part, rule, top - low, states == "real", clock) for part, rule in answer._parts(clock)]
            answer._trap = next((item for item in found if isinstance(item, dict)), None)
            rules = [item for item in found if isinstance(item, Rule)]
            if rules and len(rules) == len(found):
                answer.law = LevelLaw(network, rules, states == "real", low)
    return answer


def _levels(given: Any, network: Network, what: str, default: int | None) -> Array:
    named = zip(network.nodes, by_node(given, network, what, default))
    return exact([whole_number(value, f"{what}, {shown(name)}") for name, value in named])


def _fitting(part: Problem, known: Rule, room: Array, real: bool, clock: Clock) -> Rule | Json | None:
    """A rule that fits the room, or a state with the proof that no input holds it."""
    for rule in filter(None, (ramp_rule(part, clock), known)):
        if (box_of(rule, real) <= room[rule.nodes]).all():
            return rule
    box, n, random = np.maximum(room[part.nodes] - real, 0), len(part.nodes), np.random.default_rng(0)
    shares = np.vstack(
        [np.zeros(n, int), np.full(n, 64), random.choice([0, 0, 1, 21, 32, 63, 64, 64], (TRIED_STATES, n))]
    )
    states, budget = [box * exact(share) // 64 for share in shares] + [np.minimum(box, 1)], 50
    if cells := Cells.of(part, clock):
        with contextlib.suppress(TooManyCells):
            found = cells.cover(box)
            if isinstance(found, list):
                return CellRule(part.nodes, part.arcs, box, found)
            states, budget = [found], PROOF_BUDGET
    for x in states:
        if tree := refusal(part, part.hi - x, box + part.lo - x, clock, budget):
            state = room * 0
            state[part.nodes] = x
            return {"state": state.tolist(), "tree": tree}
    return None
