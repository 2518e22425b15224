"""`verify`: what a saved certificate proves."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from holdbox import verifier
from holdbox.errors import CertificateError
from holdbox.network.model import Network, differences, digest
from holdbox.network.wording import printable, sizes
from holdbox.running.workers import Workers
from holdbox.verifier import records
from holdbox.verifier.files import Files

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
    certificate = verifier.read_certificate(Path(folder))
    if network is not None and digest(network) != certificate.network_sha256:
        _check_same(network, certificate.network)
    with Workers(workers, address) as pool:
        proved = verifier.check(certificate, Files(Path(folder), pool.map))
    held = proved.facts.box or proved.facts.law
    statements = tuple(_statements(proved)) or ("no verdict is claimed",)
    box = tuple(held.box) if held else None
    return Verification(proved.labels.name, proved.network_sha256, proved.stated, box, statements)


def _check_same(network: Network, stored: records.Network) -> None:
    from holdbox.store.read import network_from

    try:
        differing = differences(network, network_from(stored, ""))
    except (ValueError, LookupError, ArithmeticError):
        differing = ["sizes"]
    if differing:
        raise CertificateError(f"the certificate is about another network: its {', '.join(differing)} differ")


def _statements(proved: verifier.Proved) -> Iterator[str]:
    facts, nodes = proved.facts, proved.network.nodes
    yield from (f"{claim}: {proved.stated[claim]}" for claim in CLAIMS if claim in proved.stated)
    if held := facts.box or facts.law:
        yield f"box: from 0 to {sizes(nodes, held.box)}"
    if facts.floor:
        yield f"no box is below {sizes(nodes, facts.floor.lower_bound)}"
    if facts.minimal:
        yield "no side of the box can shrink while the others stay"
    if facts.minimal and facts.minimal.other:
        yield f"another box: from 0 to {sizes(nodes, facts.minimal.other.box)}"
    if facts.storage:
        yield f"limits: {sizes(nodes, facts.storage.limits)}"
        yield f"safety stock: {sizes(nodes, facts.storage.safety)}"
    if about_room := facts.box or facts.floor or facts.storage:
        yield f"states: {about_room.states}"
    if margin := proved.margin:
        for level, verdict in ((margin.holds_at, "yes"), (margin.fails_at, "no")):
            if level is not None:
                yield f"{margin.condition}: {verdict} at a {margin.vary} of {level}"
        if "repaired" in proved.variants:
            yield f"{margin.condition}: yes with the repair"
