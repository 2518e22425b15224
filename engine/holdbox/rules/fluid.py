"""Flows in fractions that answer what the order books pass on: along fixed routes, or by the paper's law.

Either keeps the stock position within a known drift of where it began, and knows nothing of lead times or lots.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from holdbox.network.alphabet import Alphabets, stretch
from holdbox.network.amounts import Amount, ratio
from holdbox.network.integers import exact
from holdbox.network.model import Network, dynamics
from holdbox.network.ranges import evenly
from holdbox.network.sparse import Sparse
from holdbox.proof.law import VertexLaw, stages_of
from holdbox.rules.channels import Channels, grain
from holdbox.rules.flows import Flows

Books = list[tuple[Amount, Amount]]  # by channel, the least and the most that is passed on in a period
Ranges = list[tuple[Amount, Amount]]


@dataclass
class Routes:
    """Replace what was taken: a base flow at the books' least, and a change for each unit above it."""

    base: list[Amount]
    changes: list[dict[int, Amount]]  # by channel and arc

    def flow(self, passed: Sequence[Amount], books: Books, memory: dict[str, Any]) -> list[Amount]:
        flow = list(self.base)
        for value, (least, _), change in zip(passed, books, self.changes):
            for j, each in change.items():
                flow[j] += each * (value - least)
        return flow

    def ranges(self, books: Books) -> Ranges:
        least, most = list(self.base), list(self.base)
        for (low, high), change in zip(books, self.changes):
            for j, each in change.items():
                (most if each > 0 else least)[j] += each * (high - low)
        return list(zip(least, most))

    def grains(self, channels: Channels, books: Books) -> list[int]:
        """Each arc's flow is a multiple of one over this; 0 where it may be any fraction."""
        grains = [value.denominator for value in self.base]
        for channel, book, change in zip(channels, books, self.changes):
            for j, each in change.items() if book[0] < book[1] else ():
                grains[j] = math.lcm(grains[j], ratio(each, grain(book)).denominator * channel.is_told)
        return grains

    def loads(self, flows: Flows, books: Books) -> list[Amount]:
        """The most that the flows take of each resource."""
        loads = flows.loads(self.base)
        for (low, high), change in zip(books, self.changes):
            swings: dict[int, Amount] = {}
            for j, each in change.items():
                for r, rate in flows.uses.get(j, {}).items():
                    swings[r] = swings.get(r, 0) + rate * each * (high - low)
            for r, swing in swings.items():
                loads[r] += max(swing, 0)
        return loads


@dataclass
class Frame:
    """How a network becomes one that the engine can be asked about.

    Inputs count in 1 / scale, unless they are `whole`: the arcs' own values. A channel that moves several nodes
    gets a node of its own, with an arc that passes its demand on. A resource with a budget is a row that is always
    at minus, so that its load never passes the budget.
    """

    scale: int
    whole: bool
    budgets: dict[int, int]  # by resource, in 1 / (scale * its `unit`)

    def network(self, channels: Channels, books: Books) -> Network:
        flows, scale, height = channels.flows, self.scale, channels.flows.n
        B: list[Any] = flows.numbers.B.columns()
        U = [
            stretch(values, values[0], top) if self.whole else evenly(scale * values[0], scale * top, 1)
            for values, top in zip(flows.U, flows.tops)
        ]
        D: list[Any] = [channel.direction for channel in channels]
        W = [evenly(int(scale * low), int(scale * high), 1) for low, high in books]
        if channels.view == "disturbances":
            D = [[(height + c, 1)] for c in range(len(channels))]
            B += [[(i, -value) for i, value in channel.direction] + own for channel, own in zip(channels, D)]
            U, height = U + W, height + len(channels)
        for row, (r, budget) in enumerate(self.budgets.items(), height):
            units = unit(flows, r)
            for j, used in flows.uses.items():
                B[j] += [(row, int(used[r] * units))] if r in used else []
            B, U = [*B, [(row, 1)]], [*U, evenly(0, budget, 1)]
            D, W = [*D, [(row, 1)]], [*W, evenly(budget, budget, 1)]
        height += len(self.budgets)
        return Network(Sparse.from_columns(height, B), Sparse.from_columns(height, D), Alphabets(U), Alphabets(W))


def unit(flows: Flows, resource: int) -> int:
    """The factor that makes a resource's row whole."""
    return math.lcm(*(used[resource].denominator for used in flows.uses.values() if resource in used))


@dataclass
class Steering:
    """The paper's law on the network of a frame, whose stock is kept in memory as an offset from the threshold."""

    frame: Frame
    law: VertexLaw
    channels: Channels

    def flow(self, passed: Sequence[Amount], books: Books, memory: dict[str, Any]) -> list[Amount]:
        numbers, scale = dynamics(self.law.network), self.frame.scale
        kept = numbers.B.shape[0] - len(self.frame.budgets)
        offset = exact(memory.get("offset", [0] * kept))
        plus = np.r_[(offset <= 0).astype(bool), np.zeros(len(self.frame.budgets), bool)]
        u = stages_of(self.law)[0].inputs(self.law.network, plus[None])[0]
        offset += numbers.B.dot(u)[:kept]
        offset[numbers.D.row[: len(passed)]] -= exact([scale * value for value in passed])
        memory["offset"] = offset.tolist()
        return [ratio(value, scale) for value in u[: self.channels.flows.m].tolist()]

    def ranges(self, books: Books) -> Ranges:
        return [(values[0], top) for values, top in zip(self.channels.flows.U, self.channels.flows.tops)]

    def grains(self, channels: Channels, books: Books) -> list[int]:
        return [self.frame.scale] * channels.flows.m

    def loads(self, flows: Flows, books: Books) -> list[Amount]:
        loads = flows.loads(flows.tops)
        for r, budget in self.frame.budgets.items():
            loads[r] = ratio(budget, self.frame.scale * unit(flows, r))
        return loads

    def drift(self) -> Ranges:
        """By node, how far the flows can be from what was passed on, in all."""
        n, scale = self.channels.flows.n, self.frame.scale
        offsets = [
            (ratio(-below, scale), ratio(side - below, scale)) for below, side in zip(self.law.threshold, self.law.box)
        ]
        drift = offsets[:n]
        for channel, ends in zip(self.channels if self.channels.view == "disturbances" else (), offsets[n:]):
            for i, value in channel.direction:
                low, high = sorted(value * end for end in ends)
                drift[i] = drift[i][0] + low, drift[i][1] + high
        return drift
