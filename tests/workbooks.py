"""One small supply chain, and the means to lay it out as different planners would."""

import csv
import random
from datetime import date, timedelta

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq

from holdbox.formats import document

MONDAYS = [date(2025, 10, 6) + timedelta(weeks=k) for k in range(30)]  # across a new year
LANES = [  # item, from, to, minimum, multiple, capacity, days
    ("0012", "Mill", "Hub", 20, 10, 400, 10),
    ("0340", "Mill", "Hub", 12, 12, 240, 7),
    ("0012", "Hub", "Köln", 5, 5, 120, 3),
    ("0340", "Hub", "Köln", 6, 6, 90, 3),
    ("0012", "Hub", "Total Care", 10, 5, 150, 15),
]
LANE_HEADINGS = ("Item", "From", "To", "MOQ", "Multiple", "Capacity", "Lead time (days)")
_chance = random.Random(4)
SALES = {
    (item, place): [_chance.choice([0, *range(9, 60)]) for _ in MONDAYS]
    for item, origin, place, *_ in LANES
    if origin == "Hub"
}
SALES["0340", "Köln"][7] = -3
SALES["0012", "Köln"][11] = 0


def lanes(headings=LANE_HEADINGS):
    return [headings, *LANES]


def long(headings=("Week", "Location", "Item", "Quantity"), label=lambda day: day):
    rows = [
        (label(day), place, item, sold[k]) for k, day in enumerate(MONDAYS) for (item, place), sold in SALES.items()
    ]
    return [headings, *rows]


def wide(label=lambda day: day, keys=("Item", "Location")):
    return [(*keys, *map(label, MONDAYS)), *((*key, *sold) for key, sold in SALES.items())]


def write(path, sheets):
    """As xlsx, or as a folder of files if the path ends in -csv or -parquet."""
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(list(row))
        book.save(path)
        return path
    path.mkdir()
    for title, rows in sheets.items():
        if path.name.endswith("parquet"):
            pq.write_table(
                pa.table(list(map(list, zip(*rows[1:]))), list(map(str, rows[0]))), path / f"{title}.parquet"
            )
        else:
            with (path / f"{title}.csv").open("w", newline="", encoding="utf-8") as file:
                csv.writer(file).writerows(rows)
    return path


def described(network):
    """The named form, with arcs and disturbances by name."""
    data = document.from_network(network)
    return data | {key: {flow["name"]: flow for flow in data[key]} for key in ("arcs", "disturbances")}


def totals(sold, periods):
    """Over any so many periods in a row, if the history repeats."""
    return [sum((sold + sold)[t : t + periods]) for t in range(len(sold))]
