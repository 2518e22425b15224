"""A rule in a planner's words, arc by arc."""

from __future__ import annotations

from collections.abc import Iterator

from holdbox.network.alphabet import Alphabet, pieces_of, stretch
from holdbox.network.amounts import Amount, ratio, spoken
from holdbox.network.model import about
from holdbox.network.wording import counted, listed, some
from holdbox.rules.calendar import Calendar
from holdbox.rules.fluid import Routes
from holdbox.rules.ledger import LedgerRule
from holdbox.rules.reorder import ReorderRule
from holdbox.rules.rule import Rule

IDLE = "not needed"
LISTED_TURNS = 6
MOST_COUNTED = 1_000


def sentences(rule: Rule) -> list[str]:
    if isinstance(rule, ReorderRule):
        told = dict(_reordering(rule))
        return [told.get(j, IDLE) for j in range(rule.flows.m)]
    assert isinstance(rule, LedgerRule)
    return list(_replacing(rule))


def in_a_line(rule: Rule) -> str:
    """What the rule is, and what it reads."""
    keeps = "keeps a ledger between periods"
    if isinstance(rule, ReorderRule):
        turns = any(calendar.turns for calendar in rule.calendars.values())
        reads = listed(["stock on hand", "open orders", *["the period's number"] * turns])
        return f"order up to a level at each node; it reads {reads}" + f", and {keeps}" * rule.remembers
    assert isinstance(rule, LedgerRule)
    if isinstance(rule.fluid, Routes):
        return f"replace what demand took, along fixed routes; it {keeps}"
    return f"the paper's law, since no fixed routes were found: it may swing, and does not weigh costs; it {keeps}"


def _reordering(rule: ReorderRule) -> Iterator[tuple[int, str]]:
    flows, network = rule.flows, rule.flows.network
    announced = {i for j, supply in rule.supplies.items() if supply.announces for i, _ in flows.taken[j]}
    drawn_on = {i for j in rule.supplies for i, _ in flows.taken[j]}
    for node, _, supplies in rule.stations:
        level = spoken(ratio(rule.start[node], flows.stated.scales.get(node, 1)))
        after = " after today's draws" * (node in drawn_on) + " and those announced" * (node in announced)
        for k, supply in enumerate(supplies):
            j, calendar = supply.arc, rule.calendars[supply.arc]
            head = f"order up to {level} in position{after}"
            head += f", as far as {some(network.arcs[s.arc] for s in supplies[:k])} cannot" * (k > 0)
            metered = [f"announcing at most {spoken(supply.calendar.rate, 2)} more each {about(network).a_period}"]
            parts = [head, *_lots(flows.U[j], 0, calendar.high), _limit(calendar, about(network).a_period)]
            yield j, ", ".join(parts + metered * supply.metered)


def _replacing(rule: LedgerRule) -> Iterator[str]:
    flows, network, period = rule.flows, rule.flows.network, about(rule.flows.network).a_period
    names = network.nodes if rule.channels.view == "nodes" else network.disturbances
    shares: list[list[str]] = [[] for _ in range(flows.m)]
    for channel, (low, high), change in zip(rule.channels, rule.books, getattr(rule.fluid, "changes", ())):
        scale = flows.stated.scales.get(channel.place, 1) if rule.channels.view == "nodes" else 1
        of = f"demand at {names[channel.place]}" if rule.channels.view == "nodes" else names[channel.place]
        queued = f" (passed on at up to {spoken(ratio(high, scale), 2)})" * (high < channel.ends[1])
        for j, each in change.items():
            share = f"{'plus' if each > 0 else 'less'} {spoken(abs(each) * scale, 3)}"
            shares[j].append(f"{share} for each unit of {of} above {spoken(ratio(low, scale), 2)}{queued}")
    for j, (low, high) in enumerate(rule.ranges):
        calendar = rule.calendars[j]
        lots = [*_lots(flows.U[j], flows.U[j][0], calendar.high), *[_limit(calendar, period)] * bool(calendar.turns)]
        if low == high == 0:
            yield IDLE
        elif isinstance(rule.fluid, Routes):
            yield ", ".join(
                [f"ship {spoken(rule.fluid.base[j], 2)} a {period}", *filter(None, [some(shares[j], 4)]), *lots]
            )
        else:
            yield ", ".join([f"ship from {_span(low, high)} by which nodes are low", *lots])


def _span(low: Amount, high: Amount) -> str:
    return f"{spoken(low)} to {spoken(high)}"


def _lots(values: Alphabet, low: int, high: int) -> list[str]:
    pieces = [piece for piece in pieces_of(stretch(values, low, high)) if list(piece[:2]) != [0]]
    amounts = [value for piece in pieces for value in piece[:4] if value]
    if len(amounts) <= 1:
        return [f"in lots of {amount:,}" for amount in amounts]
    if len(pieces) == 2 and len(pieces[0]) == 2 and pieces[0][0] == 0 and pieces[1][0] - pieces[0][1] == pieces[1].step:
        pieces = [range(pieces[0][1], pieces[1].stop, pieces[1].step)]  # 0 and the minimum were taken for a range
    if len(pieces) > 1:
        if len(values) > MOST_COUNTED:
            return ["in the amounts that it allows"]
        return [f"in amounts of {some(f'{value:,}' for value in stretch(values, low, high) if value)}"]
    (piece,) = pieces
    return [f"in {piece.step:,}s"] * (piece.step > 1) + [f"at least {piece[0]:,}"] * (piece[0] > piece.step)


def _limit(calendar: Calendar, period: str) -> str:
    if not calendar.turns:
        return f"at most {calendar.high:,} a {period}"
    if calendar.length > 48 or calendar.turns > LISTED_TURNS:
        when = f"in {calendar.turns:,} of every {counted(calendar.length, period)}"
    else:
        turns = [str(t) for t in range(calendar.length) if calendar.allowance(t) == calendar.high]
        when = f"in {period}{'s' * (len(turns) > 1)} {listed(turns)} of every {calendar.length}"
    return f"at most {calendar.high:,} {when}, and {f'{calendar.low:,}' if calendar.low else 'nothing'} in the others"
