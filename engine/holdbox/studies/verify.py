"""`verify`: what a saved certificate proves."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from holdbox import verifier
from holdbox.errors import CertificateError
from holdbox.network.amounts import Amount, as_json, ratio
from holdbox.network.model import Network, differences, digest
from holdbox.network.wording import printable, sizes
from holdbox.running.workers import Workers
from holdbox.verifier import records
from holdbox.verifier.files import Files

CLAIMS = ("invariant", "strict", "attractive", "hull", "interior", "storage", "bounded", "fits")


@dataclass(frozen=True)
class Verification:
    """What a certificate was seen to prove, and for which network."""

    name: str
    network_sha256: str
    verdicts: dict[str, str]
    box: tuple[int | float, ...] | None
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
    box = _by_node(proved.network, held.box) if held else None
    return Verification(proved.labels.name, proved.network_sha256, proved.stated, box, statements)


def _check_same(network: Network, stored: records.Network) -> None:
    from holdbox.store.read import network_from

    try:
        differing = differences(network, network_from(stored, ""))
    except (ValueError, LookupError, ArithmeticError):
        differing = ["sizes"]
    if differing:
        raise CertificateError(f"the certificate is about another network: its {', '.join(differing)} differ")


def _amounts(network: records.Network, by_row: Sequence[int]) -> list[Amount]:
    scales = dict(network.operations.scales) if network.operations else {}
    return [ratio(value, scales.get(i, 1)) for i, value in enumerate(by_row[: len(network.nodes)])]


def _by_node(network: records.Network, by_row: Sequence[int]) -> tuple[int | float, ...]:
    return tuple(map(as_json, _amounts(network, by_row)))


def _statements(proved: verifier.Proved) -> Iterator[str]:
    facts, stated = proved.facts, proved.network.operations

    def at_nodes(by_row: Sequence[int]) -> str:
        return sizes(proved.network.nodes, _amounts(proved.network, by_row))

    yield from (f"{claim}: {proved.stated[claim]}" for claim in CLAIMS if claim in proved.stated)
    if held := facts.box or facts.law:
        yield f"box: from 0 to {at_nodes(held.box)}"
    if facts.floor:
        yield f"no box is below {at_nodes(facts.floor.lower_bound)}"
    if facts.minimal:
        yield "no side of the box can shrink while the others stay"
    if facts.minimal and facts.minimal.other:
        yield f"another box: from 0 to {at_nodes(facts.minimal.other.box)}"
    if facts.storage:
        yield f"limits: {at_nodes(facts.storage.limits)}"
        yield f"safety stock: {at_nodes(facts.storage.safety)}"
    if about_room := facts.box or facts.floor or facts.storage:
        yield f"states: {about_room.states}"
    if facts.rule:
        yield f"start: {at_nodes(facts.rule.start)}"
        yield f"ceiling: {at_nodes(facts.rule.ceiling)}"
    if facts.rule and facts.room:
        yield f"no rule has a ceiling below {at_nodes(facts.room.least)}"
    about_plans = facts.room or (proved.margin and proved.margin.condition == "bounded")
    if stated and stated.lead_times and not about_plans:
        yield "stock here is the stock position: on hand and on the way"
    if stated and stated.windows and not about_plans:
        yield "any no here assumes no windows on demand"
    if margin := proved.margin:
        for level, verdict in ((margin.holds_at, "yes"), (margin.fails_at, "no")):
            if level is not None:
                yield f"{margin.condition}: {verdict} at a {margin.vary} of {level}"
        if "repaired" in proved.variants:
            yield f"{margin.condition}: yes with the repair"
