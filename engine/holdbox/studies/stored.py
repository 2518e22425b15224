"""Each kind of answer, rebuilt from its certificate."""

from __future__ import annotations

from pathlib import Path

from holdbox.network.integers import exact
from holdbox.network.model import Network, from_canonical, plus_signs
from holdbox.proof.hull import CornerInputs, HullEvidence, RelaxedLaw, relaxed
from holdbox.proof.room import Bound, RoomEvidence, Trap
from holdbox.results.answer import Answer, Json
from holdbox.results.hull import HullConditions
from holdbox.results.margin import Margin
from holdbox.results.result import Result
from holdbox.results.room import SmallestBox, Storage
from holdbox.store.read import Reader, refutation_from
from holdbox.studies.certify import result_of


def restored(folder: Path, manifest: Json) -> Answer:
    network, reader = from_canonical(manifest["network"], manifest["name"]), Reader(folder)
    kinds = {"certify": _result, "box": _room, "storage": _room, "hull": _hull, "margin": _margin}
    answer: Answer = kinds[manifest["answer"]](reader, network, manifest)
    answer.stopped = manifest["stopped"]
    return answer


def _result(reader: Reader, network: Network, claims: Json) -> Result:
    result = result_of(network, reader.evidence(claims, network), claims["milliseconds"] / 1000)
    result.method = claims["method"]
    return result


def _room(reader: Reader, network: Network, claims: Json) -> Answer:
    proofs = {proof["kind"]: proof for proof in claims["proofs"]}
    evidence = RoomEvidence(proofs["floor"]["states"] == "real", unserved=reader.evidence(claims, network).unserved)
    for bound in proofs["floor"]["bounds"]:
        plus = plus_signs(bound["vertex"], len(network.nodes))
        evidence.bounds.append(
            Bound(bound["node"], bound["size"], bound["level"], plus, refutation_from(bound["tree"]))
        )
    if (asked := proofs.get("storage")) is None:
        evidence.law = reader.level_law(claims, network)
        return SmallestBox(network, evidence)
    evidence.law = reader.level_law(claims, network, exact(asked["safety"]))
    evidence.trap = Trap(asked["state"], refutation_from(asked["tree"])) if "state" in asked else None
    return Storage(network, evidence, asked["limits"], asked["safety"])


def _hull(reader: Reader, network: Network, claims: Json) -> Answer:
    proofs = {proof["kind"]: proof for proof in claims["proofs"]}
    evidence = HullEvidence(reader.evidence(claims, network).direction)
    if corners := proofs.get("corners"):
        evidence.corners = CornerInputs(corners["interior"], corners["inputs"])
    if finer := proofs.get("relaxed"):
        law = reader.law(finer["law"], relaxed(network, finer["scale"], lifted=False))
        evidence.relaxed = RelaxedLaw(finer["scale"], law)
    return HullConditions(network, evidence)


def _margin(reader: Reader, network: Network, claims: Json) -> Answer:
    results = {v["role"]: _result(reader, network.replace(U=v["U"], W=v["W"]), v) for v in claims["variants"]}
    return Margin(network, **claims["margin"], **results)  # type: ignore[arg-type]
