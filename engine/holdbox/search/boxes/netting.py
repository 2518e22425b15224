"""Netting rules, from any two corners that serve."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from holdbox.network.alphabet import Alphabets
from holdbox.network.integers import Array
from holdbox.proof.block import Block
from holdbox.proof.netting import NettingRule
from holdbox.proof.problem import Problem
from holdbox.search.laws.switches import Switches, in_turn


def netting_rule(switches: Switches, private: Array) -> NettingRule | None:
    """`private` marks the arcs that move one node of the network, and so can use their whole alphabets."""
    full, problem, owner = switches.problem.U, switches.stretched(), switches.owner
    B, U = problem.B, problem.U
    rate = np.zeros(len(U), object)
    own = B.row == owner[B.column]
    rate[B.column[own]] = B.value[own]
    coarseness, moving = abs(rate) * full.gap, U.high > U.low
    coarsest = np.zeros(len(problem.nodes), object)
    np.maximum.at(coarsest, owner, abs(rate) * U.gap * moving)
    helps = private & np.where(moving, full.gap == U.gap, coarseness < coarsest[owner])
    U = Alphabets(wide if widen else narrow for wide, narrow, widen in zip(full, U, helps.tolist()))
    turn = np.argsort(in_turn(B, owner, moving | helps))
    keys = zip(turn[owner].tolist(), (rate < 0).tolist(), (-abs(rate) * U.gap).tolist(), range(len(U)))
    order = np.array([key[-1] for key in sorted(keys)], np.int64)
    rule = NettingRule(replace(problem, U=U).part(np.arange(len(turn)), order), owner[order])
    return rule if rule.keeps_up else None


def switches_in(block: Block, served: Problem) -> Switches | None:
    """The block as two corners, if it is that. `served` has its rows and arcs, with the network's alphabets."""
    G = block.G
    if "two corners" not in block.method:
        return None
    owner = np.zeros(len(block.arcs), np.int64)
    owner[served.B.column] = served.B.row
    owner[G.row] = G.column
    return Switches(served, owner, block.U.low, block.U.high)
