"""`verify` and `load_result`: what can be done with a saved certificate."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from holdbox import verifier
from holdbox.errors import CertificateError
from holdbox.network.alphabet import described
from holdbox.network.model import Network, canonical, from_canonical
from holdbox.network.variants import at_level
from holdbox.network.wording import printable, sizes
from holdbox.running.workers import Workers

CLAIMS = ("invariant", "strict", "attractive", "hull", "interior", "storage")


@dataclass(frozen=True)
class Verification:
    """What a certificate was seen to prove, and for which network."""

    name: str
    network_sha256: str
    verdicts: dict[str, str]
    box: tuple[int, ...] | None
    statements: tuple[str, ...]

    def __str__(self) -> str:
        lines = [f"verified for {self.name} (network {self.network_sha256[:16]})", *(f"  {s}" for s in self.statements)]
        return "\n".join(map(printable, lines))


def verify(
    folder: str | os.PathLike[str],
    network: Network | None = None,
    *,
    workers: int | None = None,
    address: str | None = None,
) -> Verification:
    """Check a certificate in exact integers, or raise CertificateError. With `network`, it must be about that one."""
    manifest = verifier.read_manifest(Path(folder))
    if network is not None and (given := canonical(network)) != manifest["network"]:
        stored = manifest["network"] if isinstance(manifest["network"], dict) else {}
        differing = ", ".join(key for key in given if given[key] != stored.get(key))
        raise CertificateError(f"the certificate is about another network: its {differing} differ")
    with Workers(workers, address) as pool:
        facts, *variants = verifier.check(Path(folder), manifest, pool.map)
    nodes = list(map(str, manifest["network"]["nodes"]))
    statements = _statements(facts, manifest["verdicts"], nodes) + _margin_statements(manifest, variants)
    box = tuple(facts["box"]) if "box" in facts else None
    name, digest = str(manifest.get("name")), manifest["network_sha256"]
    return Verification(name, digest, dict(manifest["verdicts"]), box, tuple(statements or ["no verdict is claimed"]))


def _statements(facts: dict[str, Any], verdicts: dict[str, str], nodes: list[str]) -> list[str]:
    lines = [f"{claim}: {verdicts[claim]}" for claim in CLAIMS if claim in verdicts]
    for key, words in (
        ("box", "box: from 0 to"),
        ("lower_bound", "no box is below"),
        ("limits", "limits:"),
        ("safety", "safety stock:"),
    ):
        if key in facts:
            lines.append(f"{words} {sizes(nodes, facts[key])}")
    return lines + ([f"states: {facts['states']}"] if "states" in facts else [])


def _margin_statements(manifest: dict[str, Any], proved: list[dict[str, Any]]) -> list[str]:
    """Tie the levels that a margin states to the variants that were proved."""
    if "margin" not in manifest and not proved:
        return []
    try:
        asked, network, lines = manifest["margin"], from_canonical(manifest["network"], manifest["name"]), []
        roles = {variant["role"]: (variant, facts) for variant, facts in zip(manifest["variants"], proved)}
        for role, key, verdict in (
            ("holding", "holds_at", "yes"),
            ("failing", "fails_at", "no"),
            ("repaired", None, "yes"),
        ):
            if role not in roles and asked.get(key) is None:
                continue
            variant, facts = roles[role]
            meant = at_level(network, asked["vary"], asked[key]) if key else network.replace(U=variant["U"])
            same = all(variant[side] == list(map(described, getattr(meant, side))) for side in "UW")
            if not same or facts.get(asked["condition"]) != verdict:
                raise CertificateError(f"the {role} variant does not prove what the margin states")
            where = f"at a {asked['vary']} of {asked[key]}" if key else "with the repair"
            lines.append(f"{asked['condition']}: {verdict} {where}")
        return lines
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise CertificateError(f"the margin is malformed ({type(error).__name__}: {error})") from None


def load_result(folder: str | os.PathLike[str]) -> Any:
    """The answer that a certificate was saved from, with a working law. Only `verify` checks the proofs."""
    from holdbox.studies.stored import restored

    manifest = verifier.read_manifest(Path(folder))
    try:
        return restored(Path(folder), manifest)
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise CertificateError(f"the certificate is malformed ({type(error).__name__}: {error})") from None
