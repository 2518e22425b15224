"""Proofs in the certificate's form, which docs/certificates.md sets out."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from holdbox.control.block import Block
from holdbox.control.law import VertexLaw
from holdbox.control.levels import CellRule, LevelLaw, Rule, VertexRule
from holdbox.network.integers import Array
from holdbox.network.model import Network, sign_string
from holdbox.network.sparse import Sparse
from holdbox.proof.evidence import Evidence, Verdict
from holdbox.proof.folder import Folder
from holdbox.proof.tables import FORMAT_VERSION, parquet_bytes
from holdbox.search.weights import Refutation, Tree, as_weights

Json = dict[str, Any]


def publish(folder: Folder, network: Network, claims: Json, finished: bool = True) -> None:
    head = {"format": "holdbox certificate", "format_version": FORMAT_VERSION, "name": network.name}
    folder.commit(head | {"network_sha256": network._digest} | claims | {"network": network._canonical()}, finished)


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
        {"strict": stage.strict.tolist(), "blocks": [block_proof(block, folder) for block in stage.blocks]}
        for stage in law._stages
    ]
    return {"kind": "law", "threshold": list(law.threshold), "box": list(law.box), "stages": stages}


def block_proof(block: Block, folder: Folder) -> Json:
    runs = sorted(
        (run.first, folder.include(run.data if isinstance(run.data, Path) else run.parquet())) for run in block.leaves
    )
    return {
        "nodes": block.nodes.tolist(),
        "arcs": block.arcs.tolist(),
        "denominator": block.denominator,
        "slopes": matrix_part(block.G, folder),
        "leaves": [{"first": format(first, "x"), "part": part} for first, part in runs],
        "push": block.push.tolist(),
    }


def box_proof(law: LevelLaw, folder: Folder) -> Json:
    def rule_proof(rule: Rule) -> Json:
        if isinstance(rule, VertexRule):
            return {"kind": "vertices"} | block_proof(rule.block, folder)
        place = {"nodes": rule.nodes.tolist(), "arcs": rule.arcs.tolist()}
        if isinstance(rule, CellRule):
            return {"kind": "cells", **place, "box": rule.sizes.tolist(), "tree": rule.tree}
        ramp = rule.ramp
        segments = list(zip(ramp.node.tolist(), map(int, ramp.length)))
        line = {"denominator": ramp.denominator, "offset": list(map(int, ramp.offset)), "segments": segments}
        return {"kind": "ramp", **place, **line, "slopes": matrix_part(ramp.slope, folder)}

    states = "real" if law._real else "integer"
    return {"kind": "box", "states": states, "box": law._sizes.tolist(), "blocks": list(map(rule_proof, law._rules))}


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
