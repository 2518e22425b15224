"""`load_result`: each kind of answer, built from the facts that its certificate proves."""

from __future__ import annotations

import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, cast

from holdbox import verifier
from holdbox.errors import CertificateError, InputError, TimeLimitError
from holdbox.network.model import Network, about, operations
from holdbox.network.paper import paper_form
from holdbox.proof.evidence import Evidence
from holdbox.proof.law import Law
from holdbox.results.answer import Answer, mark_unverified
from holdbox.results.hull import HullConditions
from holdbox.results.margin import ROLES, Margin
from holdbox.results.plan import Plan
from holdbox.results.result import Result
from holdbox.results.room import SmallestBox, Storage
from holdbox.rules.flows import Flows
from holdbox.rules.stored import found_in
from holdbox.store.read import Reader, network_from
from holdbox.studies.certify import certify, result_of
from holdbox.studies.plan import plan, plan_of
from holdbox.studies.searching import Search
from holdbox.verifier.facts import Facts
from holdbox.verifier.files import Files


def load_result(
    folder: str | os.PathLike[str],
    *,
    verify: bool = True,
    workers: int | None = None,
    address: str | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> Any:
    """The answer that a certificate proves, with a working law. It raises CertificateError as `verify` does.

    With `verify=False` the leaves of a law, which are all that can take long, are taken on trust.
    The other arguments are those of `certify`. If the time runs out, it raises HoldboxError.
    """
    certificate = verifier.read_certificate(path := Path(folder).absolute())
    proved, ended = None, Evidence()
    with Search("verify", workers, address, time_limit, progress) as search:
        mapper = partial(search.begin(ended).run.workers.map, clock=search.clock)
        proved = verifier.check(certificate, files := Files(path, mapper if verify else None))
    if ended.stopped == "interrupted":
        raise KeyboardInterrupt
    if proved is None:
        raise TimeLimitError(f"the time limit ran out while verifying {folder}; allow more time, or more workers")
    try:
        answer = _answer(proved, files)
    except (LookupError, TypeError, ValueError, ArithmeticError) as error:
        raise CertificateError(f"the certificate cannot be loaded ({type(error).__name__}: {error})") from None
    answer.stopped = proved.labels.stopped
    if not verify:
        mark_unverified(answer)
    return answer


def _answer(proved: verifier.Proved, files: Files) -> Answer:
    network = network_from(proved.network, proved.labels.name, proved.labels.about)
    reader = Reader(paper_form(network), proved.facts, files)
    if proved.answer == "box":
        return SmallestBox(network, reader.room())
    if proved.answer == "storage" and (asked := proved.facts.storage):
        return Storage(network, reader.storage(asked), asked.limits, asked.safety)
    if proved.answer == "hull":
        return HullConditions(network, reader.hull())
    if proved.answer == "margin" and (margin := proved.margin):
        results = {
            role: _result(network_from(changed, network.name, labels.about), facts, files, labels)
            for role, (changed, facts, labels) in proved.variants.items()
        }
        levels = margin.level, margin.holds_at, margin.fails_at
        holding, failing, repaired = map(results.get, ROLES)
        return Margin(network, margin.vary, margin.condition, *levels, holding, failing, repaired)
    return _result(network, proved.facts, files, proved.labels)


def _result(network: Network, facts: Facts, files: Files, labels: verifier.Labels) -> Result | Plan:
    if facts.room:
        return plan_of(flows := Flows(network), found_in(Reader(network, facts, files), flows), labels.seconds)
    reader = Reader(paper_form(network), facts, files)
    result = result_of(network, replace(reader.evidence(), gave_up=labels.gave_up), labels.seconds)
    result.method = labels.method
    return result


def answer_from(source: Any, **options: Any) -> Any:
    """An answer as it is, or what a certificate's folder proves. A network is certified, or planned if it has
    anything beyond the paper's model."""
    if isinstance(source, Network):
        return (plan if operations(source).features or about(source).period else certify)(source, **options)
    return load_result(source, **options) if isinstance(source, str | os.PathLike) else source


def law_in(answer: Any, name: object) -> Law:
    if (law := getattr(answer, "law", None)) is not None:
        return cast(Law, law)
    if getattr(answer, "stopped", None) == "time limit":
        raise TimeLimitError(f"{name}: the time limit ran out before a law was proved; allow more time")
    raise InputError(f"{name}: there is no law to apply, since no box was proved")
