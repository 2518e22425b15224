"""The verifier rejects wrong plans, and whatever it lets through is true."""

import copy
import json
import random

import pytest

import holdbox
from forgeries import STORED, Forgery, other_values
from holdbox.formats import document
from plan_oracles import is_bounded, play, values_of

PROOF, STATED = ("proofs", 0), ("network", "operations")
FIRST_CALENDAR = (*PROOF, "stations", 0, "supplies", 0, "calendar")


@pytest.mark.parametrize(
    "name, path, change, cause",
    [
        *(("reorder", (*PROOF, "start", i), -1, "level") for i in range(3)),
        *(("reorder", (*PROOF, "ceiling", i), -1, "ceiling") for i in range(3)),
        *(("reorder", (*STATED, "lead_times", j, 1), 1, "level") for j in range(3)),
        *((name, (*PROOF, "start", 0), -1, "start") for name in ("routes", "steering")),
        *((name, (*STATED, "lead_times", 0, 1), 1, "start") for name in ("routes", "steering")),
        ("reorder", (*FIRST_CALENDAR, "phase"), -1, "overload"),
        ("reorder", (*STATED, "windows", 0, 1, 0, "max"), 1, "level"),
        ("shortfall", (*PROOF, "cycles", 0, 0), 1, "breaks a window"),
    ],
)
def test_one_off_is_rejected(name, path, change, cause, tmp_path):
    forgery = Forgery(STORED / "format-3" / name, tmp_path / "copy")
    forgery.edit(path, dict(forgery.fields())[path] + change)
    with pytest.raises(holdbox.CertificateError, match=cause):
        forgery.verify()


def as_plain_data(network):
    data = json.loads(json.dumps(document.from_network(network), default=float))
    for demand in data["disturbances"]:
        low, *_, high = values_of(demand["values"]) * 2
        ends = ({"min": low * w["periods"], "max": high * w["periods"]} | w for w in demand.get("windows", ()))
        demand["windows"] = list(ends)
    return data


@pytest.mark.parametrize("name", ["reorder", "returns", "routes", "steering", "shortfall"])
def test_whatever_loads_is_true(name, tmp_path):
    forgery, chance, loaded = Forgery(STORED / "format-3" / name, tmp_path / "copy"), random.Random(name), []
    true = copy.deepcopy(forgery.manifest)
    for path, value in list(forgery.fields()):
        forgery.manifest = copy.deepcopy(true)
        try:
            forgery.edit(path, chance.choice(other_values(value)))
        except (ValueError, LookupError, OverflowError, OSError):  # no part could hold it
            continue
        forgery.manifest["verdicts"] = {}
        try:
            plan = holdbox.load_result(forgery.publish(), workers=1)
        except holdbox.CertificateError:
            loaded.append(False)
            continue
        loaded.append(True)
        if getattr(plan, "bounded", "unknown") == "yes":
            assert all(play(as_plain_data(plan.network), plan, seed, 40) for seed in range(2))
        elif getattr(plan, "bounded", "unknown") == "no":
            assert not is_bounded(as_plain_data(plan.network))
    assert min(loaded.count(True), loaded.count(False)) > 10
