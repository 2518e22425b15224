"""What a planner gets out: tables, orders, a starter, and the network that a workbook became."""

import json
import shutil
from datetime import datetime
from pathlib import Path

import openpyxl
import pyarrow.csv
import pyarrow.parquet
import pytest

import holdbox
from conftest import EXAMPLES
from plan_oracles import by_product, network_of
from workbooks import lanes, long, write

ROASTERY = EXAMPLES / "roastery.xlsx"


def rows_of(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row)) for row in rows]


def test_a_plans_workbook_is_ready_to_use(command):
    assert command("plan", ROASTERY, "--table", "plan.xlsx", "--json") == 0
    book = openpyxl.load_workbook("plan.xlsx")
    assert {"Levels", "Storage", "Rules", "Lines", "Bottlenecks", "Assumptions"} <= set(book.sheetnames)
    levels = {f"{row['Item']} at {row['Location']}": row["Most on hand"] for row in rows_of(book["Levels"])}
    assert levels == dict(zip(command.json["nodes"], command.json["ceiling"]))
    assert {row["Arc"]: row["Rule"] for row in rows_of(book["Rules"])} == command.json["rules"]
    assert all(sheet.freeze_panes == "A2" for sheet in book) and book["Rules"].column_dimensions["E"].width > 40


@pytest.mark.parametrize("read, name", [(pyarrow.csv.read_csv, "t.csv"), (pyarrow.parquet.read_table, "t.parquet")])
def test_one_file_holds_all_the_tables(command, read, name):
    command("plan", ROASTERY, "--table", name, "--json")
    levels = [row["Most on hand"] for row in read(name).to_pylist() if row["Table"] == "Levels"]
    assert levels == command.json["ceiling"]


def test_codes_stay_text(command):
    command("plan", write(Path("book-csv"), {"lanes": lanes(), "sales": long()}), "--table", "plan.xlsx")
    assert {row["Item"] for row in rows_of(openpyxl.load_workbook("plan.xlsx")["Levels"])} == {"0012", "0340"}


@pytest.mark.parametrize(
    "arguments, column, value",
    [(["box"], "Most stock", 21), (["storage", "--limit", 30], "Limit", 30), (["margin"], "Works at", 260)],
)
def test_the_papers_answers_have_tables(command, arguments, column, value):
    assert command(*arguments, EXAMPLES / "production.toml", "--table", "t.csv") == 0
    assert set(pyarrow.csv.read_csv("t.csv")[column].drop_null().to_pylist()) == {value}


def test_the_starter_gives_dated_orders(command):
    assert command("init", "--workbook", "mine.xlsx") == command("ship", "mine.xlsx", "--table", "orders.xlsx") == 0
    orders = rows_of(openpyxl.load_workbook("orders.xlsx")["Orders"])
    to_a_shop = next(row for row in orders if row["To"] == "North shop")
    assert (to_a_shop["Item"], to_a_shop["From"], to_a_shop["Due date"]) == ("Bread", "Bakery", datetime(2026, 4, 13))


def test_a_converted_workbook_is_the_same_network(command):
    assert command("convert", ROASTERY, "network.toml") == 0 and "a period is a week" in command.out
    assert holdbox.load("network.toml") == holdbox.load(ROASTERY)


def test_a_ledger_goes_from_week_to_week(command):
    holdbox.dump(network_of(by_product()), "plant.json")
    command("plan", "plant.json", "--out", "plan")
    assert command("ship", "plan", "--stock", 9) == 0 and "give --ledger" in command.err
    for period in (0, 1):
        assert command("ship", "plan", "--stock", 9, "--ledger", "ledger.json", "--today", period) == 0
    before = Path("ledger.json").read_text()
    assert command("ship", "plan", "--stock", 9, "--ledger", "ledger.json", "--today", 1) == 2
    assert Path("ledger.json").read_text() == before and json.loads(before)["next_period"] == 2


def test_a_table_never_replaces_the_workbook(command):
    shutil.copy(ROASTERY, "book.xlsx")
    assert command("plan", "book.xlsx", "--table", "book.xlsx") == 2
    assert Path("book.xlsx").read_bytes() == ROASTERY.read_bytes()
