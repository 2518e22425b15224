"""However a planner lays the same chain out, it is read as the same network."""

import math
from datetime import datetime, timedelta

import pytest

import holdbox
from holdbox.network.model import history, operations
from workbooks import LANE_HEADINGS, LANES, MONDAYS, SALES, described, lanes, long, totals, wide, write


def iso(pattern):
    return lambda day: pattern.format(*day.isocalendar())


def dated(pattern):
    return lambda day: day.strftime(pattern)


def counted(pattern):
    return lambda day: pattern.format(MONDAYS.index(day) + 1)


def by_day():
    rows = [
        (day + timedelta(later), *key, part)
        for day, *key, sold in long()[1:]
        for later, part in ((0, sold // 2), (4, sold - sold // 2))
    ]
    return [("Invoice date", "Ship-to", "Material number", "Qty shipped"), *rows]


def with_totals():
    header, *rows = wide(counted("Wk {}"))
    rows = [(*row, sum(row[2:])) for row in rows]
    return [("Sales by week",), (), (*header, "Total"), *rows, ("Total", None, *map(sum, list(zip(*rows))[2:]))]


def as_a_pivot():
    header, *rows = wide(iso("{}-W{:02}"))
    first, second, third = sorted(rows)
    subtotal = ("0012 Total", None, *map(sum, zip(first[2:], second[2:])))
    return [header, first, (None, *second[1:]), subtotal, third, ("Grand Total", None, *[99] * len(MONDAYS))]


HISTORIES = {
    "dates": long,
    "times": lambda: long(label=lambda day: datetime(day.year, day.month, day.day, 8, 30)),
    "iso text": lambda: long(("week_start", "store_id", "sku_id", "units_sold"), str),
    "day first": lambda: long(("Date", "Site", "Product", "Sales"), dated("%d/%m/%Y")),
    "month first": lambda: long(("Week ending", "Store", "SKU", "Units"), dated("%m/%d/%y")),
    "dotted": lambda: long(("Datum", "Filiale", "Artikel", "Menge"), dated("%d.%m.%Y")),
    "month names": lambda: long(("W/C", "Customer", "Part No.", "Demand"), dated("%d-%b-%y")),
    "digits": lambda: long(("Date", "Loc", "Item", "Qty"), lambda day: int(day.strftime("%Y%m%d"))),
    "iso weeks": lambda: long(("Period", "Location", "Item", "Demand (units)"), iso("{}-W{:02}")),
    "year and week": lambda: long(("YearWeek", "Location", "Item", "Actual sales"), iso("{}{:02}")),
    "week numbers": lambda: long(("Week #", "Location", "Item", "Sold"), lambda day: day.isocalendar().week),
    "periods": lambda: long(("Week", "Location", "Item", "Sales qty"), lambda day: MONDAYS.index(day) + 1),
    "year apart": lambda: [
        ("Year", "Week", "Location", "Item", "Quantity"),
        *((*day.isocalendar()[:2], *rest) for day, *rest in long()[1:]),
    ],
    "reversed": lambda: [long()[0], *long()[:0:-1]],
    "gaps": lambda: [row for row in long() if row[-1]],
    "lost zeros": lambda: [long()[0], *((day, place, int(item), sold) for day, place, item, sold in long()[1:])],
    "other case": lambda: [long()[0], *((day, f" {place.upper()} ", *rest) for day, place, *rest in long()[1:])],
    "returns apart": lambda: [
        (*long()[0], "Returns", "Revenue (EUR)"),
        *((*key, sold + 4, 4, 2.5 * sold) for *key, sold in long()[1:]),
    ],
    "returns as rows": lambda: [long()[0], *((*key, part) for *key, sold in long()[1:] for part in (sold + 5, -5))],
    "beside a forecast": lambda: [(*long()[0][:3], "Forecast", "Actual"), *((*k, 99, q) for *k, q in long()[1:])],
    "total row": lambda: [*long(), ("Total", None, None, 12345)],
    "weekly totals": lambda: [*long(), *((day, "All", "Total", 999) for day in MONDAYS)],
    "by day": by_day,
    "wide dates": wide,
    "wide text": lambda: wide(dated("%d %b %Y"), ("SKU", "Store")),
    "wide weeks": lambda: wide(iso("W{1:02}"), ("Material", "Plant")),
    "wide years": lambda: wide(iso("KW {1}/{0}")),
    "wide counted": lambda: wide(counted("Week {}")),
    "wide numbers": lambda: wide(lambda day: MONDAYS.index(day) + 1),
    "wide prefixed": lambda: wide(counted("Sales W{}")),
    "wide snake": lambda: wide(counted("wk_{:02}")),
    "wide blanks": lambda: [[cell or None for cell in row] for row in wide()],
    "wide dashes": lambda: [[cell or "-" for cell in row] for row in wide()],
    "wide totals": with_totals,
    "wide years above": lambda: [(None, None, *(day.isocalendar().year for day in MONDAYS)), *wide(iso("W{1}"))],
    "key figures": lambda: [
        ("Key figure", *wide()[0]),
        *(("Actual sales", *row) for row in wide()[1:]),
        *((other, *row[:2], *[99] * len(MONDAYS)) for other in ("Forecast", "Stock") for row in wide()[1:]),
    ],
    "cancelled": lambda: [(*long()[0], "Status"), *((*row, kind) for row in long()[1:] for kind in ("Closed", "Void"))],
    "pivot": as_a_pivot,
    "across": lambda: [("Week", *(f"{item} @ {place}" for item, place in SALES)), *zip(MONDAYS, *SALES.values())],
}
HEADINGS = [
    ("SKU", "Origin", "Destination", "Minimum", "Pack", "Max", "Transit days"),
    ("Product code", "Ship From", "Ship To", "Min order qty", "Case pack", "Weekly capacity", "Transit time (d)"),
    ("productName", "originName", "destinationName", "minQty", "orderMultiple", "maxQty", "leadTimeDays"),
    ("ITEM_ID", "SOURCE_LOC", "DEST_LOC", "MIN_ORDER_QTY", "LOT_MULTIPLE", "MAX_QTY_PER_WEEK", "LEAD_TIME_DAYS"),
    ("Material", "Supplying Plant", "Receiving Plant", "Min. Lot Size", "Rounding Value", "Cap./wk", "LT [days]"),
    ("Part #", "From DC", "To store", "Minimum order quantity", "Units per case", "Max per week", "Lead time, days"),
    ("Item no.", "From site", "To site", "MOQ (units)", "Order in multiples of", "Lane capacity", "Days in transit"),
    ("Artikel", "Von", "Nach", "Mindestmenge", "Losgröße", "Kapazität", "Lieferzeit (Tage)"),
    ("Material", "Von", "Nach", "Mindestmenge", "Rundungswert", "Kapazität pro Woche", "Planlieferzeit (Tage)"),
    ("Model", "Ship from", "Ship to", "Min load", "Units per truck", "Max units", "Transit (days)"),
    ("Material", "Source", "Plant", "Min qty", "Pack qty", "Max. quantity", "Planned delivery time (days)"),
]


def check(network):
    data = described(network)
    assert len(data["arcs"]) == len(LANES) and len(data["disturbances"]) == len(SALES)
    for item, origin, place, least, step, most, days in LANES:
        j = network.arcs.index(f"{item}: Hub to {place}" if origin == "Hub" else f"buy {item} at Hub from Mill")
        assert list(network.U[j]) == [0, *range(least, most + 1, step)]
        assert operations(network).lead_times[j] == math.ceil(days / 7)
    for (item, place), sold in SALES.items():
        demand = data["disturbances"][name := f"demand for {item} at {place}"]
        assert history(network)[:, network.disturbances.index(name)].tolist() == sold
        assert demand["values"] == {"min": min(sold), "max": max(sold)}
        assert demand["windows"] == [
            {"periods": periods, "min": min(totals(sold, periods)), "max": max(totals(sold, periods))}
            for periods in (4, 13)
        ]


@pytest.mark.parametrize("form", ["book.xlsx", "book-csv"])
@pytest.mark.parametrize("layout", HISTORIES)
def test_histories(layout, form, tmp_path):
    path = write(tmp_path / form, {"Sheet1": HISTORIES[layout](), "Sheet2": lanes()})
    check(holdbox.load(path, period="week" if layout == "by day" else None))


@pytest.mark.parametrize("layout", ["dates", "times", "iso weeks", "lost zeros", "wide dates"])
def test_parquet(layout, tmp_path):
    check(holdbox.load(write(tmp_path / "book-parquet", {"a": HISTORIES[layout](), "b": lanes()})))


@pytest.mark.parametrize("headings", HEADINGS, ids=lambda headings: headings[-1])
def test_headings(headings, tmp_path):
    check(holdbox.load(write(tmp_path / "book.xlsx", {"Sheet1": lanes(headings), "Sheet2": long()})))


SPLITS = {
    "a sheet for each shop": lambda: {
        "Lanes": lanes(),
        **{
            shop: [("Week", "Item", "Sold"), *((day, *rest) for day, place, *rest in long()[1:] if place == shop)]
            for shop in ("Köln", "Total Care")
        },
    },
    "a sheet for each year": lambda: {
        "Lanes": lanes(),
        **{f"Sales {y}": [long()[0], *(row for row in long()[1:] if row[0].year == y)] for y in (2025, 2026)},
    },
    "purchasing apart": lambda: {
        "Buy": [("Item", "Vendor", "Location", *LANE_HEADINGS[3:]), *LANES[:2]],
        "Move": [LANE_HEADINGS, *LANES[2:]],
        "Sales": long(),
    },
    "titles, units and remarks": lambda: {
        "Read me": [("Network 2026",), ("Ask logistics before you change the lanes",)],
        "Lanes": [
            ("Lanes, as of May",),
            (),
            (None, *LANE_HEADINGS[:-1], "Lead time", "Comment"),
            (None, None, None, None, "units", "units", "units/week", "days"),
            *((None, *row, "checked") for row in LANES),
            (),
            (None, "All figures are from the carriers"),
        ],
        "Sales": long(),
        "Forecast": wide(),
    },
    "units in the cells": lambda: {
        "Lanes": [(*LANE_HEADINGS[:-1], "Lead time"), *((*row[:-1], f"{row[-1]} days") for row in LANES)],
        "Sales": long(),
    },
    "units in a column": lambda: {
        "Lanes": [(*LANE_HEADINGS[:-1], "Lead time", "Lead time UOM"), *((*row, "DAY") for row in LANES)],
        "Sales": long(),
    },
    "orders": lambda: {"Lanes": lanes(), "Orders": long()},
    "one sheet of sales with origins": lambda: {
        "Lanes": lanes(),
        "Sales, first": long()[:40],
        "Sales, later": [(*long()[0], "Ship from"), *((*row, "Hub") for row in long()[40:])],
    },
    "shipments too": lambda: {
        "Lanes": lanes(),
        "Sales": long(),
        "Shipments": [("Date", "Item", "From", "To", "Qty"), *((day, "0012", "Mill", "Hub", 80) for day in MONDAYS)],
    },
    "numbers as text": lambda: {"Lanes": [list(map(str, row)) for row in lanes()], "Sales": long()},
}


@pytest.mark.parametrize("layout", SPLITS)
def test_sheets(layout, tmp_path):
    check(holdbox.load(write(tmp_path / "book.xlsx", SPLITS[layout]())))
