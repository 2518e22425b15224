"""Laws on the signs of the stock, from their blocks, in one stage or several."""

from __future__ import annotations

from typing import NamedTuple

from holdbox.verifier import records
from holdbox.verifier.covers import check_cover
from holdbox.verifier.facts import Facts
from holdbox.verifier.files import Files
from holdbox.verifier.lemmas import check_nested
from holdbox.verifier.model import Net, Part, need


class Move(NamedTuple):
    rise: int  # the largest
    fall: int
    strictly: bool


def check_block(part: Part, block: records.Block | records.Nested, files: Files) -> list[Move]:
    """What one step can do to each node."""
    if isinstance(block, records.Nested):
        check_nested(part, block, files)
    else:
        check_cover(part, block, files)
    return [
        Move(most_at_plus - lo, hi - least_at_minus, least_at_plus > hi and most_at_minus < lo)
        for most_at_plus, least_at_minus, least_at_plus, most_at_minus, lo, hi in zip(*block.push, part.lo, part.hi)
    ]


def check_law(net: Net, proof: records.Law, files: Files, facts: Facts) -> None:
    rise, fall, recovered, served = [0] * net.n, [0] * net.n, set[int](), dict[int, bool]()
    for stage in proof.stages:
        served = {}
        for part, block in zip(net.parts(stage.blocks), stage.blocks):
            for i, move in zip(part.nodes, check_block(part, block, files)):
                rise[i], fall[i], served[i] = max(rise[i], move.rise), max(fall[i], move.fall), move.strictly
        need(all(served.get(i) for i in stage.strict), "a node is not served strictly")
        need(recovered <= served.keys(), "a stage lets go of an earlier group")
        recovered.update(stage.strict)
    recovers, one_stage = len(recovered) == net.n, len(proof.stages) == 1
    need(len(served) == net.n, "the law leaves out a node")
    need(one_stage or recovers, "the stages leave out a node")
    box = [a + b for a, b in zip(rise, fall)]
    need(proof.threshold == fall and proof.box == box, "the stated box or threshold is not the law's")
    facts.conclude("yes", "invariant", "hull")
    if recovers:
        facts.conclude("yes", "attractive", "interior", *(["strict"] if one_stage else []))
    facts.law = proof
