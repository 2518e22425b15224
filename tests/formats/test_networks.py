"""Files as people really save them give the right network, or a message that names the cause and the place."""

import contextlib
import io
import json
import random
import zipfile
from importlib.resources import files

import jsonschema
import networkx
import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import holdbox
import oracles
from conftest import EXAMPLES
from forgeries import places
from holdbox import formats
from holdbox.formats.notes import Notes
from holdbox.formats.reading import Reading
from holdbox.formats.text import same_name, typed_number

TABLE = """kind,name,consumes,produces,min,max,step,values
arc,buy,,Crème,0,4000,25,
arc,make,2 Crème + no,1,,,,0 | 3 | 10
demand,sales,1,,-1,2,,
"""
NAMES = {"nodes": ["Crème", "no", "1"], "arcs": ["buy", "make"], "disturbances": ["sales"]}
CLEAN = holdbox.Network(
    [[1, -2], [0, -1], [0, 1]], [[0], [0], [1]], [range(0, 4001, 25), [0, 3, 10]], range(-1, 3), **NAMES
)
YAML = """nodes: [Crème, no, 1]
arcs:
  - {name: buy, produces: {Crème: 1}, values: {min: 0, max: 4_000, step: 25.0}}
  - {name: make, consumes: {Crème: 2, no: 1}, produces: &one {1: 1}, values: [0, 3, 10]}
disturbances:
  - {name: sales, consumes: *one, values: {min: -1, max: 2}}
"""


def parsed(text, suffix, encoding=None):
    return formats.parse(
        text if isinstance(text, bytes) else text.encode(), f"file{suffix}", Reading(encoding), Notes()
    )


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        TABLE.replace(",", ";"),
        TABLE.replace(",", "\t"),
        "sep=;\n" + TABLE.replace(",", ";").replace("4000", "4 000,0"),
        "Our network, 2026\n\n" + TABLE.replace("\narc", "\n,,,\n\narc"),
        TABLE.replace("kind,name", " KIND , Name ").replace("arc,", "Arc,"),
        TABLE.replace("4000", '"4,000"').replace("25", "25.0").replace("-1", "\u22121"),
        TABLE.replace("4000", "4'000").replace("2 Crème + no", "2*Cre\u0300me+[no]"),
        TABLE.replace("0 | 3 | 10", '"0, 3, 10"').replace("\n", "\r\n"),
        TABLE.replace("values", "values,# cost,Remarks").replace("4000,25,", "4.000E+03,2.5E+01,,0.3,by sea"),
        TABLE.replace("-1", "(1)").replace("demand", "Demand."),
        TABLE.replace("-1", "1-"),
        TABLE.replace("0 | 3 | 10", "0 3 10").replace("\n", ",\r"),
    ],
)
@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_tables_as_people_save_them(text, codec):
    assert parsed(text.encode(codec), ".csv") == CLEAN


def test_yaml_keeps_names_as_names():
    assert parsed(YAML, ".yaml") == CLEAN


def matrix(**changes):
    return json.dumps({"B": [[1, 0], [0, 1]], "D": [[1], [0]], "U": [0, 1], "W": [0]} | changes)


BAD = [
    (".json", matrix(B=[[1, 0], [0]]), "B, row 2: has 1 entries, but row 1 has 2"),
    (".json", matrix(D=[[1]]), "B has 2 rows but D has 1"),
    (".json", matrix(W=[0.25]), r"W, value 1: 0.25 is a fraction.*smaller unit \(multiply by 4\)"),
    (".json", matrix(B=[[1, True], [0, 1]]), "B, row 1, column 2: expected a number"),
    (".json", matrix(B=[[1, None], [0, 1]]), "B, row 1, column 2: expected a number"),
    (".json", matrix(U=[]), "U: the alphabet is empty"),
    (".json", matrix(U=[[0], []]), "U, alphabet 2: the alphabet is empty"),
    (".json", matrix(U=[[0]] * 3), "U lists 3 alphabets, but B has 2 columns"),
    (".json", matrix(U={"min": 3, "max": 1}), "min 3 is above max 1"),
    (".json", matrix(U={"min": 0, "max": 1, "stpe": 1}), "U: unknown key 'stpe'; did you mean 'step'"),
    (".json", matrix(W=[10**19]), r"W, value 1.*limit of 10\^18"),
    (".json", matrix(W=[float("nan")]), "W, value 1"),
    (".json", matrix().replace("[0]}", "[1e999999999]}"), "W, value 1"),
    (".json", matrix().replace("[0]}", "[1.0000000000000000001]}"), "is a fraction"),
    (".json", matrix().replace("[0]}", f"[{'9' * 5000}]}}"), r"limit of 10\^18"),
    (".json", matrix().replace('"W"', '"U"'), "the key 'U' is given twice"),
    (".json", matrix(format_version=4), "format_version 4"),
    (".json", "[" * 100_000, "nested deeper"),
    (".json", '{"B": [[1]]\n,}', "line 2, column 2"),
    (".toml", "a = " + "[" * 100_000, "nested deeper"),
    (".toml", "a." * 50_000 + "b = 1", "nested deeper"),
    (".yaml", YAML.replace("no, 1]", "no, no]"), "nodes, entry 3: the name 'no' repeats entry 2"),
    (
        ".yaml",
        YAML.replace("{Crème: 1}", "{Creme: 1}"),
        r"arcs, entry 1 \('buy'\), produces: unknown node 'Creme'; did you",
    ),
    (".yaml", YAML.replace("name: make", "name: buy"), "arcs, entry 2: the name 'buy' repeats"),
    (".yaml", YAML.replace("disturbances", "disturbance"), "did you mean 'disturbances'"),
    (".yaml", YAML.replace("[0, 3, 10]", "[0, 3, 010]"), "leading zero"),
    (".yaml", YAML.replace("[0, 3, 10]", "[1:30]"), "expected a number"),
    (".yaml", "!!python/object/apply:os.getpid []", "tags other than the standard ones"),
    (".yaml", "[" * 100_000, "nested deeper"),
    (
        ".yaml",
        "a0: &a0 [1]\n" + "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k},' * 9}]\n" for k in range(30)),
        "limit of 10,000,000",
    ),
    (".csv", TABLE.replace("4000", "4.000"), "row 2, max: '4.000' could mean 4 or 4000"),
    (".csv", TABLE.replace(",", ";").replace("4000", "4,000"), "could mean 4 or 4000"),
    (".csv", TABLE.replace("4000,25", "4,000,"), "row 2: has 9 cells"),
    (".csv", TABLE.replace("4000", "4.00E+03"), "rounded by a spreadsheet"),
    (".csv", TABLE.replace("2 Crème", "0.0000000001 Crème"), "row 3, consumes: .* more than 9 decimal places"),
    (".csv", TABLE.replace("2 Crème", "2Crème"), "'2Crème' is in doubt"),
    (".csv", TABLE.replace("2 Crème", "2 crème"), "differ in case"),
    (".csv", TABLE.replace("+ no", "+"), "cannot read the recipe"),
    (".csv", TABLE.replace("0 | 3 | 10", '"0,1,000"'), "is in doubt"),
    (".csv", TABLE.replace("step", "stepp"), "did you mean 'step'"),
    (".csv", TABLE.replace("demand", "demnad"), "row 4: unknown kind"),
    (".csv", TABLE.replace("make", '"make'), "line 3: a quote is never closed"),
    (".csv", "a,b\n1,2\n", "no header row"),
    (".xlsx", "text", "not an xlsx workbook"),
    (".mat", "MATLAB 7.3", "save with -v7"),
]


@pytest.mark.parametrize(("suffix", "text", "message"), BAD, ids=[f"{k}{case[0]}" for k, case in enumerate(BAD)])
def test_bad_input_names_its_place(suffix, text, message):
    with pytest.raises(holdbox.InputError, match=rf"^file\{suffix}: .*{message}"):
        parsed(text, suffix)


@pytest.mark.parametrize(
    "document",
    [
        {"B": [[0, 0], [1, 1]], "D": [[0], [1]], "U": [-1, 1], "W": [0]},
        {"B": [[1, 0]], "U": [[-1, 1], [5]]},
        {"B": [[1]], "D": [[]], "U": [0], "W": []},
        {"B": [[]], "D": [], "U": []},
        {"nodes": ["a"], "arcs": []},
    ],
)
def test_degenerate_networks_are_valid(document, tmp_path):
    network = parsed(json.dumps(document), ".json")
    jsonschema.validate(document, json.loads(files("holdbox.formats").joinpath("schema.json").read_text()))
    for method in ("auto", "enumerate"):
        holdbox.certify(network, method=method, out=tmp_path / method)
        assert holdbox.verify(tmp_path / method).verdicts["invariant"] == "yes"
    for suffix in formats.SUFFIXES:
        holdbox.dump(network, tmp_path / f"copy{suffix}")
        assert holdbox.load(tmp_path / f"copy{suffix}") == network


AWKWARD = [
    "no",
    "1",
    "2 A",
    "a+b",
    "[x]",
    "=1+1",
    "'=q",
    "#",
    "-3",
    "null",
    'é "q", ;',
    "1e3",
    "<<",
    "* 2",
    "7Up",
    "🥛",
    "a\nb",
]


@pytest.mark.parametrize("suffix", formats.SUFFIXES)
def test_every_form_gives_the_network_back(suffix, tmp_path):
    for seed in range(25):
        plain, chance = oracles.random_network(seed, scale=10**17 if seed % 2 else 1), random.Random(seed)
        names = {key: chance.sample(AWKWARD, len(getattr(plain, key))) for key in NAMES}
        network = holdbox.Network(plain.B, plain.D, plain.U, plain.W, name=chance.choice(AWKWARD), **names)
        holdbox.dump(network, tmp_path / f"copy{suffix}")
        copy = holdbox.load(tmp_path / f"copy{suffix}")
        assert copy == network and copy.name == network.name


def test_schema_agrees_with_the_reader(command):
    command("schema")
    schema = jsonschema.Draft202012Validator(command.json)
    for example in EXAMPLES.iterdir():
        assert command("convert", example, "copy.json") == 0
        with open("copy.json") as copy:
            schema.validate(json.load(copy))
    assert not any(schema.is_valid(json.loads(text)) for text in (matrix(U=[[]]), matrix(W=[0.5]), matrix(X=1)))


def workbook(rows):
    book, packed = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes"])
    for row in rows:
        (book["Flows"] if "Flows" in book else book.create_sheet("Flows")).append(row)
    book.save(packed)
    return packed.getvalue()


def test_workbooks():
    rows = [
        ["Title"],
        [],
        *([float(c) if c.lstrip("-").isdigit() else c for c in line.split(",")] for line in TABLE.splitlines()),
    ]
    assert parsed(workbook(rows), ".xlsx") == CLEAN
    for cell, message in (("=2*2000", "cell F4 has no value"), ("#REF!", "cell F4"), (1e17, "keeps 15 digits")):
        rows[3][5] = cell
        with pytest.raises(holdbox.InputError, match=message):
            parsed(workbook(rows), ".xlsx")


def test_matlab_and_numpy_files(production, tmp_path):
    plain, B, D = (
        holdbox.Network(production.B, production.D, production.U, production.W),
        production.B * 1.0,
        production.D.toarray(),
    )
    cells = np.empty(6, object)
    cells[:] = [np.arange(20.0, 41)] * 6
    scipy.io.savemat(tmp_path / "a.mat", {"B": B, "D": D, "U": {"min": 0, "max": 400}, "W": cells}, do_compression=True)
    np.savez(tmp_path / "a.npz", B=B.toarray(), D=D, U=np.arange(401), W_range=[20, 40])
    assert holdbox.load(tmp_path / "a.mat") == holdbox.load(tmp_path / "a.npz") == plain
    for W, message in (
        (cells, "could run code"),
        (np.ones((6, 2)), "lists or ranges"),
        ([2.0**60], "too large to be exact"),
    ):
        np.savez(tmp_path / "b.npz", B=B.toarray(), D=D, U=[0], W=W)
        with pytest.raises(holdbox.InputError, match=message):
            holdbox.load(tmp_path / "b.npz")


@pytest.mark.parametrize(
    ("suffix", "start", "piece", "count", "message"),
    [
        (".csv", TABLE, ",", 51_000_000, "50,000,000 cells"),
        (".csv", TABLE, "\n", 13_000_000, "50,000,000 cells"),
        (".yaml", "B: [", "a,", 20_000_001, "20,000,000 values"),
        (".toml", "\nB = [[", "1,", 2_000_000, "line 2: .* 2,000,000 numbers"),
        (".json", '{"B": [', "[1],", 2_000_001, "2,000,000 lists"),
    ],
    ids=range(5),
)
def test_counts_are_checked_before_parsing(suffix, start, piece, count, message):
    with pytest.raises(holdbox.InputError, match=message):
        parsed(start + piece * count, suffix)


def test_limits_on_size(tmp_path):
    with (tmp_path / "big.json").open("wb") as big:
        big.truncate(1 << 32)
    with zipfile.ZipFile(tmp_path / "claim.npz", "w") as archive, archive.open("B.npy", "w") as member:
        np.lib.format.write_array_header_1_0(member, {"descr": "<i8", "fortran_order": False, "shape": (10**6, 10**6)})
    with zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("sheet.xml", bytes(257 << 20))
    for file in tmp_path.iterdir():
        with pytest.raises(holdbox.InputError, match=r"limit of \d+ MB"):
            holdbox.load(file)


def test_networkx_graphs():
    graph = networkx.MultiDiGraph([("a", "b", {"capacity": 3}), ("a", "b", {"values": [0, 2, 5]})])
    graph.nodes["a"]["supply"], graph.nodes["b"]["demand"] = 8, range(2, 9)
    network = holdbox.from_networkx(graph)
    assert network.B.toarray().tolist() == [[-1, -1, 1], [1, 1, 0]] and (range(4), (0, 2, 5), range(9)) == network.U
    assert (network.lo, network.hi) == ((0, 2), (0, 8))
    assert (range(-3, 4),) == holdbox.from_networkx(networkx.Graph([(1, 2, {"capacity": 3})])).U
    with pytest.raises(holdbox.InputError, match="edge '1 to 2': give it either"):
        holdbox.from_networkx(networkx.DiGraph([(1, 2, {"values": [0], "capacity": 1})]))


def test_arrays_in_python():
    assert holdbox.Network(scipy.sparse.eye_array(2), np.eye(2), [0, 1], [0]) == holdbox.Network(
        [[1, 0], [0, 1]], [[1, 0], [0, 1]], range(2), {0}
    )
    with pytest.raises(holdbox.InputError, match=r"B, row 2, column 1: .* more than 9 decimal places"):
        holdbox.Network(scipy.sparse.csr_array([[1, 0], [1 / 3, 1]]), None, [0], None)


@pytest.mark.parametrize("suffix", formats.SUFFIXES)
def test_fuzzed_files_never_crash(suffix, tmp_path):
    holdbox.dump(CLEAN, tmp_path / f"clean{suffix}")
    clean, chance, refused = (tmp_path / f"clean{suffix}").read_bytes(), random.Random(0), 0
    tokens = [
        *(bytes([c]) for c in b"[]{},;:\"'\n\x00\xff -+.=*&#e0"),
        b"null",
        b"1e400",
        b"[]",
        b"{}",
        b"true",
        b"9" * 30,
        b"",
    ]
    for _ in range(150 if suffix == ".xlsx" else 1200):
        data = bytearray(clean)
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(data))
            data[at : at + chance.choice([0, 1, 1, 4, 12])] = chance.choice(tokens)
        try:
            parsed(bytes(data), suffix)
        except holdbox.InputError:
            refused += 1
    assert refused > 50


KEYS = st.sampled_from([*"BDUW", *NAMES, "name", "values", "consumes", "produces", "min", "max", "step", "a"])
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-2, 2) | st.floats() | KEYS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=4),
    max_leaves=8,
)


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(st.booleans(), st.data())
def test_fuzzed_documents_never_crash(named, data):
    document = formats.document.from_network(CLEAN) if named else json.loads(matrix())
    holder, key = data.draw(st.sampled_from(list(places(document))))
    holder[key] = data.draw(VALUES)
    for suffix in (".json", ".yaml"):
        with contextlib.suppress(holdbox.InputError):
            assert isinstance(parsed(json.dumps(document), suffix), holdbox.Network)


@settings(max_examples=300, derandomize=True, database=None)
@given(st.integers(-(10**18), 10**18), st.sampled_from([",", ".", " ", "'", "\u202f", ""]), st.booleans())
def test_a_typed_number_is_read_right_or_refused(number, group, zero):
    text = f"{number:,}".replace(",", group) + (",0" if group == "." else ".0") * zero
    try:
        assert typed_number(text, "here") == number
    except holdbox.InputError:
        assert group in ",." and 1000 <= abs(number) < 10**6 and not zero


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(
    st.lists(
        st.text("12 .,+*[]'=-#aé", min_size=1, max_size=5).map(same_name).filter(bool),
        min_size=2,
        max_size=2,
        unique=True,
    ),
    st.integers(1, 2000),
)
def test_any_names_survive_a_recipe(names, amount):
    from holdbox.formats import sheets, table

    network = holdbox.Network([[amount, -1], [1, -amount]], None, [0, 1], None, nodes=names, arcs=names)
    assert parsed(sheets.delimited(table.from_network(network)), ".csv") == network
