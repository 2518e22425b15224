"""The answer of `certify`."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import cached_property
from typing import Any

from holdbox.errors import InputError
from holdbox.network.amounts import ratio, spoken
from holdbox.network.model import Network, operations, sign_string
from holdbox.network.paper import paper_form
from holdbox.network.wording import duration, sizes, some, weighted_sum
from holdbox.proof.bottleneck import Bottleneck
from holdbox.proof.evidence import Evidence, Verdict, Verdicts
from holdbox.proof.law import VertexLaw, stages_of
from holdbox.proof.restated import offered
from holdbox.proof.shard import ShardRecord
from holdbox.results import tables
from holdbox.results.answer import Answer, Json, as_numbers, named_weights, unit_of_all
from holdbox.results.bottleneck import bottleneck_lines, bottleneck_tabs
from holdbox.results.sheets import Tab, by_node_tab, is_a_workbook
from holdbox.store.folder import Folder
from holdbox.store.write import evidence_claims


class Result(Answer):
    """Three verdicts, each "yes", "no" or "unknown", and what proves them."""

    _kind = "certify"

    def __init__(
        self,
        network: Network,
        evidence: Evidence,
        seconds: float,
        log: Sequence[ShardRecord] = (),
        explain: Callable[[], Bottleneck | None] | None = None,
    ) -> None:
        self.network, self._evidence, self._log, self._explain = network, evidence, log, explain
        self._solved = paper_form(network)
        self.invariant, self.strict, self.attractive = evidence.verdicts(len(self._solved.nodes))
        self.seconds, self.stopped, self._gave_up = seconds, evidence.stopped, evidence.gave_up
        self.law: VertexLaw | None = offered(network, evidence.law)
        self.box: tuple[int, ...] | None = self.law.box if self.law else None
        """The upper ends of an invariant box, by node; the lower ends are 0."""
        stages = stages_of(evidence.law) if evidence.law else []
        methods = {name for stage in stages for block in stage.blocks for name in block.method.split(", ")} - {""}
        self.method: str = ", ".join(sorted(methods)) or evidence.refuted_by or ("one law" if stages else "")

    @property
    def infeasible_vertex(self) -> str | None:
        """A vertex that no input serves, when `invariant` is "no"."""
        proof = self._evidence.unserved
        return sign_string(proof.vertex(len(self._solved.nodes))[: len(self.network.nodes)]) if proof else None

    @cached_property
    def bottleneck(self) -> Bottleneck | None:
        """Why `invariant` is "no"; failing that, why `strict` is."""
        return self._explain() if self._explain else None

    @property
    def summary(self) -> Any:
        """One row in Arrow, with the columns of a batch."""
        return tables.summaries([row_of(self)])

    @property
    def shards(self) -> Any:
        """A row in Arrow for each shard that a cover or an enumeration ran."""
        return tables.shards(self._log)

    def write_table(self, path: str | os.PathLike[str]) -> None:
        """Stream the look-up table of all 2^n vertices and their inputs to Parquet or CSV.

        A workbook could not hold that, and gets the answer itself: the box, or what binds.
        """
        if is_a_workbook(path):
            return super().write_table(path)
        if self._evidence.law is None:
            raise InputError(f"there is no law to tabulate, since invariant is {self.invariant}")
        tables.write_look_up(self.network, self._evidence.law, path)

    def _fields(self) -> Json:
        law = self.law
        return row_of(self) | {
            "nodes": list(self.network.nodes),
            "arcs": list(self.network.arcs),
            "threshold": as_numbers(law.threshold if law else None),
            "L": as_numbers(law.L if law else None),
            "delta": law and law.delta,
            "bottleneck": self.bottleneck and asdict(self.bottleneck),
            "direction": named_weights(self._solved, self._evidence.direction),
        }

    def _claims(self, folder: Folder) -> Json:
        about = {"method": self.method, "milliseconds": round(1000 * self.seconds), "gave_up": self._gave_up}
        return about | evidence_claims(self._evidence, self._solved, folder)

    def _sentence(self) -> str:
        if self.box is not None:
            recovers = ", and it comes back after a shock" * bool(self.attractive)
            held = f"{spoken(sum(self.box))} {unit_of_all(self.network)}"
            return f"Yes: stock can be kept from running out or overflowing, in room for {held} in all{recovers}."
        if self.invariant == Verdict.UNKNOWN:
            return "Not settled: stock was neither proved to be safe nor shown to fail."
        at = f" at {some(self.bottleneck.nodes, 3)}" if self.bottleneck else ""
        return f"No: whatever room there is, some stock within it cannot be kept safe from demand{at}."

    def _tabs(self) -> list[Tab]:
        if (law := self.law) is not None:
            swings = [high - low for low, high in zip(self.network.lo, self.network.hi)]
            columns = {"Most stock": law.box, "Refill at or below": law.threshold, "Swing of demand": swings}
            return [
                by_node_tab("Levels", self.network.nodes, columns),
                *bottleneck_tabs(self._solved, self.bottleneck),
            ]
        return bottleneck_tabs(self._solved, self.bottleneck)

    def _lines(self) -> list[tuple[str, str]]:
        n = len(self.network.nodes)
        reasons = {
            "invariant": (f"stock can be held in a box: all 2^{n} vertices are served", "no box can hold the stock"),
            "strict": ("every node can be moved against any demand, all at once", self._why_not_strict()),
            "attractive": self._recovery(),
        }
        lines = []
        for name, (yes, no) in reasons.items():
            verdict = getattr(self, name)
            explained = f"{verdict:<4} {yes if verdict else no}"
            lines.append((name, verdict.value if verdict == Verdict.UNKNOWN else explained))
        if self.box is not None:
            lines.append(("box", f"from 0 to {sizes(self.network.nodes, self.box)}"))
        elif self.bottleneck is not None:
            lines += bottleneck_lines(self._solved, self.bottleneck)
        effort = ", in ".join(filter(None, [self.method, duration(self.seconds)]))
        return [*lines, *self._stop_lines(), ("method", effort)]

    def _unsettled(self) -> tuple[str, str] | None:
        verdicts = {name: getattr(self, name) for name in Verdicts._fields}
        if Verdict.UNKNOWN not in verdicts.values():
            return None
        known = ", ".join(f"{name} is {verdict}" for name, verdict in verdicts.items() if verdict != Verdict.UNKNOWN)
        if self._gave_up == "not asked" and not self.stopped:
            return known, ""
        if Verdict.UNKNOWN not in (self.invariant, self.strict):
            return known, "ask for the strict condition; if it prints a remedy, that gives recovery too"
        return known or "no vertex has been shown to fail", "find a capacity at which it is settled, with margin"

    def _why_not_strict(self) -> str:
        if self.invariant == Verdict.NO or (proof := self._evidence.unserved_strictly) is None:
            return "it needs invariance"
        return f"there is no unit to spare at {some(self._solved.nodes[i] for i in sorted(proof.signs()))}"

    def _recovery(self) -> tuple[str, str]:
        yes = no = "it needs invariance"
        if (law := self._evidence.law) is not None:
            least = ratio(law.delta, max(operations(self.network).scales.values(), default=1))
            yes = f"after a shock, stock returns by at least {spoken(least)} unit{'s' * (least != 1)} a period"
            if len(stages_of(law)) > 1:
                yes = f"after a shock, stock returns in {len(stages_of(law))} groups of nodes, one after another"
        if self.invariant != Verdict.NO:
            weights = named_weights(self._solved, self._evidence.direction)
            no = "with one node, recovery needs the strict condition"
            if weights is not None:
                falling = max(weights.values()) < 0
                total = weighted_sum({name: -y for name, y in weights.items()} if falling else weights)
                no = f"demand can keep {total} from ever {'falling' if falling else 'rising'}"
        return yes, no


def row_of(result: Result) -> Json:
    """The columns of a batch."""
    return {
        "name": result.network.name,
        "nodes": len(result.network.nodes),
        "arcs": len(result.network.arcs),
        "invariant": result.invariant.value,
        "strict": result.strict.value,
        "attractive": result.attractive.value,
        "infeasible_vertex": result.infeasible_vertex,
        "box": as_numbers(result.box),
        "method": result.method,
        "seconds": result.seconds,
        "stopped": result.stopped,
    }
