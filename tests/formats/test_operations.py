"""Lead times, resources, costs, windows, decimals and limits, in every form."""

import json
from importlib.resources import files

import jsonschema
import pytest

import holdbox
from forgeries import STORED
from plan_oracles import lane, network_of, random_data, with_everything


@pytest.mark.parametrize("suffix", ["json", "toml", "yaml", "csv", "tsv", "xlsx"])
def test_round_trips_and_stored_files(suffix, tmp_path):
    assert holdbox.load(STORED / "format-3" / "networks" / f"plant.{suffix}") == network_of(with_everything())
    for network in (network_of(random_data(seed, tangled=True)) for seed in range(15)):
        holdbox.dump(network, tmp_path / f"network.{suffix}")
        assert holdbox.load(tmp_path / f"network.{suffix}") == network


@pytest.mark.parametrize("suffix", ["mat", "npz"])
def test_a_form_that_cannot_hold_a_feature_is_refused(suffix, tmp_path):
    with pytest.raises(holdbox.InputError, match="lead times"):
        holdbox.dump(network_of(lane()), tmp_path / f"network.{suffix}")
    assert not list(tmp_path.iterdir())


def test_a_table_of_version_3_drops_no_column(tmp_path):
    text = (STORED / "format-3" / "networks" / "plant.csv").read_text("utf-8")
    (tmp_path / "plant.csv").write_text(text.replace("1.1250", "dear"), "utf-8")
    with pytest.raises(holdbox.InputError, match="cost: expected a number"):
        holdbox.load(tmp_path / "plant.csv")


def test_the_schema_knows_every_key():
    jsonschema.validate(with_everything(), json.loads(files("holdbox.formats").joinpath("schema.json").read_text()))


def test_python_states_the_same_network():
    windows = [{"periods": 4, "min": 16, "max": 24}]
    names = {"nodes": ["shelf"], "arcs": ["buy"], "disturbances": ["sales"]}
    network = holdbox.Network(
        [[1]], [[1]], range(31), range(4, 11), lead_times=[2], windows={"sales": windows}, **names
    )
    assert network == network_of(lane(windows=windows)) != network_of(lane())


def test_a_tenth_is_exact():
    """In floating point, three tenths are more than 0.3."""
    data = lane(3, 3, 3) | {"resources": [{"name": "dock", "capacity": 0.3}]}
    data["arcs"][0]["uses"] = {"dock": 0.1}
    assert holdbox.plan(network_of(data)).bounded == "yes"


@pytest.mark.parametrize(
    "path, value, cause",
    [
        (("arcs", 0, "lead_time"), -1, "make a.*lead"),
        (("arcs", 0, "lead_time"), 1.5, "make a.*lead"),
        (("arcs", 0, "lead_time"), 1001, "1,?000"),
        (("arcs", 0, "uses"), {"lime": 1}, "did you mean 'line'"),
        (("arcs", 0, "uses"), {"line": -1}, "make a.*uses"),
        (("arcs", 2, "cost"), "dear", "buy.*cost"),
        (("arcs", 0, "consumes"), {"part": 1e-12}, "make a.*decimal"),
        (("resources", 0, "capacity"), -1, "line.*capacity"),
        (("disturbances", 0, "windows", 0, "periods"), 401, "sell a.*400"),
        (("disturbances", 0, "windows", 0, "max"), 1, "sell a"),
        (("disturbances", 0, "windows"), [{"periods": 2, "min": 7}, {"periods": 3, "max": 9}], "sell a"),
        (("nodes", 0, "limit"), -2, "limit"),
        (("locations", 0, "nodes"), ["c"], "shed.*'c'"),
    ],
)
def test_a_bad_value_is_named_with_its_place(path, value, cause):
    holder = data = with_everything()
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = value
    with pytest.raises(holdbox.InputError, match=cause):
        network_of(data)
