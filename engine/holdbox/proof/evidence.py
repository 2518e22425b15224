"""What has been proved about a network. The verdicts follow from it, and from nothing else."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from holdbox.network.integers import Array
from holdbox.proof.law import VertexLaw, stages_of
from holdbox.proof.weights import Refutation


class Verdict(StrEnum):
    YES = "yes"
    NO = "no"
    UNKNOWN = "unknown"

    def __bool__(self) -> bool:
        """Only yes is true, so that `if result.invariant:` means what it says."""
        return self is Verdict.YES

    @staticmethod
    def of(yes: object, no: object) -> Verdict:
        return Verdict.YES if yes else Verdict.NO if no else Verdict.UNKNOWN


class Verdicts(NamedTuple):
    invariant: Verdict
    strict: Verdict
    attractive: Verdict


@dataclass(eq=False)
class Evidence:
    law: VertexLaw | None = None
    unserved: Refutation | None = None
    unserved_strictly: Refutation | None = None
    direction: Array | None = None  # along which demand can hold stock off for ever
    refuted_by: str = ""
    stopped: str | None = None
    gave_up: str | None = None  # why a verdict is unknown though nothing stopped the search

    def verdicts(self, n: int) -> Verdicts:
        stages = stages_of(self.law) if self.law else []
        recovers = len({i for stage in stages for i in stage.strict.tolist()}) == n
        stuck = self.unserved or self.direction is not None or (n == 1 and self.unserved_strictly)
        strict = Verdict.of(recovers and len(stages) == 1, self.unserved_strictly)
        return Verdicts(Verdict.of(self.law, self.unserved), strict, Verdict.of(recovers, stuck))
