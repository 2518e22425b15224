"""The answer of `hull_conditions`."""

from __future__ import annotations

from holdbox.network.model import Network, operations
from holdbox.network.paper import paper_form
from holdbox.network.wording import weighted_sum
from holdbox.proof.evidence import Verdict
from holdbox.proof.hull import HullEvidence
from holdbox.proof.weights import overhang
from holdbox.results.answer import Answer, Json, named_weights
from holdbox.store.folder import Folder
from holdbox.store.write import hull_proofs, stated


class HullConditions(Answer):
    """Whether hull(D W) lies in hull(B U), which invariance needs, and in its interior, which attractivity needs."""

    _kind = "hull"

    def __init__(self, network: Network, evidence: HullEvidence) -> None:
        self.network, self._evidence, self.stopped = network, evidence, evidence.stopped
        self._solved = paper_form(network)
        self.plain, self.interior = evidence.plain(self._solved), evidence.interior()

    @property
    def direction(self) -> tuple[int, ...] | None:
        """Integers y for which some y . D w reaches the greatest y . B u; it passes it when `plain` is "no"."""
        if self._evidence.direction is None:
            return None
        scales = operations(self.network).scales
        return tuple(y * scales.get(i, 1) for i, y in enumerate(self._evidence.direction[: len(self.network.nodes)]))

    def _claims(self, folder: Folder) -> Json:
        proofs = hull_proofs(self._evidence, folder)
        return {"verdicts": stated(hull=self.plain, interior=self.interior), "proofs": proofs}

    def _unsettled(self) -> tuple[str, str] | None:
        verdicts = {"plain": self.plain, "interior": self.interior}
        known = [f"{name} is {verdict}" for name, verdict in verdicts.items() if verdict != Verdict.UNKNOWN]
        advice = "widen the tightest arcs a little, since a condition that only just holds is the hardest"
        if operations(self.network).resources:
            advice = "plan, since fractions may fit a resource where whole orders do not"
        return None if len(known) == 2 else ("".join(known) or "no direction has been shown to fail", advice)

    def _fields(self) -> Json:
        direction = named_weights(self._solved, self._evidence.direction)
        return {
            "plain": self.plain.value,
            "interior": self.interior.value,
            "direction": direction,
            "stopped": self.stopped,
        }

    def _sentence(self) -> str:
        if self.plain == Verdict.YES:
            spare = {"yes": ", with some to spare", "no": ", but with nothing to spare"}.get(self.interior, "")
            return f"Yes: on average the arcs can meet any demand{spare}."
        if self.plain == Verdict.NO:
            return "No: there is a demand that the arcs cannot meet, even on average."
        return "Not settled: the arcs were neither proved to meet every demand on average nor shown to fail."

    def _lines(self) -> list[tuple[str, str]]:
        lines = [("plain", self.plain.value), ("interior", self.interior.value)]
        if self._evidence.direction is not None:
            past = overhang(self._solved, self._evidence.direction)
            total = weighted_sum(named_weights(self._solved, self._evidence.direction) or {})
            verb = f"passes by {past}" if past else "meets"
            lines.append(("direction", f"on {total}, demand {verb} the most that arcs can supply"))
        return lines + self._stop_lines()
