"""What the checked proofs establish about one network."""

from __future__ import annotations

from dataclasses import dataclass, field

from holdbox.verifier import records


@dataclass
class Facts:
    """A proof is entered here only once it has been checked."""

    verdicts: dict[str, str] = field(default_factory=dict)
    law: records.Law | None = None
    unserved: records.Unserved | None = None
    direction: records.Direction | None = None
    box: records.Box | None = None
    floor: records.Floor | None = None
    minimal: records.Minimal | None = None
    storage: records.Storage | None = None
    corners: records.Corners | None = None
    relaxed: records.Relaxed | None = None
    undoing: records.Undoing | None = None
    rule: records.Reorder | records.Ledger | None = None
    shortfall: records.Shortfall | None = None
    room: records.Room | None = None

    def conclude(self, verdict: str, *names: str) -> None:
        self.verdicts.update(dict.fromkeys(names, verdict))
