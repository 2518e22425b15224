"""Certify that a logistic network can keep its stock in a box, with a proof for every answer."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from holdbox.errors import CertificateError as CertificateError
    from holdbox.errors import HoldboxError as HoldboxError
    from holdbox.errors import HoldboxWarning as HoldboxWarning
    from holdbox.errors import InputError as InputError
    from holdbox.formats import dump as dump
    from holdbox.formats import load as load
    from holdbox.formats.graph import from_networkx as from_networkx
    from holdbox.network.model import Network as Network
    from holdbox.proof.evidence import Verdict as Verdict
    from holdbox.proof.law import Law as Law
    from holdbox.results.plan import Plan as Plan
    from holdbox.results.plots import plot_feasibility as plot_feasibility
    from holdbox.results.result import Result as Result
    from holdbox.studies.batch import certify_many as certify_many
    from holdbox.studies.box import smallest_box as smallest_box
    from holdbox.studies.certify import certify as certify
    from holdbox.studies.hull import hull_conditions as hull_conditions
    from holdbox.studies.margin import margin as margin
    from holdbox.studies.plan import plan as plan
    from holdbox.studies.report import write_report as write_report
    from holdbox.studies.sets import payoff_table as payoff_table
    from holdbox.studies.sets import serving_inputs as serving_inputs
    from holdbox.studies.simulate import simulate as simulate
    from holdbox.studies.storage import check_storage as check_storage
    from holdbox.studies.stored import load_result as load_result
    from holdbox.studies.sweep import sweep as sweep
    from holdbox.studies.verify import verify as verify

# The whole public surface. Each name loads on first use, so the verifier can run with no search code imported.
_HOMES = {
    "CertificateError": "errors",
    "HoldboxError": "errors",
    "HoldboxWarning": "errors",
    "InputError": "errors",
    "Law": "proof.law",
    "Network": "network.model",
    "Plan": "results.plan",
    "Result": "results.result",
    "Verdict": "proof.evidence",
    "certify": "studies.certify",
    "certify_many": "studies.batch",
    "check_storage": "studies.storage",
    "dump": "formats",
    "from_networkx": "formats.graph",
    "hull_conditions": "studies.hull",
    "load": "formats",
    "load_result": "studies.stored",
    "margin": "studies.margin",
    "payoff_table": "studies.sets",
    "plan": "studies.plan",
    "plot_feasibility": "results.plots",
    "serving_inputs": "studies.sets",
    "simulate": "studies.simulate",
    "smallest_box": "studies.box",
    "sweep": "studies.sweep",
    "verify": "studies.verify",
    "write_report": "studies.report",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("holdbox")
    if name not in _HOMES:
        raise AttributeError(f"module 'holdbox' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"holdbox.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
