"""A small workbook to fill in."""

from __future__ import annotations

from datetime import date, timedelta
from typing import Any

from holdbox.formats.spreadsheet import spreadsheet_bytes

FIRST_WEEK = date(2026, 1, 5)
SALES = {
    ("North shop", "Bread"): (42, 55, 38, 61, 47, 44, 70, 52, 40, 49, 58, 45, 51),
    ("South shop", "Bread"): (25, 31, 22, 28, 40, 26, 24, 33, 29, 21, 35, 27, 30),
}
ADVICE = (
    "Replace the rows with your own, and run: holdbox plan THIS-FILE.xlsx --table plan.xlsx --report plan.html",
    "Only Lanes and Sales are needed. Whatever is left out is assumed, and listed with the answer.",
    "A capacity is for one period, which is that of the sales. An empty cell means no limit.",
    "Sales may also have a column for each week. A return is a negative quantity.",
    "Keep Stock and Open orders up to date, and run: holdbox ship THIS-FILE.xlsx --table orders.xlsx",
    "A sheet whose title starts with # is skipped, like this one.",
)


def starter_bytes() -> bytes:
    today, lots = FIRST_WEEK + timedelta(weeks=13), ("Minimum", "Multiple", "Capacity", "Lead time (days)", "Cost")
    sales = [
        (FIRST_WEEK + timedelta(weeks=k), *key, sold) for key, weeks in SALES.items() for k, sold in enumerate(weeks)
    ]
    sheets: dict[str, list[tuple[Any, ...]]] = {
        "# Read me": [("How to use this workbook",), *((line,) for line in ADVICE)],
        "Locations": [
            ("Location", "Type", "Storage"),
            ("Bakery", "Plant", 400),
            ("North shop", "Shop", 200),
            ("South shop", "Shop", 120),
        ],
        "Lanes": [
            ("Item", "From", "To", *lots),
            ("Bread", "Bakery", "North shop", 20, 10, 100, 1, 2),
            ("Bread", "Bakery", "South shop", 10, 5, 60, 2, 3),
        ],
        "Production": [
            ("Item", "Location", "Line", "Units per hour", "Available hours", "Multiple"),
            ("Bread", "Bakery", "Oven", 5, 40, 20),
        ],
        "Bill of materials": [("Product", "Component", "Quantity"), ("Bread", "Flour", 0.5)],
        "Purchasing": [("Item", "Supplier", "Location", *lots), ("Flour", "Mill", "Bakery", 50, 25, 200, 7, 1)],
        "Sales": [("Week", "Location", "Item", "Quantity"), *sales],
        "Stock": [
            ("Date", "Location", "Item", "On hand"),
            (today, "Bakery", "Flour", 120),
            (today, "Bakery", "Bread", 10),
            (today, "North shop", "Bread", 45),
            (today, "South shop", "Bread", 30),
        ],
        "Open orders": [
            ("Item", "From", "To", "Quantity", "Due"),
            ("Bread", "Bakery", "North shop", 50, today + timedelta(1)),
            ("Bread", "Bakery", "South shop", 30, today + timedelta(2)),
        ],
    }
    return spreadsheet_bytes((title, rows[0], rows[1:]) for title, rows in sheets.items())
