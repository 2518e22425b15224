"""Reading large tables, histories and workbooks."""

import csv
import tempfile
import zipfile
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

import numpy as np

import holdbox
from holdbox.formats.spreadsheet import table_bytes
from holdbox.network.wording import duration
from measure import Figure, timed

ROWS = 200_000


def _arcs(rows: int) -> list[list[object]]:
    """Half as many nodes as rows. Every name is distinct, and a fifth of the arcs have a recipe."""
    random, n = np.random.default_rng(0), rows // 2
    listed: list[list[object]] = [["kind", "name", "consumes", "produces", "min", "max", "step"]]
    for k, (a, b, top, step) in enumerate(random.integers((0, 0, 50, 0), (n, n, 5_000, 4), (rows, 4)).tolist()):
        if k < rows * 0.8:
            recipe = f"2 item {a} + item {b}" if k % 5 == 0 and a != b else f"item {a}"
            listed.append(["arc", f"lane {k}", recipe, f"item {k % n}", 0, top, (1, 6, 12, 25)[step]])
        else:
            listed.append(["demand", f"sales {k}", f"item {a}", "", 0, top // 10, ""])
    return listed


def _write(file: Path, rows: Iterator[list[object]] | list[list[object]]) -> None:
    with file.open("w", newline="") as opened:
        csv.writer(opened).writerows(rows)


def _split(file: Path) -> int:
    """It keeps no row, which would take twice as long."""
    with file.open(newline="") as opened:
        return sum(map(len, csv.reader(opened)))


def tables() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        text, book = Path(folder, "arcs.csv"), Path(folder, "arcs.xlsx")
        _write(text, rows := _arcs(ROWS))
        book.write_bytes(table_bytes(rows))
        del rows
        for file, goal in ((text, 10), (book, 20)):
            turns = [(timed(_split, text)[0], timed(holdbox.load, file)[0]) for _ in range(5)]
            split, seconds = np.median(turns, axis=0)
            measured = f"{seconds / split:.1f} times ({duration(seconds)}, {duration(split)})"
            what = f"a table of {ROWS:,} rows as {file.suffix[1:]}, against splitting it with `csv`"
            yield Figure(what, measured, f"{goal} times", seconds <= goal * split)


def history() -> Iterator[Figure]:
    """100 items in 200 shops, for 100 weeks."""
    keys = [(f"Shop {shop}", f"{item:06d}") for shop in range(200) for item in range(100)]
    weeks, random = [date(2025, 1, 6) + timedelta(weeks=k) for k in range(100)], np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        lanes = [["Depot", shop, item, 6, 3] for shop, item in keys]
        _write(Path(folder, "lanes.csv"), [["From", "To", "Item", "Pack", "Lead time (days)"], *lanes])
        sales = (
            [week, *key, sold] for week in weeks for key, sold in zip(keys, random.poisson(30, len(keys)).tolist())
        )
        _write(Path(folder, "sales.csv"), [["Date", "Shop", "Item", "Quantity"], *sales])
        seconds, network = timed(holdbox.load, folder)
    assert len(network.disturbances) == len(keys)
    yield Figure("two million rows of history from CSV, to a network", duration(seconds), "15 s", seconds <= 15)


def refusal() -> Iterator[Figure]:
    def refused(file: Path) -> None:
        try:
            holdbox.load(file)
        except holdbox.InputError as error:
            assert "limit" in str(error)
        else:
            raise AssertionError(f"{file.name} was read")

    with tempfile.TemporaryDirectory() as folder:
        large, sparse, rows = Path(folder, "large.xlsx"), Path(folder, "sparse.xlsx"), _arcs(60_000)
        sparse.write_bytes(table_bytes([*rows, [""] * 16_000 + ["stray"]]))
        with zipfile.ZipFile(sparse) as source, zipfile.ZipFile(large, "w", zipfile.ZIP_DEFLATED) as target:
            for name in source.namelist():
                target.writestr(name, source.read(name) * (20 if "sheets/" in name else 1))
        seconds = max(timed(refused, file)[0] for file in (large, sparse))
    yield Figure(
        "refusing a workbook that is too large, or spans too many cells", duration(seconds), "1 s", seconds <= 1
    )
