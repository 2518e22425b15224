"""Each kind of answer, rebuilt from its certificate."""

from __future__ import annotations

from pathlib import Path

from holdbox.network.integers import exact
from holdbox.network.model import Network, from_canonical
from holdbox.proof.read import Reader
from holdbox.results.answer import Answer, Json
from holdbox.results.result import Result
from holdbox.search.relaxed import relaxed
from holdbox.studies.box import SmallestBox
from holdbox.studies.hull import HullConditions
from holdbox.studies.margin import Margin
from holdbox.studies.storage import Storage


def restored(folder: Path, manifest: Json) -> Answer:
    network, reader = from_canonical(manifest["network"], manifest["name"]), Reader(folder)
    kinds = {"certify": _result, "box": _room, "storage": _room, "hull": _hull, "margin": _margin}
    answer: Answer = kinds[manifest["answer"]](reader, network, manifest)
    answer.stopped = manifest["stopped"]
    return answer


def _result(reader: Reader, network: Network, claims: Json) -> Result:
    result = Result(network, reader.evidence(claims, network), claims["milliseconds"] / 1000)
    result.method = claims["method"]
    return result


def _room(reader: Reader, network: Network, claims: Json) -> Answer:
    proofs = {proof["kind"]: proof for proof in claims["proofs"]}
    states, bounds, unserved = proofs["floor"]["states"], proofs["floor"]["bounds"], proofs.get("unserved")
    if (asked := proofs.get("storage")) is None:
        return SmallestBox(network, states, reader.level_law(claims, network), None, unserved, bounds)
    law = reader.level_law(claims, network, exact(asked["safety"]))
    trap = {key: asked[key] for key in ("state", "tree")} if "state" in asked else None
    return Storage(network, states, law, None, unserved, bounds, tuple(asked["limits"]), tuple(asked["safety"]), trap)


def _hull(reader: Reader, network: Network, claims: Json) -> Answer:
    proofs = {proof["kind"]: proof for proof in claims["proofs"]}
    answer = HullConditions(network, None, reader.evidence(claims, network).direction, proofs.get("corners"))
    if finer := proofs.get("relaxed"):
        answer._relaxed = finer["scale"], reader.law(finer["law"], relaxed(network, finer["scale"], lifted=False))
    return answer


def _margin(reader: Reader, network: Network, claims: Json) -> Answer:
    results = {v["role"]: _result(reader, network.replace(U=v["U"], W=v["W"]), v) for v in claims["variants"]}
    return Margin(network, **claims["margin"], **results)  # type: ignore[arg-type]
