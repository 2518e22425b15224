"""Checks a certificate in exact integers. It uses no solver and nothing else of holdbox but its error class.

Each proof in certificate.json yields facts, and every stated verdict must be among them.
docs/certificates.md gives the format and the argument behind each kind of proof.
"""

from __future__ import annotations

import hashlib
import json
from pathlib import Path
from typing import Any

from holdbox.errors import CertificateError
from holdbox.verifier.boxes import check_box, check_floor, check_storage
from holdbox.verifier.covers import Files, Mapper, check_law
from holdbox.verifier.hulls import check_corners, check_relaxed
from holdbox.verifier.model import Net, need
from holdbox.verifier.refusals import check_direction, check_unserved

FORMAT_VERSION = 1
Facts = dict[str, Any]
KINDS: dict[str, Any] = {"law": check_law, "unserved": check_unserved, "direction": check_direction}
KINDS |= {"box": check_box, "floor": check_floor, "storage": check_storage}
KINDS |= {"corners": check_corners, "relaxed": check_relaxed}


def read_manifest(folder: Path) -> dict[str, Any]:
    def refuse(text: str) -> None:
        raise ValueError(f"{text} is not an integer")

    try:
        manifest = json.loads((folder / "certificate.json").read_bytes(), parse_float=refuse, parse_constant=refuse)
    except OSError as error:
        raise CertificateError(f"cannot read {folder / 'certificate.json'}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise CertificateError(f"certificate.json is damaged or cut short: {error}") from None
    need(isinstance(manifest, dict) and manifest.get("format") == "holdbox certificate", "not a holdbox certificate")
    version = manifest.get("format_version")
    need(version == FORMAT_VERSION, f"format version {version} is unknown to this holdbox; a later release may read it")
    digest = hashlib.sha256(json.dumps(manifest.get("network"), sort_keys=True).encode()).hexdigest()
    need(digest == manifest.get("network_sha256"), "the network does not match its digest")
    return manifest


def check(folder: Path, manifest: dict[str, Any], mapper: Mapper) -> list[Facts]:
    """The facts proved about the network, then those about each variant of it."""
    try:
        network, files = manifest["network"], Files(folder, mapper)
        proved = [_check_claims(Net.read(network), manifest, files)]
        for variant in manifest.get("variants", []):
            proved.append(_check_claims(Net.read(network | {key: variant[key] for key in "UW"}), variant, files))
        return proved
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, OSError) as error:
        raise CertificateError(f"the certificate is malformed ({type(error).__name__}: {error})") from None


def _check_claims(net: Net, claims: dict[str, Any], files: Files) -> Facts:
    facts: Facts = {}
    for proof in claims["proofs"]:
        for name, fact in KINDS[proof["kind"]](net, proof, files, facts).items():
            need(facts.setdefault(name, fact) == fact, f"two proofs disagree on {name}")
    for name, verdict in claims["verdicts"].items():
        need(verdict in ("yes", "no") and facts.get(name) == verdict, f"nothing proves that {name} is {verdict}")
    return facts
