"""The answer of `margin`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from holdbox.network.alphabet import described
from holdbox.network.model import Network, dynamics, operations
from holdbox.network.paper import caveats
from holdbox.network.variants import demand_of, moved_ends
from holdbox.network.wording import some
from holdbox.proof.evidence import Verdict
from holdbox.results.answer import Answer, Json, claims_of
from holdbox.results.plan import Plan
from holdbox.results.result import Result
from holdbox.results.sheets import Tab
from holdbox.results.shortage import changes
from holdbox.store.folder import Folder

ROLES = ("holding", "failing", "repaired")


@dataclass(eq=False, repr=False)
class Margin(Answer):
    """A proved bracket. A level is the largest arc capacity, or the top of the widest disturbance;
    the other arcs or disturbances move in proportion."""

    _kind = "margin"
    network: Network
    vary: str
    condition: str
    level: int
    """The network's own level."""
    holds_at: int | None = None
    fails_at: int | None = None
    holding: Result | Plan | None = None
    """The result at `holds_at`; its `network` is the changed one."""
    failing: Result | Plan | None = None
    repaired: Result | Plan | None = None
    """When the network itself fails for want of capacity: the result with `repair` applied."""
    stopped: str | None = None

    @property
    def verdict(self) -> Verdict:
        """On the network as it stands."""
        way = 1 if self.vary == "capacity" else -1
        holds = self.holds_at is not None and (self.level - self.holds_at) * way >= 0
        return Verdict.of(holds, self.fails_at is not None and (self.fails_at - self.level) * way >= 0)

    @property
    def _is_open(self) -> bool:
        """Whether the verdict, or some level between the ends, is unsettled."""
        apart = self.holds_at is not None and self.fails_at is not None and abs(self.holds_at - self.fails_at) > 1
        return apart or self.verdict == Verdict.UNKNOWN

    def _unsettled(self) -> tuple[str, str] | None:
        if not self._is_open:
            return None
        ends = zip(("yes", "no"), (self.holds_at, self.fails_at))
        known = " and ".join(f"{verdict} at {level}" for verdict, level in ends if level is not None)
        return f"{self.condition} is {known}" if known else "nothing yet", "certify one level, on more workers"

    @property
    def repair(self) -> dict[str, int] | None:
        """How much capacity to add, by arc. `repaired_ends` says at which end."""
        if self.repaired is None:
            return None
        old, new = dynamics(self.network).U, dynamics(self.repaired.network).U
        added = np.maximum(new.high - old.high, old.low - new.low)
        return {self.network.arcs[j]: int(added[j]) for j in np.flatnonzero(added > 0)}

    @property
    def repaired_ends(self) -> dict[str, dict[str, int]] | None:
        """The new "min" or "max", or both, of each arc that the repair changes."""
        return moved_ends(self.network, self.repaired.network) if self.repaired else None

    def _claims(self, folder: Folder) -> Json:
        variants = []
        for role in ROLES:
            if result := getattr(self, role):
                alphabets = {key: list(map(described, getattr(result.network, key))) for key in "UW"}
                stated = (
                    {"operations": operations(result.network).canonical()} if operations(self.network).features else {}
                )
                variants.append({"role": role, **alphabets, **stated, **claims_of(result, folder)})
        asked = {key: getattr(self, key) for key in ("vary", "condition", "level", "holds_at", "fails_at")}
        return {"margin": asked, "verdicts": {}, "proofs": [], "variants": variants}

    def _fields(self) -> Json:
        keys = "vary", "condition", "verdict", "level", "holds_at", "fails_at", "repair", "repaired_ends", "stopped"
        return {key: getattr(self, key) for key in keys}

    def _changes(self) -> list[str]:
        return changes(self.network, self.repaired.network) if self.repaired else []

    def _caveats(self) -> list[str]:
        return [] if self.condition == "bounded" else caveats(self.network, refused=self.fails_at is not None)

    def _sentence(self) -> str:
        what = "the largest capacity" if self.vary == "capacity" else "the top of the widest demand"
        verdict = {"yes": "The network works as it stands", "no": "The network fails as it stands"}
        ends = [
            f"{word} at {level:,}"
            for word, level in (("works", self.holds_at), ("fails", self.fails_at))
            if level is not None
        ]
        found = f"; it {' and '.join(ends)}" if ends else ""
        opening = verdict.get(self.verdict, "The network is not settled as it stands")
        return f"{opening}, with {what} at {self.level:,}{found}."

    def _tabs(self) -> list[Tab]:
        """Each arc, resource or demand, as it stands and at both ends of the bracket."""
        networks = [self.network, *(result.network if result else None for result in (self.holding, self.failing))]
        names = self.network.disturbances if self.vary == "demand" else self.network.arcs
        names += tuple(resource.name for resource in operations(self.network).resources if self.vary == "capacity")

        def tops(network: Network | None) -> list[Any]:
            if network is None:
                return [None] * len(names)
            if self.vary == "demand":
                return [values[-1] for values in network.W]
            return [*(values[-1] for values in network.U), *(each.capacity for each in operations(network).resources)]

        levels = Tab(
            "Margin", ("Name", "Now", "Works at", "Fails at"), list(zip(names, *map(tops, networks)))
        ).trimmed()
        return [levels, *[Tab("Repair", ("Change",), [(line,) for line in self._changes()])] * bool(self._changes())]

    def _lines(self) -> list[tuple[str, str]]:
        base = 0 if self.vary == "capacity" else demand_of(dynamics(self.network).W)[0]
        what = "capacity" if self.vary == "capacity" else "in width"

        def at(level: int | None, otherwise: str) -> str:
            if level is None:
                return otherwise
            change = f" ({(level - self.level) / (self.level - base):+.2%} {what})" if self.level > base else ""
            return f"at {level}{change}"

        now = "the largest capacity" if self.vary == "capacity" else "the top of the widest demand"
        lines = [(self.condition, self.verdict.value), ("now", f"{now} is {self.level}")]
        lines += [("holds", at(self.holds_at, "at no level tried")), ("fails", at(self.fails_at, "at no level tried"))]
        if self._changes():
            lines.append(("repair", some(self._changes())))
        return lines + self._stop_lines()
