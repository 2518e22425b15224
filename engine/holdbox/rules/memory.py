"""What a rule remembers, as plain data that can wait in a file until the next period."""

from __future__ import annotations

import hashlib
import json
from typing import Any

from holdbox.errors import InputError
from holdbox.formats.parquet import FORMAT_VERSION
from holdbox.network.model import digest
from holdbox.rules.controller import Controller
from holdbox.rules.rule import Rule
from holdbox.rules.stored import as_stored
from holdbox.store.read import stored_amount


def _sha256(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


def _plan_digest(rule: Rule) -> str:
    return _sha256([digest(rule.flows.network), rule.start, rule.ceiling, sorted(rule.calendars.items())])


def _each(memory: Any, convert: Any) -> Any:
    if isinstance(memory, dict):
        return {key: _each(value, convert) for key, value in memory.items()}
    return [_each(value, convert) for value in memory] if isinstance(memory, list) else convert(memory)


def ledger_of(rule: Rule, controller: Controller) -> dict[str, Any]:
    kept = {"plan": _plan_digest(rule), "next_period": controller.period, "memory": _each(controller.memory, as_stored)}
    return {"format": "holdbox ledger", "format_version": FORMAT_VERSION, **kept, "sha256": _sha256(kept)}


def read_ledger(rule: Rule, ledger: Any) -> tuple[int, dict[str, Any]]:
    """The period that it is for, and the rule's memory."""
    if not isinstance(ledger, dict) or ledger.get("format") != "holdbox ledger":
        raise InputError("ledger: this is not a ledger that holdbox wrote")
    if ledger.get("format_version") != FORMAT_VERSION:
        raise InputError("ledger: its format version is unknown to this holdbox; a later release may read it")
    if ledger.get("sha256") != _sha256({key: ledger.get(key) for key in ("plan", "next_period", "memory")}):
        raise InputError("ledger: it is damaged or has been edited; start a new one")
    if ledger["plan"] != _plan_digest(rule):
        raise InputError("ledger: it belongs to another plan; start a new one")
    return ledger["next_period"], _each(ledger["memory"], stored_amount)
