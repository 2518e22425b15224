"""Rules with a ledger: by fixed routes where they exist, and else by asking the engine for a law."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from holdbox.errors import InputError
from holdbox.network.alphabet import value_from
from holdbox.network.integers import LARGEST
from holdbox.planning.refuting import shortfall_along
from holdbox.planning.routing import routes
from holdbox.planning.sourcing import LINE_SHARES
from holdbox.planning.wheel import wheels
from holdbox.proof.law import one_stage_law
from holdbox.proof.problem import Problem
from holdbox.rules.calendar import Calendar
from holdbox.rules.channels import Channels, grain
from holdbox.rules.curves import horizon_for
from holdbox.rules.flows import Flows
from holdbox.rules.fluid import Books, Frame, Routes, Steering, unit
from holdbox.rules.ledger import LedgerRule
from holdbox.rules.shortfall import Shortfall
from holdbox.running.clock import Clock
from holdbox.search.hulls import COVERS
from holdbox.search.settle import Settler
from holdbox.search.solvers.rational import MOST_ENTRIES

SCALES = (1, 2, 12, 60, 840, 27_720, 720_720)
FINEST_VALUE = 10**8  # floating point must still resolve one unit


def _views(flows: Flows) -> list[Channels]:
    """The last one loses nothing, where it can be used at all."""
    if np.diff(flows.numbers.D.start).max(initial=0) <= 1:
        return [Channels(flows, "nodes")]
    apart = Channels(flows, "disturbances")
    return [Channels(flows, "nodes"), *[apart] * (math.prod(apart.untold[2].shape) <= MOST_ENTRIES)]


def routed_rule(flows: Flows, clock: Clock) -> LedgerRule | None:
    """The one with the lowest holding cost, of those that pass demand on at once or at its lasting rates."""
    rules = []
    for channels in _views(flows)[::-1]:
        at_once, lasting = [channel.ends for channel in channels], [channel.lasting for channel in channels]
        choices: list[Books] = [list(at_once), *[lasting] * (lasting != at_once)]
        rules += [rule for books in choices if (rule := _routed(channels, books, clock))]
        if rules:
            break
    return min(rules, key=lambda rule: np.dot(flows.weights, np.array(rule.ceiling, float)), default=None)


def _routed(channels: Channels, books: Books, clock: Clock) -> LedgerRule | None:
    flows = channels.flows
    capacities, lots = np.array(flows.capacities, float), np.array(flows.loads(flows.U.gap.tolist()), float)
    if (found := routes(channels, books, capacities.tolist(), clock)) is None:
        return None
    if rule := _scheduled(channels, books, found, clock):
        return rule
    for room in (capacities - lots, *(share * capacities for share in LINE_SHARES[1:])):
        if (found := routes(channels, books, room.tolist(), clock)) and (
            rule := _scheduled(channels, books, found, clock)
        ):
            return rule
    return None


def _scheduled(channels: Channels, books: Books, fluid: Routes | Steering, clock: Clock) -> LedgerRule | None:
    """With room to round on every resource, or else with a wheel."""
    flows, most = channels.flows, [high for _, high in fluid.ranges(books)]
    steady = {j: Calendar.steady(value_from(flows.U[j], math.ceil(rate), 1)) for j, rate in enumerate(most)}
    rule = LedgerRule(channels, books, fluid, steady, horizon_for(flows))
    if not rule.overloaded():
        return rule
    turns = wheels(flows, dict(enumerate(most)), clock)
    return turns and replace(rule, calendars=steady | turns[0])


def by_the_engine(flows: Flows, settler: Settler, clock: Clock) -> LedgerRule | Shortfall | None:
    """Each frame in turn, first with no cover and then with ever longer ones."""
    asked = [(channels, *each) for channels in _views(flows) for each in _frames(channels)]
    budgets = (*COVERS, math.inf) if clock.limited else COVERS
    for leaves in sorted({min(leaves, settler.most_leaves) for leaves in budgets}):
        bounded, still_open = replace(settler, most_leaves=leaves, persists=leaves == math.inf, declined=False), []
        for channels, books, frame in asked:
            try:
                network = frame.network(channels, books)
            except InputError:  # past the limit on magnitude
                continue
            question = bounded.settle(Problem.of(network), "plan", clock)
            if question.served:
                steering = Steering(frame, one_stage_law(network, question.blocks, False), channels)
                if rule := _scheduled(channels, books, steering, clock):
                    return rule
            elif question.refutation is None:
                still_open.append((channels, books, frame))
            elif (y := question.refutation.weights(len(network.nodes))) is not None:
                rows = zip(frame.budgets, y[len(y) - len(frame.budgets) :].tolist())
                prices = {r: -weight * unit(flows, r) for r, weight in rows if weight < 0}
                if found := shortfall_along(flows, {i: int(y[i]) for i in range(flows.n) if y[i]}, prices):
                    return found
        asked = still_open
        if not bounded.declined:
            return None
    settler.declined = True
    return None


def _frames(channels: Channels) -> Iterator[tuple[Books, Frame]]:
    """In the arcs' own values; in fractions, with room to round; and in fractions with none, which a no needs."""
    flows, lasting = channels.flows, [channel.lasting for channel in channels]
    binding = [r for r, (load, room) in enumerate(zip(flows.loads(flows.tops), flows.capacities)) if load > room]

    def budgets(scale: int, reserved: list[int]) -> dict[int, int]:
        left = {r: flows.capacities[r] - flows.loads(reserved)[r] for r in binding}
        return {r: min(max(math.floor(room * scale * unit(flows, r)), 0), LARGEST) for r, room in left.items()}

    whole: Books = [(math.floor(low), math.ceil(high)) for low, high in lasting]
    yield whole, Frame(1, True, budgets(1, [0] * flows.m))
    exact = math.lcm(*map(grain, lasting))
    ends = [1, *flows.tops, *flows.U.low.tolist(), *(end for book in whole for end in book)]
    largest = exact * max(abs(int(end)) for end in ends)
    scale = exact * max(each for each in SCALES if each == 1 or each * largest < FINEST_VALUE)
    if binding:
        yield lasting, Frame(scale, False, budgets(scale, flows.U.gap.tolist()))
    yield lasting, Frame(scale, False, budgets(scale, [0] * flows.m))
