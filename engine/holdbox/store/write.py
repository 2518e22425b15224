"""Proofs in the certificate's form, which docs/certificates.md sets out."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from holdbox.formats.parquet import parquet_bytes
from holdbox.network.alphabet import described
from holdbox.network.integers import Array
from holdbox.network.model import Network, about, canonical, digest, dynamics, operations, sign_string
from holdbox.network.sparse import Sparse
from holdbox.proof.block import Block
from holdbox.proof.evidence import Evidence, Verdict
from holdbox.proof.hull import HullEvidence
from holdbox.proof.law import VertexLaw, stages_of
from holdbox.proof.leaves import LeafSource
from holdbox.proof.levels import CellRule, Cut, LevelLaw, Rule, VertexRule, rules_of
from holdbox.proof.nested import NestedBlock
from holdbox.proof.netting import NettingRule
from holdbox.proof.problem import Placed
from holdbox.proof.room import RoomEvidence
from holdbox.proof.weights import Refutation, Tree, as_weights
from holdbox.store.folder import CERTIFICATE_VERSION, Folder

Json = dict[str, Any]


def publish(folder: Folder, network: Network, claims: Json, finished: bool = True) -> None:
    """In the oldest format that holds it, so that older releases open what they can."""
    about_plans = claims.get("answer") == "plan" or claims.get("margin", {}).get("condition") == "bounded"
    version = CERTIFICATE_VERSION if about_plans or operations(network).features else 2
    head = {"format": "holdbox certificate", "format_version": version, "name": network.name}
    head |= {"about": worded} if (worded := about(network).described()) else {}
    folder.commit(head | {"network_sha256": digest(network)} | claims | {"network": canonical(network)}, finished)


def stated(**verdicts: Verdict) -> dict[str, str]:
    return {name: verdict.value for name, verdict in verdicts.items() if verdict != Verdict.UNKNOWN}


def evidence_claims(evidence: Evidence, network: Network, folder: Folder) -> Json:
    n = len(network.nodes)
    invariant, strict, attractive = evidence.verdicts(n)
    proofs = [law_proof(evidence.law, folder)] if evidence.law else []
    if refutation := evidence.unserved or evidence.unserved_strictly:
        proofs.append(unserved_proof(refutation, n, strictly=evidence.unserved is None))
    if evidence.direction is not None:
        proofs.append(direction_proof(evidence.direction))
    return {"verdicts": stated(invariant=invariant, strict=strict, attractive=attractive), "proofs": proofs}


def law_proof(law: VertexLaw, folder: Folder) -> Json:
    stages = [
        {"strict": stage.strict.tolist(), "blocks": [block_proof(block, law.network, folder) for block in stage.blocks]}
        for stage in stages_of(law)
    ]
    return {"kind": "law", "threshold": list(law.threshold), "box": list(law.box), "stages": stages}


def _place(block: Placed, network: Network) -> Json:
    place: Json = {"nodes": block.nodes.tolist(), "arcs": block.arcs.tolist()}
    fewer = dynamics(network).U.take(block.arcs) != block.U
    return place | ({"values": list(map(described, block.U))} if fewer else {})


def block_proof(block: Block, network: Network, folder: Folder) -> Json:
    shared = {"slopes": matrix_part(block.G, folder), "push": [bound.tolist() for bound in block.push]}
    if not isinstance(block, NestedBlock):
        return {
            **_place(block, network),
            "denominator": block.denominator,
            "leaves": _runs(block.leaves, folder),
            **shared,
        }
    lemmas = [
        {
            "signs": lemma.signs,
            "room": lemma.room.tolist(),
            "steps": lemma.steps.tolist(),
            "leaves": _runs(lemma.leaves, folder),
        }
        for lemma in block.lemmas
    ]
    null = matrix_part(Sparse.from_dense(block.null), folder)
    frame = {"unit": block.denominator, "start": block.start.tolist(), "null": null, "coordinates": block.null.shape[1]}
    return {
        "kind": "nested",
        **_place(block, network),
        **frame,
        **shared,
        "total_step": block.total_step,
        "lemmas": lemmas,
    }


def _runs(leaves: LeafSource, folder: Folder) -> list[Json]:
    runs = sorted(
        (run.first, folder.include(run.data if isinstance(run.data, Path) else run.parquet())) for run in leaves
    )
    return [{"first": format(first, "x"), "part": part} for first, part in runs]


def room_proofs(evidence: RoomEvidence, network: Network, folder: Folder) -> list[Json]:
    proofs = [box_proof(evidence.law, evidence.states, folder)] if evidence.law else []
    if evidence.unserved:
        proofs.append(unserved_proof(evidence.unserved, len(network.nodes), strictly=False))
    bounds = [
        {"node": node, "size": size, "level": level, "vertex": vertex, "tree": tree_proof(refutation.tree)}
        for node, size, level, vertex, refutation in evidence.bounds
    ]
    lower_bound = evidence.lower_bound(network).tolist()
    proofs.append({"kind": "floor", "states": evidence.states, "lower_bound": lower_bound, "bounds": bounds})
    if evidence.edges is not None:
        traps = [
            {"node": node, "state": trap.state, "tree": tree_proof(trap.refutation.tree)}
            for node, trap in sorted(evidence.edges.items())
        ]
        other = evidence.other and box_proof(evidence.other, evidence.states, folder)
        proofs.append({"kind": "minimal", "traps": traps, "other": other})
    return proofs


def storage_proof(evidence: RoomEvidence, limits: Sequence[int], safety: Sequence[int]) -> Json:
    asked = {"kind": "storage", "states": evidence.states, "limits": list(limits), "safety": list(safety)}
    trap = evidence.trap
    return asked | ({"state": trap.state, "tree": tree_proof(trap.refutation.tree)} if trap else {})


def hull_proofs(evidence: HullEvidence, folder: Folder) -> list[Json]:
    proofs = [law_proof(evidence.law, folder)] if evidence.law else []
    if evidence.corners:
        proofs.append({"kind": "corners", **evidence.corners._asdict()})
    if finer := evidence.relaxed:
        proofs.append(
            {"kind": "relaxed", "scale": finer.scale, "lifted": finer.lifted, "law": law_proof(finer.law, folder)}
        )
    if evidence.undoing:
        proofs.append({"kind": "undoing", **evidence.undoing._asdict()})
    if evidence.direction is not None:
        proofs.append(direction_proof(evidence.direction))
    return proofs


def box_proof(law: LevelLaw, states: str, folder: Folder) -> Json:
    def rule_proof(rule: Rule) -> Json:
        if isinstance(rule, VertexRule):
            return {"kind": "vertices"} | block_proof(rule.block, law.network, folder)
        place = _place(rule, law.network)
        if isinstance(rule, NettingRule):
            return {"kind": "netting", **place, "owners": rule.owners.tolist(), "box": rule.sizes.tolist()}
        if isinstance(rule, CellRule):
            return {
                "kind": "cells",
                **place,
                "box": rule.sizes.tolist(),
                "tree": [{"cut": item} if isinstance(item, Cut) else {"input": item} for item in rule.tree],
            }
        ramp = rule.ramp
        segments = list(zip(ramp.node.tolist(), map(int, ramp.length)))
        line = {"denominator": ramp.denominator, "offset": list(map(int, ramp.offset)), "segments": segments}
        return {"kind": "ramp", **place, **line, "slopes": matrix_part(ramp.slope, folder)}

    sides = [top - floor for top, floor in zip(law.box, law.floor)]
    return {"kind": "box", "states": states, "box": sides, "blocks": list(map(rule_proof, rules_of(law)))}


def matrix_part(matrix: Sparse, folder: Folder) -> str:
    import pyarrow as pa

    columns = {"row": matrix.row, "column": matrix.column, "value": matrix.value}
    return folder.include(parquet_bytes(pa.table({name: v.astype(np.int64) for name, v in columns.items()})))


def tree_proof(tree: Tree) -> list[Json]:
    return [{"weights": sorted(item.items())} if isinstance(item, dict) else {"assume": item} for item in tree]


def unserved_proof(refutation: Refutation, n: int, strictly: bool) -> Json:
    vertex = sign_string(refutation.vertex(n))
    return {"kind": "unserved", "vertex": vertex, "strictly": strictly, "tree": tree_proof(refutation.tree)}


def direction_proof(y: Array) -> Json:
    return {"kind": "direction", "weights": sorted(as_weights(y).items())}
