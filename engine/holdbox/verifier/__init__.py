"""Checks a certificate in exact integers. It uses no solver and nothing else of holdbox but its error class.

Each proof in certificate.json yields facts, and every stated verdict must be among them.
docs/certificates.md gives the format and the argument behind each kind of proof.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from holdbox.errors import CertificateError
from holdbox.verifier import records
from holdbox.verifier.boxes import check_box, check_floor, check_minimal, check_storage
from holdbox.verifier.facts import Facts
from holdbox.verifier.files import Files
from holdbox.verifier.hulls import check_corners, check_relaxed, check_undoing
from holdbox.verifier.laws import check_law
from holdbox.verifier.ledger import check_ledger
from holdbox.verifier.margins import check_margin
from holdbox.verifier.model import Net, need
from holdbox.verifier.operations import Plant
from holdbox.verifier.refusals import check_direction, check_unserved
from holdbox.verifier.reorder import check_reorder
from holdbox.verifier.shortfalls import check_room, check_shortfall

FORMAT_VERSIONS = (1, 2, 3)
# In this order, since some rest on the proofs before them.
CHECKS: dict[str, Callable[[Net, Any, Files, Facts], None]] = {
    "law": check_law,
    "unserved": check_unserved,
    "direction": check_direction,
    "box": check_box,
    "floor": check_floor,
    "minimal": check_minimal,
    "storage": check_storage,
    "corners": check_corners,
    "relaxed": check_relaxed,
    "undoing": check_undoing,
}
PLAN_CHECKS: dict[str, Callable[[Plant, Any, Files, Facts], None]] = {
    "reorder": check_reorder,
    "ledger": check_ledger,
    "shortfall": check_shortfall,
    "room": check_room,
}


class Labels(NamedTuple):
    """About the run. They are not checked, and no verdict or number of an answer depends on them."""

    name: str
    method: str
    seconds: float
    stopped: str | None
    gave_up: str | None
    about: records.About


class ProvedVariant(NamedTuple):
    network: records.Network
    facts: Facts
    labels: Labels


@dataclass(frozen=True)
class Proved:
    """All that a checked certificate gives."""

    answer: str
    network: records.Network
    network_sha256: str
    stated: dict[str, str]  # the verdicts that the certificate states, each among the facts
    facts: Facts
    margin: records.Margin | None
    variants: dict[str, ProvedVariant]
    labels: Labels


def read_certificate(folder: Path) -> records.Certificate:
    try:
        data = json.loads((folder / "certificate.json").read_bytes())
    except OSError as error:
        raise CertificateError(f"cannot read {folder / 'certificate.json'}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise CertificateError(f"certificate.json is damaged or cut short: {error}") from None
    need(isinstance(data, dict) and data.get("format") == "holdbox certificate", "not a holdbox certificate")
    version = data.get("format_version")
    need(
        version in FORMAT_VERSIONS, f"format version {version} is unknown to this holdbox; a later release may read it"
    )
    digest = hashlib.sha256(json.dumps(data.get("network"), sort_keys=True).encode()).hexdigest()
    need(digest == data.get("network_sha256"), "the network does not match its digest")
    certificate: records.Certificate = records.parsed(records.Certificate, data, "certificate")
    return certificate


def check(certificate: records.Certificate, files: Files) -> Proved:
    try:
        return _checked(certificate, files)
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, OSError) as error:
        raise CertificateError(f"the certificate is malformed ({type(error).__name__}: {error})") from None


def _checked(certificate: records.Certificate, files: Files) -> Proved:
    def labels(claims: records.Claims) -> Labels:
        return Labels(
            certificate.name,
            claims.method,
            claims.milliseconds / 1000,
            certificate.stopped,
            claims.gave_up,
            certificate.about,
        )

    plant, margin = _plant(certificate.network), certificate.margin
    facts = _check_claims(plant, certificate, files)
    variants, changed = dict[str, ProvedVariant](), dict[str, tuple[Plant, Facts]]()
    for variant in certificate.variants or () if margin else ():
        network = replace(certificate.network, U=variant.U, W=variant.W, operations=variant.operations)
        changed[variant.role] = (other := _plant(network)), (found := _check_claims(other, variant, files))
        variants[variant.role] = ProvedVariant(network, found, labels(variant))
    if margin:
        margin = check_margin(plant, margin, changed)
    asked = {"box": facts.floor, "storage": facts.storage, "margin": margin, "plan": facts.room}
    need(asked.get(certificate.answer, True), f"an answer of kind {certificate.answer} lacks its question")
    stated = dict[str, str](certificate.verdicts)
    sha256 = certificate.network_sha256
    return Proved(certificate.answer, certificate.network, sha256, stated, facts, margin, variants, labels(certificate))


def _plant(stored: records.Network) -> Plant:
    return Plant(Net.read(stored), stored.operations)


def _check_claims(plant: Plant, claims: records.Claims, files: Files) -> Facts:
    facts, proofs = Facts(), {str(proof.kind): proof for proof in claims.proofs}
    need(len(proofs) == len(claims.proofs), "two proofs are of one kind")
    states = {proof.states for proof in claims.proofs if hasattr(proof, "states")}
    need(len(states) <= 1, "the proofs disagree on whether stock is whole")
    net = plant.for_the_paper() if plant.capacities and proofs.keys() & CHECKS.keys() else plant.net
    if plant.capacities:  # a stage of recovery may leave a resource's row out, and fractions fit where lots do not
        in_stages = any(isinstance(proof, records.Law) and len(proof.stages) > 1 for proof in claims.proofs)
        need(
            not in_stages and not proofs.keys() & {"corners", "relaxed", "undoing"},
            "a proof does not obey the resources",
        )
    for kind, check_plan in PLAN_CHECKS.items():
        if kind in proofs:
            check_plan(plant, proofs[kind], files, facts)
    for kind, check_proof in CHECKS.items():
        if kind in proofs:
            check_proof(net, proofs[kind], files, facts)
    for name, verdict in claims.verdicts.items():
        need(facts.verdicts.get(name) == verdict, f"nothing proves that {name} is {verdict}")
    return facts
