"""`load_result`: each kind of answer, built from the facts that its certificate proves."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from holdbox import verifier
from holdbox.errors import CertificateError
from holdbox.results.answer import Answer, mark_unverified
from holdbox.results.hull import HullConditions
from holdbox.results.margin import ROLES, Margin
from holdbox.results.result import Result
from holdbox.results.room import SmallestBox, Storage
from holdbox.running.workers import Workers
from holdbox.store.read import Reader, network_from
from holdbox.studies.certify import result_of
from holdbox.verifier.files import Files


def load_result(
    folder: str | os.PathLike[str], *, verify: bool = True, workers: int | None = None, address: str | None = None
) -> Any:
    """The answer that a certificate proves, with a working law. It raises CertificateError as `verify` does.

    With `verify=False` the leaves of a law, which are all that can take long, are taken on trust.
    """
    certificate = verifier.read_certificate(path := Path(folder).absolute())
    with Workers(workers, address) as pool:
        proved = verifier.check(certificate, files := Files(path, pool.map if verify else None))
    try:
        answer = _answer(proved, files)
    except (LookupError, TypeError, ValueError, ArithmeticError) as error:
        raise CertificateError(f"the certificate cannot be loaded ({type(error).__name__}: {error})") from None
    answer.stopped = proved.labels.stopped
    if not verify:
        mark_unverified(answer)
    return answer


def _answer(proved: verifier.Proved, files: Files) -> Answer:
    network = network_from(proved.network, proved.labels.name)
    reader = Reader(network, proved.facts, files)
    if proved.answer == "box":
        return SmallestBox(network, reader.room())
    if proved.answer == "storage" and (asked := proved.facts.storage):
        return Storage(network, reader.storage(asked), asked.limits, asked.safety)
    if proved.answer == "hull":
        return HullConditions(network, reader.hull())
    if proved.answer == "margin" and (margin := proved.margin):
        results = {
            role: _result(Reader(network_from(changed, network.name), facts, files), labels)
            for role, (changed, facts, labels) in proved.variants.items()
        }
        levels = margin.level, margin.holds_at, margin.fails_at
        holding, failing, repaired = map(results.get, ROLES)
        return Margin(network, margin.vary, margin.condition, *levels, holding, failing, repaired)
    return _result(reader, proved.labels)


def _result(reader: Reader, labels: verifier.Labels) -> Result:
    result = result_of(reader.network, reader.evidence(), labels.seconds)
    result.method = labels.method
    return result
