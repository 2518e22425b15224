"""The answer of `margin`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from holdbox.network.alphabet import described
from holdbox.network.model import Network, dynamics
from holdbox.network.variants import demand_of, moved_ends
from holdbox.network.wording import some
from holdbox.proof.evidence import Verdict
from holdbox.results.answer import Answer, Json, claims_of
from holdbox.results.bottleneck import end_changes
from holdbox.results.result import Result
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
    holding: Result | None = None
    """The result at `holds_at`; its `network` is the changed one."""
    failing: Result | None = None
    repaired: Result | None = None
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
                variants.append({"role": role, **alphabets, **claims_of(result, folder)})
        asked = {key: getattr(self, key) for key in ("vary", "condition", "level", "holds_at", "fails_at")}
        return {"margin": asked, "verdicts": {}, "proofs": [], "variants": variants}

    def _fields(self) -> Json:
        keys = "vary", "condition", "verdict", "level", "holds_at", "fails_at", "repair", "repaired_ends", "stopped"
        return {key: getattr(self, key) for key in keys}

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
        if self.repaired_ends:
            lines.append(("repair", some(end_changes(self.network, self.repaired_ends))))
        return lines + self._stop_lines()
