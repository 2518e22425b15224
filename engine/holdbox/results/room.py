"""The answers of `smallest_box` and `check_storage`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from holdbox.network.amounts import Amount, as_decimal, spoken
from holdbox.network.model import Network, in_users_units
from holdbox.network.paper import paper_form
from holdbox.network.wording import sizes, some
from holdbox.proof.evidence import Verdict
from holdbox.proof.restated import offered
from holdbox.proof.room import RoomEvidence
from holdbox.results.answer import Answer, Json, as_numbers, unit_of_all
from holdbox.results.sheets import Tab, by_node_tab
from holdbox.store.folder import Folder
from holdbox.store.write import room_proofs, stated, storage_proof


class AboutRoom(Answer):
    def __init__(self, network: Network, evidence: RoomEvidence) -> None:
        self.network, self._evidence, self.stopped = network, evidence, evidence.stopped
        self._solved, self.states, self.law = paper_form(network), evidence.states, offered(network, evidence.law)
        self.box = self.law.box if self.law else None
        """The most stock that the law ever lets each node hold."""
        self.lower_bound: tuple[Amount, ...] = self._by_node(evidence.lower_bound(self._solved))
        """No invariant box is narrower than this on any node."""

    def _by_node(self, by_row: Any) -> tuple[Amount, ...]:
        return in_users_units(self.network, by_row[: len(self.network.nodes)])


class SmallestBox(AboutRoom):
    """The smallest invariant box that was proved, its law, and a proved lower bound."""

    _kind = "box"

    @property
    def invariant(self) -> Verdict:
        return Verdict.of(self.law, self._evidence.unserved)

    @property
    def minimal(self) -> Verdict:
        """Yes when it is proved that no side of `box` can shrink while the others stay."""
        return Verdict.of(self.law and (self.box == self.lower_bound or self._evidence.edges is not None), False)

    @property
    def other_box(self) -> tuple[Amount, ...] | None:
        """An invariant box with a shorter side than the minimal `box`. It shows that no one box is the smallest."""
        return (
            self._by_node(self._evidence.other.box) if self._evidence.other and self._solved is self.network else None
        )

    def _unsettled(self) -> tuple[str, str] | None:
        if self.minimal or self.invariant == Verdict.NO:
            return None
        if self.box is None:
            return "the lower bound", "certify it first, with a folder, so that the run can be resumed"
        known = f"the least sum of sides lies from {as_decimal(sum(self.lower_bound))} to {as_decimal(sum(self.box))}"
        return known, "ask storage about the limits that you have"

    def _claims(self, folder: Folder) -> Json:
        return {
            "verdicts": stated(invariant=self.invariant),
            "proofs": room_proofs(self._evidence, self._solved, folder),
        }

    def _fields(self) -> Json:
        box: Json = {"box": as_numbers(self.box), "lower_bound": as_numbers(self.lower_bound), "stopped": self.stopped}
        box |= {"minimal": self.minimal.value, "other_box": as_numbers(self.other_box)}
        return {"nodes": list(self.network.nodes), "invariant": self.invariant.value, "states": self.states, **box}

    def _sentence(self) -> str:
        if self.invariant == Verdict.NO:
            return "No: no amount of room keeps every stock safe."
        if self.box is None:
            return "Not settled: no box was proved."
        less = "less" if self.box == self.lower_bound else f"less than {spoken(sum(self.lower_bound))}"
        room = f"{spoken(sum(self.box))} {unit_of_all(self.network)}"
        return f"Room for {room} in all keeps every stock safe, and {less} does not."

    def _tabs(self) -> list[Tab]:
        columns = {"Most stock": self.box, "Any law needs": self.lower_bound, "Another box": self.other_box}
        return [by_node_tab("Levels", self.network.nodes, columns)]

    def _lines(self) -> list[tuple[str, str]]:
        if self.box is None:
            return [("invariant", f"{self.invariant}, so there is no box to give"), *self._stop_lines()]
        met = self.box == self.lower_bound
        bound = "met: no box is smaller" if met else sizes(self.network.nodes, self.lower_bound)
        box = f"from 0 to {sizes(self.network.nodes, self.box)}"
        lines = [("box", box), ("lower bound", bound)]
        if self.minimal and not met:
            lines.append(("minimal", "no side can shrink while the others stay"))
        if self.other_box:
            other = sizes(self.network.nodes, self.other_box)
            lines.append(
                ("choice", f"no one box is the smallest, since {other} holds too; weights choose between them")
            )
        return [*lines, ("states", self.states), *self._stop_lines()]


class Storage(AboutRoom):
    """Whether stock can stay between `safety` and `limits`: yes with a law, no with a reason, or unknown."""

    _kind = "storage"

    def __init__(self, network: Network, evidence: RoomEvidence, limits: Sequence[int], safety: Sequence[int]) -> None:
        super().__init__(network, evidence)
        self._asked = limits, safety  # by row of the paper's form
        self.limits, self.safety = self._by_node(limits), self._by_node(safety)

    @property
    def suffices(self) -> Verdict:
        return Verdict.of(self.law, self.reason)

    def _unsettled(self) -> tuple[str, str] | None:
        known = f"the room is no less than the lower bound, {sizes(self.network.nodes, self.lower_bound)}"
        return (known, "ask box for limits that are proved to do") if self.suffices == Verdict.UNKNOWN else None

    @property
    def reason(self) -> str | None:
        """Why not, in words."""
        rooms = zip(self.network.nodes, self.limits, self.safety, self.lower_bound)
        if small := [
            f"{name} needs {as_decimal(need)} and has {as_decimal(top - low)}"
            for name, top, low, need in rooms
            if top - low < need
        ]:
            return f"too little room above the safety stock: {some(small)}"
        if trap := self._evidence.trap:
            used = sorted(trap.refutation.signs())
            stock = some(f"{self._solved.nodes[i]} {self._asked[1][i] + trap.state[i]}" for i in used)
            near = " or up to a unit above" * (self.states == "real")
            return f"at a stock of {stock}{near}, demand can break a limit whatever is shipped"
        return "no storage would do, since the network has no invariant box" if self._evidence.unserved else None

    def _claims(self, folder: Folder) -> Json:
        asked = storage_proof(self._evidence, *self._asked)
        return {
            "verdicts": stated(storage=self.suffices),
            "proofs": [*room_proofs(self._evidence, self._solved, folder), asked],
        }

    def _fields(self) -> Json:
        verdict = {"suffices": self.suffices.value, "reason": self.reason, "box": as_numbers(self.box)}
        asked = {"states": self.states, "limits": as_numbers(self.limits), "safety": as_numbers(self.safety)}
        return {"nodes": list(self.network.nodes), **verdict, **asked, "stopped": self.stopped}

    def _sentence(self) -> str:
        if self.suffices == Verdict.UNKNOWN:
            return "Not settled: these limits were neither proved to suffice nor shown to fail."
        return (
            "Yes: every stock can be kept within its limit, whatever the demand."
            if self.suffices
            else f"No: {self.reason}."
        )

    def _tabs(self) -> list[Tab]:
        columns = {
            "Limit": self.limits,
            "Safety stock": self.safety,
            "Most stock": self.box,
            "Any law needs": self.lower_bound,
        }
        return [by_node_tab("Levels", self.network.nodes, columns)]

    def _lines(self) -> list[tuple[str, str]]:
        why = [("reason", self.reason)] if self.reason else []
        peak = [("peak stock", sizes(self.network.nodes, self.box))] if self.box else []
        return [("suffices", self.suffices.value), *why, *peak, ("states", self.states), *self._stop_lines()]
