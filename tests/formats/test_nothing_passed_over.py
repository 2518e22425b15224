"""Ordinary files are read, and whatever is assumed or left out is named."""

import io

import networkx
import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io

import holdbox
from holdbox import formats
from holdbox.formats.notes import Notes
from holdbox.formats.reading import Reading
from holdbox.formats.series import read_columns

HEAD = ["kind", "name", "consumes", "produces", "min", "max"]
VAN, SALES = ["arc", "van", "", "shop", 0, 90], ["demand", "sales", "shop", "", 5, 140]


def text(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def book(merged=(), **sheets):
    made, packed = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        page = made.create_sheet(title)
        for row in rows:
            page.append(row)
        for cells in merged:
            page.merge_cells(cells)
    made.save(packed)
    return packed.getvalue()


def read(data):
    notes = Notes()
    suffix = ".xlsx" if data[:2] == b"PK" else ".csv"
    return formats.parse(data if isinstance(data, bytes) else data.encode(), f"file{suffix}", None, notes), str(notes)


SHOP = read(text(HEAD, VAN, SALES))[0]


@pytest.mark.parametrize(
    ("data", "note"),
    [
        (text([*HEAD, "carrier"], [*VAN, "own"], SALES), "ignored the column 'carrier'"),
        (text(["Type", "Name", "From", "To", "Minimum", "Capacity (units)"], VAN, SALES), "[]"),
        (text(HEAD, ["", "", "", "", "units", "units"], VAN, SALES), "a row of units"),
        (text(HEAD, VAN, SALES, ["Total", "", "", "", 5, 230]), "a total"),
        (text(VAN, HEAD, SALES), "read as data"),
        (book(A=[HEAD, VAN], B=[HEAD, SALES]), "[]"),
        (book(Lanes=[HEAD[1:], VAN[1:]], Demand=[HEAD[1:], SALES[1:]]), "[]"),
        (book(A=[HEAD, VAN, SALES], Budget=[["rent", 900]]), "ignored the sheet 'Budget'"),
    ],
    ids=range(8),
)
def test_ordinary_tables(data, note):
    network, notes = read(data)
    assert network == SHOP and note in notes


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (text([*HEAD, "stpe"], VAN, SALES), "did you mean 'step'"),
        (book(A=[HEAD, VAN], B=[["shop", 50, 140]]), "sheet 'B' has numbers about 'shop'"),
        (book(A=[HEAD, VAN, [*SALES[:5], "=7*20"]]), "cell F3"),
    ],
    ids=range(3),
)
def test_doubt_is_refused(data, message):
    with pytest.raises(holdbox.InputError, match=message):
        read(data)


def test_merged_cells_hold_on_every_row():
    rows = [HEAD, ["arc", "a", "depot", "x", 0, 1], ["arc", "b", None, "y", 0, 1]]
    assert read(book(["C2:C3"], A=rows))[0].B.toarray().tolist() == [[-1, -1], [1, 0], [0, 1]]


def test_names_that_begin_with_a_number():
    network, notes = read(text(HEAD, VAN, SALES).replace("shop", "500 ml bottle"))
    assert network.nodes == ("500 ml bottle",) and network.hi == (140,) and "as a name" in notes


@pytest.mark.parametrize(
    ("name", "page"),
    [("Nîmes", "cp1252"), ("Łódź Główna", "cp1250"), ("Склад Москва", "cp1251"), ("東京の倉庫", "cp932")],
)
def test_a_code_page_is_detected_and_named(name, page):
    data = text(HEAD, VAN, SALES).replace("shop", name).encode(page)
    network, notes = read(data)
    assert network.nodes == (name,) and f"{page} was assumed" in notes
    assert formats.parse(data, "file.csv", Reading(page), quiet := Notes()) == network and not quiet


@pytest.mark.parametrize("suffix", formats.SUFFIXES)
def test_unions_of_ranges_in_every_form(suffix, tmp_path):
    U = [[0, {"min": 400, "max": 10**14, "step": 10}], [-3, range(5, 9), range(20, 90, 7)]]
    network = holdbox.Network([[1, -1]], [[1]], U, [1, range(7, 10**9)])
    holdbox.dump(network, tmp_path / f"copy{suffix}")
    assert holdbox.load(tmp_path / f"copy{suffix}") == network
    assert (tmp_path / f"copy{suffix}").stat().st_size < 10_000 and 410 in network.U[0] and 10 not in network.U[0]


def test_matlab_variables(tmp_path):
    cells = np.empty((2, 2), object)
    cells[0, 0], cells[1, 0], cells[0, 1], cells[1, 1] = ([0, top] for top in (1, 2, 3, 4))
    scipy.io.savemat(tmp_path / "a.mat", {"b": np.eye(4), "u": cells, "d": np.ones((4, 1)), "w": [0, 9], "Q": 1})
    with pytest.warns(holdbox.HoldboxWarning, match="'Q'"):
        network = holdbox.load(tmp_path / "a.mat")
    assert [values[-1] for values in network.U] == [1, 2, 3, 4] and network.hi == (9,) * 4


def test_graphs():
    assert list(holdbox.from_networkx(networkx.Graph([(1, 2, {"values": [0, 5]})])).U[0]) == [-5, 0, 5]
    with pytest.warns(holdbox.HoldboxWarning, match="no limit is given for '1 to 2'"):
        holdbox.from_networkx(networkx.DiGraph([(1, 2)]))


@pytest.mark.parametrize(
    "table",
    [
        "a,b\n1,3\n2,4\n",
        "Date,a,b\n2026-01-05,1,3\n2026-01-12,2,4\n",
        "Week,Item,Qty\n1,a,1\n1,b,3\n2,b,4\n2,a,2\n",
        pa.table(
            {"a": [1, 2], "b": [3.0, 4.0], "__index_level_0__": [7, 8], "date": pa.array([1, 2], "timestamp[ns]")}
        ),
    ],
    ids=range(4),
)
def test_series_long_or_wide(table, tmp_path):
    path = tmp_path / ("at 10:30.csv" if isinstance(table, str) else "at 10:30.parquet")
    path.write_text(table) if isinstance(table, str) else pq.write_table(table, path)
    assert read_columns(path, ["a", "b"], "demand", None) == {"a": [1, 2], "b": [3, 4]}
