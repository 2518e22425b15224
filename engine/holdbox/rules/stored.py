"""Rules to and from a certificate. docs/certificates.md sets the form out."""

from __future__ import annotations

from dataclasses import astuple
from typing import Any

from holdbox.network.amounts import Amount
from holdbox.rules.calendar import Calendar
from holdbox.rules.channels import Channels
from holdbox.rules.flows import Flows
from holdbox.rules.fluid import Frame, Routes, Steering
from holdbox.rules.ledger import LedgerRule
from holdbox.rules.reorder import ReorderRule, Station, Supply
from holdbox.rules.rule import Rule
from holdbox.rules.shortfall import Shortfall
from holdbox.store.folder import Folder
from holdbox.store.read import Reader, stored_amount
from holdbox.store.write import Json, law_proof
from holdbox.verifier import records


def as_stored(number: Amount) -> int | str:
    return int(number) if number.denominator == 1 else str(number)


def proof_of(found: Rule | Shortfall, folder: Folder) -> Json:
    if isinstance(found, Shortfall):
        weights, prices = sorted(found.weights.items()), sorted(found.prices.items())
        return {"kind": "shortfall", "weights": weights, "prices": prices, "cycles": found.cycles}
    levels = {"start": found.start, "ceiling": found.ceiling, "horizon": found.horizon}
    if isinstance(found, ReorderRule):
        stations = [
            {"node": node, "alarm": alarm, "supplies": [_brief(s) | {"calendar": _brief(s.calendar)} for s in supplies]}
            for node, alarm, supplies in found.stations
        ]
        return {"kind": "reorder", **levels, "stations": stations}
    assert isinstance(found, LedgerRule)
    return {
        "kind": "ledger",
        **levels,
        "view": found.channels.view,
        "books": [list(map(as_stored, book)) for book in found.books],
        "fluid": _fluid_proof(found.fluid, folder),
        "calendars": [_brief(found.calendars[j]) for j in range(found.flows.m)],
    }


def _brief(record: Any) -> Json:
    """Without the fields that are at their defaults."""
    defaults = record._field_defaults
    return {key: value for key, value in zip(record._fields, record) if key not in defaults or value != defaults[key]}


def _fluid_proof(fluid: Routes | Steering, folder: Folder) -> Json:
    def pairs(flow: dict[int, Amount]) -> list[tuple[int, int | str]]:
        return [(j, as_stored(value)) for j, value in sorted(flow.items()) if value]

    if isinstance(fluid, Routes):
        return {
            "kind": "routes",
            "base": pairs(dict(enumerate(fluid.base))),
            "changes": list(map(pairs, fluid.changes)),
        }
    frame = {"scale": fluid.frame.scale, "whole": fluid.frame.whole, "budgets": list(fluid.frame.budgets.items())}
    return {"kind": "steering", **frame, "law": law_proof(fluid.law, folder)}


def found_in(reader: Reader, flows: Flows) -> Rule | Shortfall | None:
    """From the verifier's facts."""
    if shortfall := reader.facts.shortfall:
        return Shortfall(flows, dict(shortfall.weights), dict(shortfall.prices), shortfall.cycles)
    if isinstance(proof := reader.facts.rule, records.Reorder):
        stations = [Station(each.node, each.alarm, tuple(map(_supply, each.supplies))) for each in proof.stations]
        return ReorderRule(flows, stations, proof.start, proof.ceiling, proof.horizon)
    return _ledger_rule(proof, reader, flows) if proof else None


def _supply(stored: records.Supply) -> Supply:
    return Supply(stored.arc, Calendar(**vars(stored.calendar)), stored.announces, stored.metered)


def _ledger_rule(proof: records.Ledger, reader: Reader, flows: Flows) -> LedgerRule:
    channels, books = (
        Channels(flows, proof.view),
        [(stored_amount(low), stored_amount(high)) for low, high in proof.books],
    )
    fluid: Routes | Steering
    if isinstance(stored := proof.fluid, records.Routes):
        base, *changes = ({j: stored_amount(value) for j, value in pairs} for pairs in (stored.base, *stored.changes))
        fluid = Routes([base.get(j, 0) for j in range(flows.m)], changes)
    else:
        frame = Frame(stored.scale, stored.whole, dict(stored.budgets))
        fluid = Steering(frame, reader.law(stored.law, frame.network(channels, books)), channels)
    calendars = {j: Calendar(*astuple(calendar)) for j, calendar in enumerate(proof.calendars)}
    rule = LedgerRule(channels, books, fluid, calendars, proof.horizon)
    rule.start, rule.ceiling = proof.start, proof.ceiling
    return rule
